"""A baseline method as a value, and the tariffs' methods by name."""

import dataclasses
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from typing import Any, Literal, TypeAlias

from drsettle._support.errors import InputError, suggest
from drsettle._support.options import in_python
from drsettle.engine import choices, method_file, words
from drsettle.engine.choices import (
    DAYS,
    FLAG,
    HOUR,
    TEXT,
    TREATMENT,
    each,
    number,
    one_of,
    optional,
    pair,
    read_by,
)
from drsettle.engine.regression import MODELS, Regression
from drsettle.engine.value import NAMED, NEW_YORK, Choices

#: Ends the name of a changed copy of a named method.
MODIFIED = " (modified)"
Treatment: TypeAlias = Literal["skip", "proxy", "keep"]


@dataclass(frozen=True, kw_only=True)
class Window(Choices):
    """Which earlier days stand for one type of day, and how they combine.

    The baseline walks back from the event day, newest first, until it has accepted `days` days
    of the same type. One of `highest`, `drop_highest` with `drop_lowest`, and
    `closest_temperature` may then keep only some. Unless `middle` or `weights` is given, the
    baseline is their mean, hour by hour.

    Attributes:
        days: How many days to accept.
        min_days: The fewest that still give a baseline. None is all of `days`.
        same_weekday: Take only days of the event day's name, such as Saturdays.
        event_days: "skip" passes over event days, "proxy" replaces each event hour by its own
            unadjusted baseline, and "keep" takes them as metered.
        holiday_days: The same for holidays. A proxy then replaces every hour of the day.
        skip_day_before_event: Also pass over the calendar day before any event day.
        skip_clock_changes: Also pass over the days on which the clocks go forward or back.
        incomplete_days: For a day that lacks a load which the period needs, "skip" passes it
            over and "null" makes the baseline null.
        add_event_days: Short of `min_days`, add the event days with the largest load.
        low_usage: Pass over a day whose mean load in the period's hours is under this share of
            the level.
        low_usage_level: "peak" is the highest metered load in those hours over the lookback.
            "running" starts at the peak, and is then the mean of the days accepted so far.
            "window" is the mean of a full window, which is refilled until no day is dropped.
        highest: Keep only so many days, those of highest mean load in the period's hours.
        drop_highest: Leave out so many days, those of highest mean load in the period's hours.
        drop_lowest: Leave out so many days, those of lowest mean load in the period's hours.
        closest_temperature: Keep only so many days, those whose highest temperature is nearest
            the event day's. A day with no temperature is incomplete.
        middle: Rank each hour's values, and average only so many in the middle.
        weights: A weight for each day kept, from the newest. They need not add up to 1. A window
            that is short of days uses the first of them.
    """

    days: int = field(metadata=read_by(DAYS))
    min_days: int | None = field(default=None, metadata=read_by(optional(DAYS)))
    same_weekday: bool = field(default=False, metadata=read_by(FLAG))
    event_days: Treatment = field(default="skip", metadata=read_by(TREATMENT))
    holiday_days: Treatment = field(default="skip", metadata=read_by(TREATMENT))
    skip_day_before_event: bool = field(default=False, metadata=read_by(FLAG))
    skip_clock_changes: bool = field(default=False, metadata=read_by(FLAG))
    incomplete_days: Literal["skip", "null"] = field(
        default="skip", metadata=read_by(one_of("skip", "null"))
    )
    add_event_days: bool = field(default=False, metadata=read_by(FLAG))
    low_usage: float | None = field(default=None, metadata=read_by(optional(number)))
    low_usage_level: Literal["running", "peak", "window"] = field(
        default="running",
        metadata=read_by(one_of("running", "peak", "window"), "Set low_usage too."),
    )
    highest: int | None = field(default=None, metadata=read_by(optional(DAYS)))
    drop_highest: int = field(default=0, metadata=read_by(DAYS))
    drop_lowest: int = field(default=0, metadata=read_by(DAYS))
    closest_temperature: int | None = field(default=None, metadata=read_by(optional(DAYS)))
    middle: int | None = field(default=None, metadata=read_by(optional(DAYS)))
    weights: Sequence[float] = field(
        default=(), metadata=read_by(each(number, "numbers, such as (0.5, 0.3, 0.2)"))
    )

    def __post_init__(self) -> None:
        self._normalise()
        str(self)  # The steps check their choices before they describe them.

    def __str__(self) -> str:
        return words.window(self, "days")


def _window(name: str, value: object) -> Window:
    if not isinstance(value, Window):
        raise InputError(
            f"{name}={value!r} is no window. Give one such as Window(days=10).", code="bad_option"
        )
    return value


#: Stands for a window that was left out, as a fixed baseline's may be.
_NO_WINDOW = Window(days=1)
_BY_LOAD = "It needs adjustment='ratio' or 'additive'."


@dataclass(frozen=True, kw_only=True)
class Method(Choices):
    """An averaged baseline: a frozen value that prints itself in plain words.

    Take a tariff's from `drsettle.methods`, copy one with `replace`, or build one from nothing.
    A copy of a named method that keeps the name but changes a choice is called "… (modified)".

    Attributes:
        name: What the `method` column of results shows.
        clock: The time zone in which days begin, and in which results are given.
        interval: The length of a row of the result: "1h", "30m", "20m", "15m", "10m" or "5m".
            With a shorter one, what is said here of each hour holds for each interval.
        holidays: "nerc", "federal", or the dates themselves.
        weekends_with_holidays: Whether a holiday on a weekday is of the weekend's day type.
        holidays_as_sundays: Whether a holiday counts as a Sunday for `same_weekday`.
        weekday: The window of an event on a weekday.
        weekend: The window of an event on a Saturday or Sunday.
        lookback_days: How many calendar days a window may reach back. None is a year.
        fixed_kw: A baseline in kW that is the same at all times, such as a peak load
            contribution. The windows are then not used, and may be left out.
        adjustment: "ratio" multiplies the baseline by metered load over baseline in the
            adjustment hours, "additive" adds their mean difference, and "temperature" adds
            what `set_points` give for the day's difference in temperature. None leaves it.
        adjustment_hours: How many hours before a period's first each adjustment hour begins.
            The hour beginning at midnight stands for any that falls on the day before.
        adjustment_hours_after: How many hours after a period's end each further adjustment hour
            begins. One that would run past midnight is left out.
        factor_limits: The least and the most that a ratio may be, or None for no limit.
        additive_limits: The least and the most that "additive" may add, as shares of the mean
            baseline in the adjustment hours, such as (-0.2, 0.2). None is no limit.
        adjust_once_a_day: Whether a day's first period sets the ratio, or the amount added,
            for all of that day's periods.
        adjust_from_hour: A period that begins before this hour of the day is not adjusted.
        set_points: For "temperature", one to five pairs of whole °F, rising, each with the kW
            per °F that holds up to it.
        floor_at_zero: Whether an adjusted baseline below zero is raised to zero. The reduction
            keeps its sign.
        firm_service_kw: The load in kW that the resource has promised not to exceed in an
            event. A row above it is flagged `above_firm_service`.
    """

    name: str = field(default="custom", metadata=read_by(TEXT))
    clock: str = field(default=NEW_YORK, metadata=read_by(TEXT))
    interval: str = field(default="1h", metadata=read_by(choices.interval))
    holidays: Literal["nerc", "federal"] | Sequence[date] = field(
        default="nerc", metadata=read_by(choices.holidays)
    )
    weekends_with_holidays: bool = field(default=False, metadata=read_by(FLAG))
    holidays_as_sundays: bool = field(
        default=False, metadata=read_by(FLAG, "Set same_weekday in the weekend window.")
    )
    weekday: Window = field(default=_NO_WINDOW, metadata=read_by(_window))
    weekend: Window = field(default=_NO_WINDOW, metadata=read_by(_window))
    lookback_days: int | None = field(default=45, metadata=read_by(optional(DAYS)))
    fixed_kw: float | None = field(default=None, metadata=read_by(optional(number)))
    adjustment: Literal["ratio", "additive", "temperature"] | None = field(
        default=None, metadata=read_by(one_of(None, "ratio", "additive", "temperature"))
    )
    adjustment_hours: Sequence[int] = field(
        default=(4, 3, 2),
        metadata=read_by(each(HOUR, "numbers of hours before the event, such as (4, 3)"), _BY_LOAD),
    )
    adjustment_hours_after: Sequence[int] = field(
        default=(),
        metadata=read_by(each(HOUR, "numbers of hours after the event, such as (2, 3)"), _BY_LOAD),
    )
    factor_limits: tuple[float, float] | None = field(
        default=(0.8, 1.2),
        metadata=read_by(
            pair("(0.8, 1.2)"),
            "It limits only a ratio. To limit an additive adjustment, use additive_limits.",
        ),
    )
    additive_limits: tuple[float, float] | None = field(
        default=None, metadata=read_by(pair("(-0.2, 0.2)"), "It needs adjustment='additive'.")
    )
    adjust_once_a_day: bool = field(default=False, metadata=read_by(FLAG, _BY_LOAD))
    adjust_from_hour: int = field(default=0, metadata=read_by(HOUR, "It needs an adjustment."))
    set_points: Sequence[tuple[float, float]] = field(
        default=(), metadata=read_by(choices.set_points)
    )
    floor_at_zero: bool = field(default=False, metadata=read_by(FLAG))
    firm_service_kw: float | None = field(default=None, metadata=read_by(optional(number)))

    def __post_init__(self) -> None:
        self._normalise()
        for name in ("weekday", "weekend"):
            if self.fixed_kw is None and getattr(self, name) is _NO_WINDOW:
                raise InputError(
                    f"The window {name!r} is missing. Give one"
                    f"{in_python(' such as Window(days=10)')}, or give fixed_kw for a baseline "
                    "that needs none.",
                    code="bad_option",
                )
        # A tariff's name on a result must mean that tariff's arithmetic.
        if self.name in NAMED and json.loads(self._json) != NAMED[self.name]:
            object.__setattr__(self, "name", self.name + MODIFIED)
            del self.__dict__["_json"]
        words.check(self)

    @property
    def minutes(self) -> int:
        """The length of `interval` in minutes."""
        return choices.INTERVALS[self.interval]

    @property
    def needs_temperature(self) -> bool:
        """Whether a call with this method must be given temperatures."""
        matches = self.weekday.closest_temperature or self.weekend.closest_temperature
        return self.fixed_kw is None and bool(matches or self.adjustment == "temperature")

    def _hint(self, name: str) -> str:
        inside = any(choice.name == name for choice in dataclasses.fields(Window))
        return f" It is a window's: use weekday=method.weekday.replace({name}=...)." * inside

    def __str__(self) -> str:
        return words.paragraphs(self.name, self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write every choice to a `.toml` file, with a comment on each, to read and edit."""
        method_file.save(self, "average", path)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "AnyMethod":
        """Read a method, or a `Regression`, from a `.toml` file. A fault is an `InputError`."""
        return method_file.load(path, {**_KINDS, "average": cls})


# Pickles and printed types name the public home, so that modules can move.
Method.__module__ = Window.__module__ = "drsettle"


class _UnknownMethodError(InputError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class _Methods(Mapping[str, Method]):
    """The tariffs' methods by name."""

    def __init__(self) -> None:
        self._by_name: dict[str, Method] = {}
        for name, given in NAMED.items():
            windows: dict[str, Any] = {w: Window(**given[w]) for w in ("weekday", "weekend")}
            self._by_name[name] = Method(**given | windows)

    def __getitem__(self, name: str) -> Method:
        if name not in self._by_name:
            hint = suggest(name, [*self, *MODELS])
            if name == "miso-weather":
                hint = " Make it with drsettle.miso.weather_sensitive(set_points)."
            elif name in MODELS:
                hint = f" It is no tariff's: make it with drsettle.Regression({name!r})."
            elif str(name).lower().endswith(method_file.SUFFIX):
                hint = f" Read a method file with drsettle.Method.load({name!r})."
            raise _UnknownMethodError(
                f"Method {name!r} is unknown.{hint} The named ones are {', '.join(self)}.",
                code="bad_option",
            )
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __repr__(self) -> str:
        return "\n".join(f"{name:<27}{words.title(one)}" for name, one in self.items())


methods: Mapping[str, Method] = _Methods()
"""The tariffs' methods by name."""

AnyMethod: TypeAlias = Method | Regression
MethodLike: TypeAlias = str | AnyMethod | Mapping[Any, str | AnyMethod]
#: By the `type` of a method file.
_KINDS: dict[str, type[AnyMethod]] = {"average": Method, "regression": Regression}


def to_toml(method: AnyMethod) -> bytes:
    """A method file without its comments, which change between releases."""
    kind = next(name for name, kind in _KINDS.items() if isinstance(method, kind))
    return method_file.as_text(method, kind, comments=False).encode()


def from_toml(data: bytes, name: str) -> AnyMethod:
    """The method in the contents of the file `name`."""
    return method_file.from_bytes(data, name, _KINDS)


def resolve(method: object) -> AnyMethod:
    """One method, from its name or itself."""
    if isinstance(method, AnyMethod):
        return method
    if isinstance(method, str):
        return Regression().replace(model=method) if method in MODELS else methods[method]
    raise InputError(
        f"A method must be a name, a Method or a Regression, not {type(method).__name__}. "
        f"The named ones are {', '.join(methods)}.",
        code="bad_option",
    )


def assign(method: MethodLike) -> tuple[list[AnyMethod], dict[str, int] | None]:
    """The methods in use and, for a mapping, each resource's place among them."""
    if not isinstance(method, Mapping):
        return [resolve(method)], None
    if not method:
        raise InputError(
            "The mapping of methods is empty. Give each resource a method.", code="bad_option"
        )
    places: dict[str, tuple[int, AnyMethod]] = {}
    by_resource = {}
    for resource, given in method.items():
        one = resolve(given)
        by_resource[str(resource)] = places.setdefault(one._json, (len(places), one))[0]
    return [one for _, one in places.values()], by_resource


def default_tz(method: MethodLike, tz: str | None) -> str | None:
    """How to read naive stamps. Only New York's clock is taken for the meter's without being told.

    MISO's market keeps Eastern Standard Time, and its meters rarely do.
    """
    return tz if tz is not None else home_zone(assign(method)[0])


def home_zone(in_use: Sequence[AnyMethod]) -> str | None:
    """The zone of naive stamps where none is given."""
    return NEW_YORK if all(method.clock == NEW_YORK for method in in_use) else None

"""A baseline method as a value, and the tariffs' methods by name."""

import dataclasses
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from os import PathLike
from typing import Any, ClassVar, Literal, Self, TypeAlias

from drsettle import _core
from drsettle._support.errors import InputError, suggest
from drsettle.engine import choices as _choices
from drsettle.engine import method_file
from drsettle.engine import words as _words

NEW_YORK = "America/New_York"
Treatment: TypeAlias = Literal["skip", "proxy", "keep"]

_NAMED: dict[str, dict[str, Any]] = {m["name"]: m for m in json.loads(_core.named_methods())}


@dataclass(frozen=True)
class _Choices:
    _READERS: ClassVar[Mapping[str, Callable[[str, Any], Any]]]

    def replace(self, **changes: Any) -> Self:
        """A copy with some choices changed, checked like any other."""
        for name in changes.keys() - self._READERS.keys():
            inside = f" It is a window's: use weekday=method.weekday.replace({name}=...)."
            hint = inside if name in _choices.WINDOW else suggest(name, self._READERS)
            raise InputError(
                f"A {type(self).__name__} has no choice {name!r}.{hint} "
                f"Its choices are {', '.join(self._READERS)}."
            )
        return dataclasses.replace(self, **changes)

    def _normalise(self) -> None:
        for name, read in self._READERS.items():
            object.__setattr__(self, name, read(name, getattr(self, name)))

    @cached_property
    def _json(self) -> str:
        return json.dumps(dataclasses.asdict(self), default=date.isoformat)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        # IPython prefers a subclass's generated __repr__ to an inherited _repr_pretty_.
        return {"text/plain": str(self)}


@dataclass(frozen=True, kw_only=True)
class Window(_Choices):
    """Which earlier days stand for one type of day, and how they combine.

    The baseline walks back from the event day, newest first, until it has accepted `days` days
    of the same type. Unless `highest` or `middle` is given, it is their mean, hour by hour.

    Attributes:
        days: How many days to accept.
        min_days: The fewest that still give a baseline. None is all of `days`.
        same_weekday: Take only days of the event day's name, such as Saturdays.
        event_days: "skip" passes over event days, "proxy" replaces each event hour by its own
            unadjusted baseline, and "keep" takes them as metered.
        holiday_days: The same for holidays. A proxy then replaces every hour of the day.
        skip_day_before_event: Also pass over the calendar day before any event day.
        incomplete_days: For a day that lacks a load which the period needs, "skip" passes it
            over and "null" makes the baseline null.
        add_event_days: Short of `min_days`, add the event days with the largest load.
        low_usage: Pass over a day whose mean load in the period's hours is under this share of
            the level. The level starts as the highest metered load in those hours over the
            lookback, and is then the mean of the days accepted so far.
        highest: Keep only so many days, those of highest mean load in the period's hours.
        middle: Rank each hour's values, and average only so many in the middle.
    """

    days: int
    min_days: int | None = None
    same_weekday: bool = False
    event_days: Treatment = "skip"
    holiday_days: Treatment = "skip"
    skip_day_before_event: bool = False
    incomplete_days: Literal["skip", "null"] = "skip"
    add_event_days: bool = False
    low_usage: float | None = None
    highest: int | None = None
    middle: int | None = None

    _READERS: ClassVar = _choices.WINDOW

    def __post_init__(self) -> None:
        self._normalise()
        _core.check_window(self._json)

    def __str__(self) -> str:
        return _words.window(self, "days")


def _window(name: str, value: object) -> Window:
    if not isinstance(value, Window):
        raise InputError(f"{name}={value!r} is no window. Give one such as Window(days=10).")
    return value


@dataclass(frozen=True, kw_only=True)
class Method(_Choices):
    """An averaged baseline: a frozen value that prints itself in plain words.

    Take a tariff's from `drsettle.methods`, copy one with `replace`, or build one from nothing.
    A copy of a named method that keeps the name but changes a choice is called "… (modified)".

    Attributes:
        name: What the `method` column of results shows.
        clock: The time zone on which days begin. Result stamps carry it.
        holidays: "nerc", "federal", or the dates themselves.
        weekends_with_holidays: Whether a holiday on a weekday is of the weekend's day type.
        weekday: The window of an event on a weekday.
        weekend: The window of an event on a Saturday or Sunday.
        lookback_days: How many calendar days a window may reach back. None is a year.
        adjustment: "ratio" multiplies the baseline by metered load over baseline in the
            adjustment hours, "additive" adds their mean difference, and "temperature" adds
            what `set_points` give for the day's difference in temperature. None leaves it.
        adjustment_hours: How many hours before a period's first each adjustment hour begins.
            The hour beginning at midnight stands for any that falls on the day before.
        factor_limits: The least and the most that a ratio may be, or None for no limit.
            The other adjustments have no limit.
        adjust_once_a_day: Whether a day's first period sets the ratio, or the amount added,
            for all of that day's periods.
        adjust_from_hour: A period that begins before this hour of the day is not adjusted.
        set_points: For "temperature", one to five pairs of whole °F, rising, each with the kW
            per °F that holds up to it.
    """

    name: str = "custom"
    clock: str = NEW_YORK
    holidays: Literal["nerc", "federal"] | Sequence[date] = "nerc"
    weekends_with_holidays: bool = False
    weekday: Window
    weekend: Window
    lookback_days: int | None = 45
    adjustment: Literal["ratio", "additive", "temperature"] | None = None
    adjustment_hours: Sequence[int] = (4, 3, 2)
    factor_limits: tuple[float, float] | None = (0.8, 1.2)
    adjust_once_a_day: bool = False
    adjust_from_hour: int = 0
    set_points: Sequence[tuple[float, float]] = ()

    _READERS: ClassVar = {**_choices.METHOD, "weekday": _window, "weekend": _window}

    def __post_init__(self) -> None:
        self._normalise()
        # A tariff's name on a result must mean that tariff's arithmetic.
        if self.name in _NAMED and json.loads(self._json) != _NAMED[self.name]:
            object.__setattr__(self, "name", f"{self.name} (modified)")
            del self.__dict__["_json"]
        _core.check_method(self._json)

    def __str__(self) -> str:
        return _words.method(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write every choice to a `.toml` file, with a comment on each, to read and edit."""
        method_file.save(self, "average", path)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a method from a `.toml` file. An unknown key or value is an `InputError`."""
        return method_file.load(path, {"average": cls})


# Pickles and printed types name the public home, so that modules can move.
Method.__module__ = Window.__module__ = "drsettle"


class _UnknownMethodError(InputError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class _Methods(Mapping[str, Method]):
    """The tariffs' methods by name."""

    def __init__(self) -> None:
        self._by_name: dict[str, Method] = {}
        for name, choices in _NAMED.items():
            windows: dict[str, Any] = {w: Window(**choices[w]) for w in ("weekday", "weekend")}
            self._by_name[name] = Method(**choices | windows)

    def __getitem__(self, name: str) -> Method:
        if name not in self._by_name:
            hint = suggest(name, self)
            if name == "miso-weather":
                hint = " Make it with drsettle.miso.weather_sensitive(set_points)."
            raise _UnknownMethodError(
                f"Method {name!r} is unknown.{hint} The named ones are {', '.join(self)}."
            )
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __repr__(self) -> str:
        return "\n".join(f"{name:<22}{_words.TITLES[name]}" for name in self)


methods: Mapping[str, Method] = _Methods()
"""The tariffs' methods by name."""

MethodLike: TypeAlias = str | Method | Mapping[Any, str | Method]


def resolve(method: object) -> Method:
    """One method, from its name or itself."""
    if isinstance(method, Method):
        return method
    if isinstance(method, str):
        return methods[method]
    raise InputError(
        f"A method must be a name or a Method, not {type(method).__name__}. "
        f"The named ones are {', '.join(methods)}."
    )


def assign(method: MethodLike) -> tuple[list[Method], dict[str, int] | None]:
    """The methods in use and, for a mapping, each resource's place among them."""
    if not isinstance(method, Mapping):
        return [resolve(method)], None
    if not method:
        raise InputError("The mapping of methods is empty. Give each resource a method.")
    places: dict[str, tuple[int, Method]] = {}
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


def home_zone(in_use: Sequence[Method]) -> str | None:
    """The zone of naive stamps where none is given."""
    return NEW_YORK if all(method.clock == NEW_YORK for method in in_use) else None

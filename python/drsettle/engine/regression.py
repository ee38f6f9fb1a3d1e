"""A baseline that is fitted to each resource's own history, as a value."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from os import PathLike
from typing import ClassVar, Literal, Self

from drsettle._support.errors import InputError
from drsettle.engine import choices, method_file, words
from drsettle.engine.choices import TEXT, WHOLE, one_of, read_by
from drsettle.engine.value import NAMED, NEW_YORK, Choices

#: Each model, with what it is.
MODELS = {
    "same-day": "Regression on the day's earlier load, recent days and any temperatures",
    "towt": "Time-of-week and temperature regression",
}


@dataclass(frozen=True)
class Regression(Choices):
    """A fitted baseline: a frozen value that is taken wherever a `Method` is.

    Each resource is fitted afresh for each event, on days without events. No event's load is ever
    read. No tariff settles on a regression: use one to measure how much load really fell.

    Attributes:
        model: "same-day" predicts from that day's earlier load, recent days' load, the type of
            day and any temperatures. "towt" is the time-of-week and temperature model of Mathieu
            and others (2011), which needs temperatures and reads no load of the event's day.
        name: What the `method` column of results shows. If it is empty, the model's is used.
        clock: The time zone in which days begin, and in which results are given.
        interval: The length of a row of the result: "1h", "30m", "20m", "15m", "10m" or "5m".
        holidays: "nerc", "federal", or the dates themselves. A holiday counts as a Sunday.
        gap_hours: How many hours before and after any event are never read, from 1 to 24. Widen
            it for sites that pre-cool or pre-heat.
        lookback_days: How many days before the event are fitted.
        lookahead_days: How many days after the event are fitted too, for an evaluation after the
            season. With 0, later readings never change a baseline.
    """

    model: Literal["same-day", "towt"] = field(
        default="same-day", metadata=read_by(one_of(*MODELS))
    )
    _: KW_ONLY
    name: str = field(default="", metadata=read_by(TEXT))
    clock: str = field(default=NEW_YORK, metadata=read_by(TEXT))
    interval: str = field(default="1h", metadata=read_by(choices.interval))
    holidays: Literal["nerc", "federal"] | Sequence[date] = field(
        default="nerc", metadata=read_by(choices.holidays)
    )
    gap_hours: int = field(default=1, metadata=read_by(WHOLE))
    lookback_days: int = field(default=365, metadata=read_by(WHOLE))
    lookahead_days: int = field(default=0, metadata=read_by(WHOLE))

    #: The event's day enters through the fit, so nothing is adjusted afterwards.
    adjustment: ClassVar[None] = None

    def __post_init__(self) -> None:
        self._normalise()
        if self.name in NAMED:
            raise InputError(
                f"{self.name!r} is the name of a tariff's method. Give the regression another.",
                code="bad_option",
            )
        if not self.name.strip() or self.name in MODELS:
            object.__setattr__(self, "name", self.model)
        words.check(self)

    @property
    def minutes(self) -> int:
        """The length of `interval` in minutes."""
        return choices.INTERVALS[self.interval]

    @property
    def needs_temperature(self) -> bool:
        """Whether a call with this method must be given temperatures."""
        return self.model == "towt"

    def __str__(self) -> str:
        return words.paragraphs(self.name, self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write every choice to a `.toml` file, with a comment on each, to read and edit."""
        method_file.save(self, "regression", path)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read a regression from a `.toml` file. An unknown key or value is an `InputError`."""
        return method_file.load(path, {"regression": cls})


# Pickles and printed types name the public home, so that modules can move.
Regression.__module__ = "drsettle"

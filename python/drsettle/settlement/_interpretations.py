"""The choices that the tariffs leave open in a baseline, and whether a result relied on each."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from drsettle import _core
from drsettle.engine import words
from drsettle.engine.method import MODIFIED, Method
from drsettle.engine.settled import Interpretation, Settled

#: How far back the longest of the tariffs' windows reaches.
_WINDOW_DAYS = 45
#: By flag, the interpretation on which a row with that flag relied.
_BY_FLAG = {
    "partial_interval": "An interval that an event covers only in part is counted whole.",
    "adjustment_in_event": (
        "The adjustment uses metered load even where an earlier event fell in its hours."
    ),
    "event_days_added": (
        'The "largest" event days, which fill a short window, are those with the most load in the '
        "period's hours. Of equals, the more recent is taken."
    ),
}


def baseline_interpretations(settled: Settled) -> list[Interpretation]:
    """The interpretations that bear on a settlement's `hours`, whatever is then paid for them."""
    if settled.results["hours"].is_empty():
        return []
    return [Interpretation(*one) for one in dict.fromkeys(_relied_on(settled))]


def _relied_on(settled: Settled) -> Iterator[tuple[str, str]]:
    hours = settled.results["hours"]
    yield (
        "An hour's load is the sum of its readings, and is missing if any of them is. A resource's "
        "consecutive event hours form one period.",
        "",
    )
    flags = " ".join(hours["flags"].drop_nulls().unique().cast(pl.String))
    yield from ((text, "") for flag, text in _BY_FLAG.items() if flag in flags)
    used = set(hours["method"].unique().cast(pl.String))
    for method in (one for one in settled.methods if one.name in used):
        if isinstance(method, Method):
            starts = hours.filter(pl.col("method").cast(pl.String) == method.name)["start"]
            yield from _of_method(method, starts.unique().dt.convert_time_zone(method.clock))
        if method.minutes < 60:
            yield (
                "In intervals shorter than an hour, earlier days are matched by hour and minute, "
                "an adjustment hour is still 60 minutes long, and a reading is never split.",
                "",
            )


def _of_method(method: Method, starts: pl.Series) -> Iterator[tuple[str, str]]:
    if caveat := words.caveat(method):
        # A changed copy's caveat speaks of "it", so the list must say which method is meant.
        yield f"{method.name}: {caveat}" if method.name.endswith(MODIFIED) else caveat, ""
    days = starts.dt.date().unique().sort()
    holidays = set(_core.holidays(method.holidays, days[0].year, days[-1].year))
    if method.name == "nyiso-ecbl":
        if any(day in holidays and day.weekday() < 5 for day in days):
            yield "An event on a weekday holiday uses the weekday window.", "24.2"
        if (days.dt.weekday() > 5).sum() > 1:
            yield "The proxy for a weekend hour is the mean of its three window days.", "24.2"
    if method.name.startswith("miso-"):
        yield (
            "Holidays are NERC's. Days are chosen for each period, and one that lacks a reading "
            "which the period needs is passed over.",
            "3(i)(b)",
        )
    around = pl.concat([starts, starts - timedelta(days=_WINDOW_DAYS)])
    if around.dt.dst_offset().n_unique() > 1:
        yield (
            "Across a change of the clocks, earlier days are matched by wall-clock hour, and "
            '"hours before" an event are elapsed time.',
            "",
        )

"""Look for the patterns of baseline gaming across a portfolio."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from drsettle._support.arguments import number, whole_number
from drsettle._support.findings import reports
from drsettle._support.missing import check_on_missing
from drsettle._support.table import Frame, TableLike, like
from drsettle.engine.extract import only
from drsettle.engine.meter import UNNAMED, hourly
from drsettle.engine.method import AnyMethod, MethodLike, assign
from drsettle.engine.regression import Regression
from drsettle.io import Columns, ColumnsLike
from drsettle.studies import _patterns
from drsettle.studies._batch import Batch
from drsettle.studies._excess import Settings
from drsettle.studies._history import History, place_of
from drsettle.studies._patterns import Finding
from drsettle.studies._resampling import q_values
from drsettle.studies._study import (
    Dates,
    Part,
    hourly_temperature,
    in_order,
    null_rows,
    read,
    report_gaps,
)

PATTERNS = ("frozen_baseline", "inflated_window", "no_response", "pre_event_rise")
#: A batch has about so many event hours, each with some thirty rows of trace.
_BATCH_HOURS = 10_000
_FIGURES = {
    "pattern": pl.String,
    "statistic": pl.Float64,
    "p_value": pl.Float64,
    "kwh_at_stake": pl.Float64,
    "events": pl.Int64,
    "events_left_out": pl.Int64,
    "status": pl.String,
    "detail": pl.String,
}


@reports
def screen(
    meter: TableLike,
    events: TableLike,
    method: MethodLike,
    *,
    false_discovery_rate: float = 0.05,
    min_events: int = 5,
    min_rise: float = 0.03,
    min_response: float = 0.1,
    seed: int = 0,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Test each resource for four patterns of gaming, against its own days with no event.

    A flag is a lead, not proof. Pre-cooling, for one, is legitimate and lifts load before events.

    Args:
        meter: `start`, `kwh`, and optionally `resource`. Include weeks with no events.
        events: `start`, `end`, and optionally `resource` and `kind`.
        method: A name from `drsettle.methods`, a `Method`, or a mapping from resource to either.
        false_discovery_rate: The share of all flags that chance alone may be expected to raise.
        min_events: The fewest event days that get a verdict. At least 3.
        min_rise: Load up to this share over what is expected is no sign of anything.
        min_response: The share of load that a responding resource is taken to cut.
        seed: Seeds the resampling.
        tz: The zone of stamps that state none. New York's methods assume their own.
        temperature: `start`, `temp_f` or `temp_c`, and optionally `resource`. It helps to tell
            heat from gaming under any method.
        on_missing: "null" gives one `DataWarning` if a row has no verdict or an event hour has no
            reduction. "raise" gives an `InputError`.
        since: Judge only the events from this date. Earlier ones still shape the windows.
        through: Judge only the events up to this date.
        columns: As in `baseline`.

    Returns:
        One row for each resource and pattern.

        - `resource`, `pattern`: `frozen_baseline`, `inflated_window`, `no_response` or
          `pre_event_rise`.
        - `statistic`: For the two rises, load over what was expected, as a share of that. For
          `no_response`, what events earned over placebos, as a share of load. For
          `frozen_baseline`, how many times as old the readings are as with no other events.
        - `p_value`: The chance of such a statistic from an honest resource. It does not depend
          on the other resources.
        - `q_value`: The least false-discovery rate, over the whole call, that flags the row.
        - `kwh_at_stake`: The credited reduction that the pattern would account for.
        - `flagged`: Whether `q_value` is within `false_discovery_rate`. Null with no verdict.
        - `events`, `events_left_out`: Event days that the test could use, and could not.
        - `status`: `ok`, `too_few_events`, `too_few_days` (like days to judge against),
          `zero_load`, `missing_meter`, or `no_adjustment` for a method with none to raise.
        - `detail`: The finding in words.
    """
    check_on_missing(on_missing)
    rate = number("false_discovery_rate", false_discovery_rate, 0, 1)
    settings = Settings(
        whole_number("min_events", min_events, 3),
        number("min_rise", min_rise, 0, 1),
        number("min_response", min_response, 0, 1),
        whole_number("seed", seed, 0),
    )
    named = Columns.of(columns, meter=meter, events=events, temperature=temperature)
    study = read(meter, events, [method], tz=tz, temperature=temperature, columns=named)
    dates = study.dates(method, since, through)
    gaps = _Gaps()
    figures = in_order(
        _figures(part, method, dates, settings, gaps) for part in study.parts("Screening")
    )
    q = pl.Series(q_values(figures["p_value"].to_numpy()), nan_to_null=True)
    result = figures.select(
        "resource",
        "pattern",
        "statistic",
        "p_value",
        q.alias("q_value"),
        "kwh_at_stake",
        (q <= rate).alias("flagged"),
        *list(_FIGURES)[4:],
    )
    null = result.filter(~pl.col("status").is_in(["ok", "no_adjustment"]))
    missing = null_rows(null, result.height, "pattern") + gaps.unsettled()
    report_gaps(missing, on_missing, _blind(gaps.blind))
    return like(meter, result)


@dataclass
class _Gaps:
    """What the parts of a meter lacked."""

    hours: int = 0
    null_hours: int = 0
    first_nulls: list[pl.DataFrame] = field(default_factory=list)
    #: The resources with no temperatures for most of their events.
    blind: list[str] = field(default_factory=list)

    def count(self, hours: pl.DataFrame) -> None:
        null = hours.filter(pl.col("reduction_kwh").is_null())
        self.hours, self.null_hours = self.hours + hours.height, self.null_hours + null.height
        self.first_nulls.append(null.head(1))

    def unsettled(self) -> list[str]:
        if not self.null_hours:
            return []
        first = in_order(self.first_nulls).row(0, named=True)
        return [
            f"{self.null_hours:,} of {self.hours:,} event hours have no reduction, and their "
            f"periods cannot be screened. The first is resource {first['resource']!r} at "
            f"{first['start']:%Y-%m-%d %H:%M %Z}: {first['status']}."
        ]


def _figures(
    part: Part, method: MethodLike, dates: Dates, settings: Settings, gaps: _Gaps
) -> pl.DataFrame:
    """A row for each of a part's resources and each pattern."""
    hours = part.run(method, dates=dates).hours
    gaps.count(hours)
    load = _hourly_load(part, hours, assign(method)[0][0].clock)
    metered = load["resource"].unique(maintain_order=True)
    found: dict[str, list[tuple[object, ...]]] = {}
    for batch in _batches(part, method, hours, load):
        batch = replace(batch, since=dates[0], through=dates[1])
        histories = batch.histories()
        found |= _screened(batch, histories, settings)
        if part.temperature is not None:
            gaps.blind += [
                name for name, h in histories.items() if h.periods and not h.has_temperature()
            ]

    resources = part.with_unmetered(metered) if part.events.frame.height else metered.clear()
    day = pl.col("period_start").dt.date()
    days = dict(hours.group_by(pl.col("resource").cast(pl.String)).agg(day.n_unique()).rows())
    rows = [
        row
        for place, name in enumerate(resources.cast(pl.String))
        for row in found.get(name)
        or _rows(dict.fromkeys(PATTERNS, _untested(place < metered.len())), days.get(name, 0))
    ]
    each = resources.gather(pl.int_range(len(rows), eager=True) // len(PATTERNS))
    return pl.DataFrame(rows, _FIGURES, orient="row").with_columns(each)


def _untested(metered: bool) -> Finding:
    return Finding("too_few_events" if metered else "missing_meter")


def _hourly_load(part: Part, hours: pl.DataFrame, clock: str) -> pl.DataFrame:
    """Hourly load, under the ids that the engine gave."""
    named = "resource" in part.meter.frame.columns or hours.is_empty()
    name = UNNAMED if named else str(hours["resource"][0])
    load = hourly(part.meter, tz=part.tz, clock=clock, unnamed=name).drop("estimated")
    return load if named else load.cast({"resource": hours.schema["resource"]})


def _batches(
    part: Part, method: MethodLike, hours: pl.DataFrame, load: pl.DataFrame
) -> Iterator[Batch]:
    """The resources that have both readings and event hours, a few at a time."""
    who = pl.col("resource").cast(pl.String)
    called = dict(hours.group_by(who).len().iter_rows())
    methods, method_of = assign(method)
    queues: list[dict[str, pl.DataFrame]] = [{} for _ in methods]
    first = 0
    for length, name in load["resource"].rle().struct.unnest().iter_rows():
        if str(name) in called:
            queue = queues[method_of[str(name)] if method_of else 0]
            queue[str(name)] = load.slice(first, length)
        first += length
    temperature = part.temperature
    weather = {
        clock: pl.DataFrame() if temperature is None else hourly_temperature(temperature, clock)
        for clock in {one.clock for one in methods}
    }
    for one, queue in zip(methods, queues, strict=True):
        groups: dict[int, list[str]] = {}
        size = 0
        for name in queue:
            groups.setdefault(size // _BATCH_HOURS, []).append(name)
            size += max(called[name], 50)
        for names in groups.values():
            meter = pl.concat(queue[name] for name in names).with_columns(
                who, pl.col("start").dt.convert_time_zone(one.clock)
            )
            meter = readings = meter.with_columns(place=place_of("start"))
            if one.minutes < 60:
                readings = _interval_load(part, one, names)
            events, own = _of(names, part.events.data()), _of(names, weather[one.clock])
            adjusts = one.needs_temperature or isinstance(one, Regression)
            yield Batch(one, meter, readings, events, temperature if adjusts else None, own)


def _interval_load(part: Part, method: AnyMethod, names: list[str]) -> pl.DataFrame:
    load = hourly(
        only(part.meter, names),
        tz=part.tz,
        clock=method.clock,
        unnamed=names[0],
        minutes=method.minutes,
    )
    return load.select(pl.col("resource").cast(pl.String), "start", "kwh", place=place_of("start"))


def _of(names: list[str], table: pl.DataFrame) -> pl.DataFrame:
    if "resource" not in table.columns:
        return table
    return table.cast({"resource": pl.String}).filter(pl.col("resource").is_in(names))


def _screened(
    batch: Batch, histories: dict[str, History], settings: Settings
) -> dict[str, list[tuple[object, ...]]]:
    wanted = {name: _patterns.placebos(history) for name, history in histories.items()}
    earned = batch.earnings(
        {name: [span for day in days.values() for span in day] for name, days in wanted.items()}
    )
    found = {}
    for name, history in histories.items():
        known = {span: kwh for span, kwh in earned[name].items() if math.isfinite(kwh)}
        earnings = {
            day: {span[0] // 24: known[span] for span in spans if span in known}
            for day, spans in wanted[name].items()
        }
        found[name] = {
            "frozen_baseline": _patterns.frozen_baseline(history, settings),
            "inflated_window": _patterns.inflated_window(history, settings),
            "no_response": _patterns.no_response(history, settings, earnings),
            "pre_event_rise": _patterns.pre_event_rise(history, settings),
        }
    for pattern in PATTERNS:
        lifts = {name: lift for name in found if (lift := found[name][pattern].lift)}
        gains = batch.gains(lifts)
        for name in lifts:
            found[name][pattern] = replace(found[name][pattern], kwh_at_stake=gains[name])
    return {name: _rows(found[name], histories[name].event_days) for name in found}


def _rows(findings: dict[str, Finding], event_days: int) -> list[tuple[object, ...]]:
    return [
        (
            *(pattern, found.statistic, found.p_value, found.kwh_at_stake),
            *(found.events, event_days - found.events, found.status, found.detail),
        )
        for pattern, found in findings.items()
    ]


def _blind(names: list[str]) -> list[str]:
    if not names:
        return []
    return [
        f"{len(names):,} resources, such as {min(names)!r}, have no temperatures for most of their "
        "events, and were screened without them."
    ]

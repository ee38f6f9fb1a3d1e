"""Look for the patterns of baseline gaming across a portfolio."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from drsettle._support.arguments import number, whole_number
from drsettle._support.findings import reports
from drsettle._support.missing import check_on_missing
from drsettle._support.table import RESOURCE, Frame, TableLike, like
from drsettle.engine.method import MethodLike, assign
from drsettle.io import Columns, ColumnsLike
from drsettle.studies._arrays import Floats
from drsettle.studies._batch import Settings, batches
from drsettle.studies._study import Part, in_order, null_rows, read, report_gaps

PATTERNS = ("frozen_baseline", "inflated_window", "no_response", "pre_event_rise")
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
    options = (
        whole_number("min_events", min_events, 3),
        number("min_rise", min_rise, 0, 1),
        number("min_response", min_response, 0, 1),
        whole_number("seed", seed, 0),
    )
    named = Columns.of(columns, meter=meter, events=events, temperature=temperature)
    study = read(meter, events, [method], tz=tz, temperature=temperature, columns=named)
    settings, gaps = Settings(*options, study.dates(method, since, through)), _Gaps()
    figures = in_order(_figures(part, method, settings, gaps) for part in study.parts("Screening"))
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


def _figures(part: Part, method: MethodLike, settings: Settings, gaps: _Gaps) -> pl.DataFrame:
    """A row for each of a part's resources and each pattern."""
    hours = part.run(method, dates=settings.dates).hours
    gaps.count(hours)
    load = part.load(assign(method)[0][0].clock)
    tested = [pl.DataFrame(schema={"resource": pl.String, **_FIGURES})]
    for batch in batches(part, method, hours, load):
        found = batch.screened(settings)
        if part.temperature is not None:
            gaps.blind.extend(found.filter("without_temperature")["resource"].unique())
        tested.append(found.drop("without_temperature"))
        part.advance(batch.hourly.frame.height / load.height)

    metered = load["resource"].rle().struct.field("value").alias("resource")
    everyone = part.with_unmetered(metered) if part.events.frame.height else metered.clear()
    days = hours.group_by(id=RESOURCE).agg(days=pl.col("period_start").dt.date().n_unique())
    rows = (
        everyone.to_frame()
        .with_columns(id=RESOURCE, metered=pl.int_range(pl.len()) < metered.len())
        .join(pl.DataFrame({"pattern": PATTERNS}), how="cross")
        .join(days, on="id", how="left")
        .join(pl.concat(tested).rename({"resource": "id"}), on=["id", "pattern"], how="left")
    )
    untested = pl.when("metered").then(pl.lit("too_few_events")).otherwise(pl.lit("missing_meter"))
    rows = rows.with_columns(
        pl.col("events").fill_null(0),
        pl.coalesce("events_left_out", "days", 0).cast(pl.Int64),
        pl.coalesce("status", untested),
    )
    return rows.select("resource", *_FIGURES).sort("pattern")


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's least false-discovery rate at which each test is a discovery."""
    q = np.full(len(p_values), np.nan)
    order = p_values.argsort(kind="stable")[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    q[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return q


def _blind(names: list[str]) -> list[str]:
    if not names:
        return []
    return [
        f"{len(names):,} resources, such as {min(names)!r}, have no temperatures for most of their "
        "events, and were screened without them."
    ]

"""The checks of the readings behind a result, as other settlements run them."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from drsettle._support.findings import collecting, report_all
from drsettle._support.rows import report_where
from drsettle._support.table import RESOURCE, Table, cited
from drsettle.engine.batches import Batches
from drsettle.engine.results import periods_on
from drsettle.miso._sizes import check_spikes
from drsettle.miso._tables import CLOCK, DISPATCH_INTERVAL
from drsettle.quality import check_readings, report_estimates

#: The kinds of row that are no instruction to provide reserves, and none to provide energy.
_NOT_RESERVES = ("outage", "excluded")
_NOT_ENERGY = (*_NOT_RESERVES, "ancillary")
#: A meter of less time than this shows no usual daily peak to judge a spike by.
_USUAL = timedelta(days=2)
_Dates = tuple[date, date]


def check_output(
    meter: Table, events: Table, days: _Dates, rows: pl.DataFrame, *, hours_before: int
) -> None:
    """Check a generator's readings in its events, and in the hours that its baseline reads."""
    _check(meter, _settled(events, days, _NOT_ENERGY), rows, hours_before, generates=True)
    report_estimates(rows, meter.name)


def check_load(meter: Table, events: Table, days: _Dates, rows: pl.DataFrame) -> pl.DataFrame:
    """Check a load's readings in its event hours, and give each resource's size."""
    sizes = _check(meter, _settled(events, days, _NOT_ENERGY), rows, 0, generates=False)
    report_estimates(rows, meter.name)
    return sizes


def check_reserve(
    meter: Table, events: Table, days: _Dates, rows: pl.DataFrame, *, generates: bool
) -> None:
    """Check the 5-minute readings around each deployment."""
    _check(meter, _settled(events, days, _NOT_RESERVES), rows, 1, generates=generates)
    if "estimated" not in meter.frame.columns:
        return
    # 3(ii)(b) reads the interval before the start, and the one that ends ten minutes after it.
    interval = pl.col("start").dt.epoch("s") // int(DISPATCH_INTERVAL.total_seconds())
    metered = rows.filter(source="meter")
    read = pl.concat(metered.select(RESOURCE, at=interval + step) for step in (-1, 1))
    estimates = cited(meter).filter("estimated").with_columns(RESOURCE, at=interval)
    report_where(
        replace(meter, frame=estimates.join(read, on=["resource", "at"], how="semi")),
        "estimated_reading",
        pl.col("estimated"),
        "a reserve of {resource!r} rests on this estimate. Settle again when the reading arrives.",
        column="estimated",
    )


def _settled(events: Table, days: _Dates, skipped: tuple[str, ...]) -> Table:
    if "kind" in events.frame.columns:
        events = replace(events, frame=cited(events).filter(~pl.col("kind").is_in(skipped)))
    return periods_on(events, days, CLOCK)


def _check(
    meter: Table, events: Table, rows: pl.DataFrame, hours_before: int, *, generates: bool
) -> pl.DataFrame:
    with collecting() as found:
        sizes = check_readings(
            Batches.of_table(meter),
            events,
            clock=CLOCK,
            hours_before=hours_before,
            generates=generates,
        )
    start = pl.col("start")
    brief = meter.frame.select(start.max() - start.min() < _USUAL).item()
    found = [one for one in found if not (brief and one.code == "spike")]
    if brief or generates:
        with collecting() as spikes:
            check_spikes(meter, "kwh", rows)
        # These cite their rows, so they stand for a spike that is found both ways.
        cited_ones = {(one.resource, one.start) for one in spikes}
        found = [*(one for one in found if (one.resource, one.start) not in cited_ones), *spikes]
    report_all(found)
    return sizes

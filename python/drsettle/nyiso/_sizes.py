"""Figures so far from what the other data suggests that their unit is in doubt."""

from dataclasses import replace

import polars as pl

from drsettle import _core
from drsettle._support.rows import report_where
from drsettle._support.table import RESOURCE, Table

#: A schedule is doubted outside these multiples of its site's highest baseline.
_OF_LOAD = (1 / 500, 20)
#: It is also doubted when it and the site's largest reduction are this many times apart.
_OF_REDUCTION = 100
#: Dollars of initiation cost for each scheduled kWh: many times the cap on offers.
_MOST_INITIATION = 10


def check_schedules(schedules: Table, hours: Table) -> None:
    """Name a scheduled reduction or an initiation cost that is out of scale with its site."""
    known = "adjusted_kwh" in hours.frame.columns
    load = pl.col("adjusted_kwh") if known else pl.lit(None, pl.Float64)
    sites = (
        hours.frame.with_columns(load=load)
        .group_by(RESOURCE)
        .agg(pl.col("load", "reduction_kwh").abs().max())
    )
    frame = schedules.frame.with_columns(RESOURCE).join(
        sites, on="resource", how="left", maintain_order="left"
    )
    beside = Table(frame, schedules.name, schedules.first_row)
    kw, cut = pl.col("scheduled_kw"), pl.col("reduction_kwh")
    load = pl.max_horizontal("load", cut)
    # A site that did not respond has a tiny reduction, so its load is the better guide.
    above = (
        pl.when(pl.col("load").is_null())
        .then((kw > _OF_REDUCTION * cut) & (cut > 0))
        .otherwise(kw > _OF_LOAD[1] * load)
    )
    below = (kw > 0) & ((kw < _OF_LOAD[0] * load) | (kw * _OF_REDUCTION < cut))
    seen = "baseline is {load:,.6g} kW and its largest reduction" if known else "reduction is"
    for bad, side in ((above, "above"), (below, "below")):
        report_where(
            beside,
            "implausible_size",
            bad & pl.when(known).then(pl.col("load").is_not_null()).otherwise(True),
            f"scheduled_kw of {{scheduled_kw:,.6g}} is far {side} the size of {{resource!r}}, "
            f"whose highest {seen} {{reduction_kwh:,.6g}} kW. Check that the schedule is in kW "
            "and the meter in kWh.",
            column="scheduled_kw",
        )
    zone = pl.col("zone").cast(pl.String)
    letters = {
        name: _core.nyiso_zone_letter(name) for name in frame["zone"].cast(pl.String).unique()
    }
    letter = zone.replace_strict(letters, return_dtype=pl.String)
    usual = letter.mode().sort().first().over("resource")
    report_where(
        replace(beside, frame=frame.with_columns(usual=usual)),
        "zone_differs",
        letter != pl.col("usual"),
        "{resource!r} is in zone {zone} here, and in zone {usual} in other schedules. The zone "
        "decides its price and who pays. Correct one of them.",
        column="zone",
    )
    if "initiation_cost" in frame.columns:
        length = (pl.col("end").dt.epoch("s") - pl.col("start").dt.epoch("s")) / 3600
        report_where(
            beside,
            "implausible_size",
            (pl.col("initiation_cost") > _MOST_INITIATION * kw * length) & (kw > 0) & ~below,
            f"initiation_cost of {{initiation_cost:,.2f}} is over ${_MOST_INITIATION} for each "
            "scheduled kWh. Check that it is in dollars.",
            column="initiation_cost",
        )

"""The sum check: the intervals add up to what the register or the bill says."""

import polars as pl

from drsettle._support.table import Table
from drsettle.quality._findings import duration, figure, findings
from drsettle.quality._readings import LENGTH, Readings
from drsettle.quality._timeline import AT, KWH, RESOURCE, UNTIL


def sum_findings(readings: Readings, totals: Table, tolerance: float) -> pl.DataFrame:
    """NYISO Attachment R 24.4.3(f)(3)."""
    if "resource" not in totals.frame.columns and readings.line.names.len() > 1:
        raise totals.error(0, "there are several resources. Add a 'resource' column to say whose.")
    values = readings.values()
    periods = readings.line.place(totals.frame).select(AT, UNTIL, stated=KWH)
    periods = periods.with_columns(
        summed=_within(values, KWH, periods), covered=_within(values, LENGTH, periods)
    )
    stated, summed, lacking = pl.col("stated"), pl.col("summed"), LENGTH - pl.col("covered")
    # Half a watt-hour absorbs the rounding of floats when the tolerance is zero.
    differs = (summed - stated).abs() > tolerance * stated.abs() + 0.0005
    return findings(
        periods.filter(differs | (pl.col("covered") < 0.5)),
        "sum",
        "The readings add up to {} kWh, and the total given is {} kWh{}.",
        figure(summed),
        figure(stated),
        pl.when(lacking > 0.5)
        .then(pl.format("; {} of the period has no reading", duration(lacking)))
        .otherwise(pl.lit("")),
    )


def _within(values: pl.DataFrame, amount: pl.Expr, periods: pl.DataFrame) -> pl.Series:
    """The amount in each period. A reading that straddles one of its ends counts pro rata."""
    # Summed within a resource only, so that a vast neighbour costs a small one no digits.
    running = values.select(
        AT,
        length=LENGTH,
        amount=amount,
        through=amount.cum_sum().over(RESOURCE),
        id=RESOURCE,
    )

    def up_to(edge: pl.Expr) -> pl.Series:
        edges = periods.select(edge=edge, home=RESOURCE).with_row_index().sort("edge")
        found = edges.join_asof(running, left_on="edge", right_on="at").sort("index")
        beyond = 1 - ((pl.col("edge") - AT) / pl.col("length")).clip(0, 1)
        total = pl.col("through") - beyond * pl.col("amount")
        own = pl.col("id") == pl.col("home")
        return found.select(pl.when(own).then(total).otherwise(0.0)).to_series()

    return up_to(UNTIL) - up_to(AT)

"""A settlement of any method: its periods, and how their totals follow from the hours."""

import polars as pl

from drsettle._support.table import RESOURCE
from drsettle.engine.derivation import Cell, Derivation, given, hours_of, moment, no_derivation
from drsettle.engine.prices import KWH_PER_MWH
from drsettle.engine.sums import strict_sum
from drsettle.quality import rests_on_estimate

_LABELS = {
    "baseline_kwh": "Baseline",
    "adjusted_kwh": "Adjusted baseline",
    "metered_kwh": "Metered load",
    "reduction_kwh": "Reduction",
    "dollars": "Value",
}


def periods(hours: pl.DataFrame) -> pl.DataFrame:
    """A row for each resource and period. A sum with a null part is null."""
    sums = [strict_sum(name) for name in (*_LABELS, "cost") if name in hours.columns]
    status = pl.col("status")
    end = pl.col("end") if "end" in hours.columns else pl.col("start") + pl.duration(hours=1)
    rows = hours.with_columns(end=end, estimated=rests_on_estimate())
    return (
        rows.group_by("resource", "period_start", maintain_order=True)
        .agg(
            pl.last("end"),
            *sums,
            status.filter(status != "ok").first().fill_null(status.first()),
            pl.any("estimated"),
            pl.first("method"),
        )
        .rename({"period_start": "start"})
    )


def with_payments(hours: pl.DataFrame, payments: pl.DataFrame) -> pl.DataFrame:
    """NYISO's event hours, each with its row of `payments`."""
    # Payments are on New York's clock, and hours on their method's.
    keys = hours["resource", "start"].schema
    paid = payments.drop("reduction_kwh").cast(keys)
    return hours.join(paid, on=keys.names(), how="left", maintain_order="left")


def of_period(hours: pl.DataFrame, events: pl.DataFrame, cell: Cell) -> Derivation:
    """One of a period's sums."""
    if cell.column not in _LABELS or cell.column not in events.columns:
        raise no_derivation(cell)
    event = events.row(cell.row, named=True)
    own = hours.with_row_index("row").filter(
        str(event["resource"]) == RESOURCE, pl.col("period_start") == events["start"][[cell.row]]
    )
    if cell.column == "dollars":
        unit, parts = (
            "$",
            [worth(hours, row, moment(start)) for row, start in own["row", "start"].rows()],
        )
    else:
        unit, parts = "kWh", list(hours_of(own, cell.column))
    rule = "Add up the period's hours, each with its sign."
    label, value = _LABELS[cell.column], event[cell.column]
    return Derivation(label, value, unit, "sum", tuple(parts), rule=rule, cell=cell)


def worth(hours: pl.DataFrame, row: int, label: str = "Value") -> Derivation:
    """The dollars of a row of `hours`."""
    hour = hours.row(row, named=True)
    cell = Cell("hours", row, "reduction_kwh")
    terms = (
        Derivation("Reduction", hour["reduction_kwh"], "kWh", "hour", cell=cell),
        Derivation("Price", hour["lbmp"], "$/MWh", cell=Cell("hours", row, "lbmp")),
        given("MWh in a kWh", 1 / KWH_PER_MWH, ""),
    )
    return Derivation(
        label,
        hour["dollars"],
        "$",
        "product",
        terms,
        rule="A reduction is worth the price of its clock hour, with its sign.",
        cell=Cell("hours", row, "dollars"),
    )

"""The same events under several methods."""

from datetime import date

import numpy as np
import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.missing import check_on_missing
from drsettle._support.table import Frame, TableLike, like
from drsettle.engine.prices import ZONED_EVENTS
from drsettle.io import EVENTS, Columns, ColumnsLike
from drsettle.studies._dollars import pricing
from drsettle.studies._study import Methods, labelled, read, report_gaps


@reports
def compare(
    meter: TableLike,
    events: TableLike,
    methods: Methods,
    *,
    prices: "TableLike | float | None" = None,
    schedules: "TableLike | None" = None,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "null",
    since: date | str | None = None,
    through: date | str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Settle the same events under several methods, and give each one's change from the first.

    Totals cover only the hours that every method could compute. A method of shorter
    intervals is summed to clock hours first.

    Args:
        meter: `start`, `kwh`, and optionally `resource`.
        events: `start`, `end`, and optionally `resource`, `kind` and, for zonal prices, `zone`.
        methods: A list of names or `Method`s, or a mapping from a label to each. The first is
            the one that the others are measured from.
        prices: $/MWh: one number, or a table of `start`, `lbmp`, and optionally `resource` or
            `zone`. An hour is worth its reduction, with its sign, times its price.
        schedules: NYISO schedules. With them, an hour is worth what `nyiso.program_costs` pays
            for it (Attachment R 24.1), and `prices` are as that function takes them.
        tz: The zone of stamps that state none. New York's methods assume their own.
        temperature: `start`, `temp_f` or `temp_c`, and optionally `resource`, for a method with
            a temperature adjustment.
        on_missing: "null" leaves out the hours that some method could not compute, with one
            `DataWarning`. "raise" gives an `InputError`. A missing price is always an error.
        since: As in `baseline`.
        through: As in `baseline`.
        columns: As in `baseline`.

    Returns:
        One row for each resource with events and each method, the methods in the order given.

        - `resource`, `method`: Whose events, and the method's name or label.
        - `reduction_kwh`: The sum of the reductions, with their signs.
        - `change_kwh`: That, less the first method's.
        - `dollars`, `change_dollars`: The same in dollars, not rounded. Only with `prices`.
        - `hours_compared`: The event hours in the totals.
        - `hours_left_out`: Those that at least one method could not compute.
        - `hours_null`: Those that this method could not compute.
        - `status`: `ok`, or `no_common_hours` where the totals are null.
    """
    check_on_missing(on_missing)
    by_label = labelled(methods)
    schema = EVENTS if prices is None else ZONED_EVENTS
    others = {"temperature": temperature, "prices": prices, "schedules": schedules}
    named = Columns.of(columns, meter=meter, events=events, **others)
    study = read(
        meter,
        events,
        by_label.values(),
        tz=tz,
        temperature=temperature,
        columns=named,
        schema=schema,
    )
    value = pricing(study, prices, schedules, named)
    settled = {
        label: study.hours(method, since=since, through=through)
        for label, method in by_label.items()
    }
    common = _common_hours(settled)
    report_gaps(_left_out(settled, common), on_missing)

    first = next(iter(settled.values()))
    resources = first["resource"].unique(maintain_order=True)
    owner = first["resource"].rle_id().to_numpy()

    def total(values: pl.Series) -> pl.Series:
        weights = values.cast(pl.Float64).to_numpy()
        return pl.Series(np.bincount(owner, weights, resources.len()), dtype=pl.Float64)

    def compared(values: pl.Series) -> pl.Expr:
        return pl.when(total(common) > 0).then(total(values.set(~common, 0)))

    tables: list[pl.DataFrame] = []
    for label, hours in settled.items():
        table = resources.to_frame().with_columns(
            method=pl.lit(label), reduction_kwh=compared(hours["reduction_kwh"])
        )
        table = _with_change(table, tables, "reduction_kwh", "change_kwh")
        if value is not None:
            table = table.with_columns(dollars=compared(value(hours, common)))
            table = _with_change(table, tables, "dollars", "change_dollars")
        tables.append(
            table.with_columns(
                hours_compared=total(common).cast(pl.Int64),
                hours_left_out=total(~common).cast(pl.Int64),
                hours_null=total(hours["reduction_kwh"].is_null()).cast(pl.Int64),
                status=pl.when(pl.col("reduction_kwh").is_null())
                .then(pl.lit("no_common_hours"))
                .otherwise(pl.lit("ok")),
            )
        )
    return like(meter, pl.concat(tables).sort("resource", maintain_order=True))


def _with_change(
    table: pl.DataFrame, earlier: list[pl.DataFrame], name: str, change: str
) -> pl.DataFrame:
    return table.with_columns((table[name] - (earlier or [table])[0][name]).alias(change))


def _common_hours(settled: dict[str, pl.DataFrame]) -> pl.Series:
    (label, first), *others = settled.items()
    common = first["reduction_kwh"].is_not_null()
    for other, hours in others:
        if not hours["start"].dt.epoch().equals(first["start"].dt.epoch()):
            raise InputError(
                f"The clocks of {label!r} and {other!r} begin their hours at different times, so "
                "their event hours differ. Give both one clock, with method.replace(clock=...).",
                code="bad_option",
            )
        common &= hours["reduction_kwh"].is_not_null()
    return common


def _left_out(settled: dict[str, pl.DataFrame], common: pl.Series) -> list[str]:
    if common.all():
        return []
    rows = {label: hours.row(common.arg_min() or 0, named=True) for label, hours in settled.items()}
    label, row = next(pair for pair in rows.items() if pair[1]["reduction_kwh"] is None)
    return [
        f"{(~common).sum():,} of {common.len():,} event hours cannot be compared, since not every "
        f"method could compute them. The first is resource {row['resource']!r} at "
        f"{row['start']:%Y-%m-%d %H:%M %Z}: {row['status']} under {label!r}."
    ]

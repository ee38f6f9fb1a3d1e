"""Compare someone else's figures with ours."""

from collections.abc import Mapping

import polars as pl

from drsettle._support.arguments import number
from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import reports
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.table import TableLike, ids_as, like
from drsettle.audit._causes import agrees, by_row, find_causes, tally
from drsettle.audit._reconciliation import Reconciliation
from drsettle.audit._statements import FACTORS, HOURS, Statements, line_up, strangers
from drsettle.engine.method import MethodLike, default_tz
from drsettle.engine.request import prepare
from drsettle.io import Columns, ColumnsLike, mapped_meter

#: Figures rounded to two decimals agree, and a whole cent does not.
TOLERANCE = 0.005
_THEIRS, _OURS, _STATUS = pl.col("reported"), pl.col("recomputed"), pl.col("status")
_DIFFERENCE = pl.col("difference")


@reports
def reconcile(
    reported: TableLike,
    recomputed: TableLike,
    *,
    tolerance: float | Mapping[str, float] = TOLERANCE,
    meter: "TableLike | None" = None,
    events: "TableLike | None" = None,
    method: MethodLike | None = None,
    tz: str | None = None,
    temperature: "TableLike | None" = None,
    on_missing: str = "null",
    columns: ColumnsLike = None,
) -> Reconciliation:
    """Find where an ISO's or a provider's figures differ from ours (Attachment R 24.3).

    Args:
        reported: Their table, with the keys of `recomputed` and any of its value columns. An id
            column may be left out if the other keys tell the rows apart. If one side has shorter
            intervals than the other, they are summed.
        recomputed: Event hours from `baseline`, charges from `nyiso.allocate`, bills from
            `nyiso.bill`, or `lipa.settle(...).months`. Its columns say which.
        tolerance: The largest difference that still agrees, in each column's own unit. One number
            applies to amounts, and to factors up to 0.005. A mapping sets it by column.
        meter: The readings behind `recomputed` event hours. With `events` and `method`, the usual
            mistakes are re-run, and those that reproduce a reported row are named.
        events: The events behind them.
        method: The method behind them, as `baseline` takes it.
        tz: The zone of stamps that state none. New York's tables assume their own.
        temperature: Temperatures, for a method that adjusts by them.
        on_missing: "null" lists a blank figure as a difference if the other side has one. "raise"
            refuses it.
        columns: Headers to map or dismiss, as in `{"reported.reduction_kwh": "Verified kWh"}`.

    Returns:
        A `Reconciliation`, which displays as a report. Its `differences` and `totals` are pandas
        frames if `reported` is one, and otherwise Polars frames.
    """
    check_on_missing(on_missing)
    inputs = {"meter": meter, "events": events, "method": method}
    lacking = [option(name) for name, value in inputs.items() if value is None]
    if lacking and (len(lacking) < len(inputs) or temperature is not None):
        raise InputError(
            f"Naming causes needs {' and '.join(lacking)} too. Give all or none.", code="bad_option"
        )
    tables = {"meter": meter, "events": events, "temperature": temperature}
    named = Columns.of(columns, reported=reported, recomputed=recomputed, **tables)
    zone = tz if method is None else default_tz(method, tz)
    statements = line_up(reported, recomputed, zone, named)
    limits = _tolerances(tolerance, statements)
    figures = _figures(statements, limits)
    differences = figures.filter(_STATUS.is_not_null()).with_columns(
        cause=pl.lit(None, pl.String), detail=pl.lit(None, pl.String)
    )
    if on_missing == "raise":
        _refuse_blanks(differences, statements)
    likely = pl.DataFrame()
    if meter is not None and events is not None and method is not None:
        if statements.kind is not HOURS:
            raise InputError(
                f"Causes are found in event hours, and these are {statements.kind.name}. Leave "
                f"out {', '.join(map(option, inputs))}, or reconcile the hours behind them.",
                code="bad_option",
            )
        request = prepare(events, method, tz=tz, temperature=temperature, columns=named)
        rows = figures.filter(pl.col("_pair").is_in(differences["_pair"].implode()))
        meter = mapped_meter(meter, named, tz=request.tz)
        causes = find_causes(rows, limits, request, meter, statements.minutes)
        differences = differences.update(by_row(causes), on="_pair")
        likely = tally(causes, differences)
    return Reconciliation(
        like(reported, _presented(differences, statements)),
        like(reported, _totals(figures)),
        _kind=statements.rows_name(),
        _rows=figures["_pair"].n_unique(),
        _tolerances=limits,
        _notes=[*statements.notes, *strangers(statements)],
        _causes=likely,
    )


def _tolerances(tolerance: object, statements: Statements) -> dict[str, float]:
    columns = statements.values
    if not isinstance(tolerance, Mapping):
        amount = number("tolerance", tolerance, 0)
        return {name: min(amount, TOLERANCE) if name in FACTORS else amount for name in columns}
    known = statements.kind.values
    for name in tolerance:
        if name not in known:
            raise InputError(
                f"{option('tolerance')} names {name!r}, which is no figure of "
                f"{statements.kind.name}.{suggest(name, known)} Use {', '.join(map(repr, known))}.",
                code="bad_option",
            )
    return {n: number(f"tolerance[{n!r}]", tolerance.get(n, TOLERANCE), 0) for n in columns}


def _figures(statements: Statements, limits: Mapping[str, float]) -> pl.DataFrame:
    """A row for each pair of rows and each value column. `status` is null where they agree."""
    kind, values = statements.kind, statements.values
    theirs, ours = statements.reported.data(), statements.recomputed.data()
    ids = [name for name in kind.ids if name in theirs.columns or name in ours.columns]

    def side(frame: pl.DataFrame, name: str) -> pl.DataFrame:
        figures = [pl.col(value).alias(f"{name} {value}") for value in values]
        keys = [key for key in (*ids, kind.time) if key in frame.columns]
        return frame.select(*keys, *figures, pl.lit(True).alias(f"in {name}"))

    pairs = side(theirs, "reported").join(
        side(ours, "recomputed"), on=statements.keys, how="full", coalesce=True
    )
    # An id that only one side gives applies to the other's unmatched rows too, if it never varies.
    for name in ids:
        if (given := pairs[name].drop_nulls()).n_unique() == 1:
            pairs = pairs.with_columns(pl.col(name).fill_null(pl.lit(given[0])))
    pairs = pairs.with_row_index("_pair")
    return pl.concat(
        pairs.select(
            "_pair",
            *ids,
            kind.time,
            "in reported",
            "in recomputed",
            column=pl.lit(value),
            reported=pl.col(f"reported {value}"),
            recomputed=pl.col(f"recomputed {value}"),
        )
        .with_columns(difference=_THEIRS - _OURS, status=_status(limits[value]))
        .drop("in reported", "in recomputed")
        for value in values
    )


def _status(tolerance: float) -> pl.Expr:
    return (
        pl.when(pl.col("in recomputed").is_null())
        .then(pl.lit("only_reported"))
        .when(pl.col("in reported").is_null())
        .then(pl.lit("only_recomputed"))
        .when(_THEIRS.is_null() & _OURS.is_not_null())
        .then(pl.lit("blank_reported"))
        .when(_THEIRS.is_not_null() & _OURS.is_null())
        .then(pl.lit("blank_recomputed"))
        .when(~agrees(_THEIRS, _OURS, tolerance))
        .then(pl.lit("differs"))
    )


def _refuse_blanks(differences: pl.DataFrame, statements: Statements) -> None:
    blanks = differences.filter(_STATUS.str.starts_with("blank")).sort(statements.keys)
    if blanks.height:
        row = blanks.row(0, named=True)
        table = statements.reported if row["reported"] is None else statements.recomputed
        where = ", ".join(f"{key} {row[key]!s}" for key in statements.keys)
        raise InputError(
            f"{table.name}: {row['column']!r} is blank for {where}, and the other side has a "
            f"figure. Fill it in, or use {option('on_missing', 'null')} to list it as a "
            "difference.",
            code="missing_data",
        )


def _presented(differences: pl.DataFrame, statements: Statements) -> pl.DataFrame:
    frame = differences.drop("_pair")
    keys = frame.columns[: frame.columns.index("column")]
    typed = [ids_as(frame[name], dtype) for name, dtype in statements.id_types.items()]
    return frame.with_columns(typed).sort(keys, maintain_order=True)


def _totals(figures: pl.DataFrame) -> pl.DataFrame:
    """A figure with nothing to set against it is summed apart, never set against zero."""
    both, differs = _DIFFERENCE.is_not_null(), _STATUS == "differs"
    overpaid = _DIFFERENCE.filter(differs & (_DIFFERENCE > 0)).sum()
    underpaid = _DIFFERENCE.filter(differs & (_DIFFERENCE < 0)).abs().sum()
    totals = (
        figures.filter(~pl.col("column").is_in(FACTORS))
        .group_by("column", maintain_order=True)
        .agg(
            compared=both.sum().cast(pl.Int64),
            differing=differs.sum().cast(pl.Int64),
            not_compared=(~both).sum().cast(pl.Int64),
            reported=_THEIRS.filter(both).sum(),
            recomputed=_OURS.filter(both).sum(),
            overpaid=overpaid,
            underpaid=underpaid,
            net=overpaid - underpaid,
            unmatched_reported=_THEIRS.filter(~both).sum(),
            unmatched_recomputed=_OURS.filter(~both).sum(),
        )
    )
    # Sums of whole cents should read as whole cents.
    return totals.with_columns(pl.selectors.float().round(9))

"""Compare someone else's figures with ours."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import collecting, reports
from drsettle._support.missing import check_on_missing
from drsettle._support.options import option
from drsettle._support.table import TableLike, is_pandas
from drsettle.engine.method import MethodLike, default_tz
from drsettle.engine.request import prepare
from drsettle.engine.settled import Settled
from drsettle.io import Columns, ColumnsLike, mapped_meter, zone_of
from drsettle.reconciliation import _figures, _resettlement
from drsettle.reconciliation._causes import by_row, find_causes, tally
from drsettle.reconciliation._consequences import worth_of_reported
from drsettle.reconciliation._figures import TOLERANCE
from drsettle.reconciliation._kinds import HOURS
from drsettle.reconciliation._outcome import Compared, Outcome
from drsettle.reconciliation._reconciliation import Reconciliation
from drsettle.reconciliation._sides import TABLES, Side, figures_in, likeliest
from drsettle.reconciliation._statements import Statements, line_up
from drsettle.reconciliation._summary import left_out
from drsettle.reconciliation._trials import Trials, runs_of, stored_runs
from drsettle.settlement import Settlement


@reports
def reconcile(
    reported: "TableLike | Settlement",
    recomputed: "TableLike | Settlement",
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
        reported: Their table, with the keys of `recomputed` and any of its figures. An id column
            may be left out if the other keys tell the rows apart. If one side has shorter
            intervals than the other, they are summed. It may also be an earlier settlement or its
            filing, to find what changed.
        recomputed: A settlement, or the path of its filing. It may also be one result table, such
            as event hours from `baseline` or bills from `nyiso.bill`. Its columns say which.
        tolerance: The largest difference that still agrees, in each column's own unit. One number
            applies to amounts, and to factors up to 0.005. A mapping sets it by column.
        meter: The readings behind `recomputed` event hours. With `events` and `method`, the usual
            mistakes are re-run, and those that reproduce a reported row are named. A settlement
            needs none of the three. Given its whole meter, it can also try shifted readings.
        events: The events behind them.
        method: The method behind them, as `baseline` takes it.
        tz: The zone of stamps that state none. New York's tables assume their own.
        temperature: Temperatures, for a method that adjusts by them.
        on_missing: "null" lists a blank figure as a difference if the other side has one. "raise"
            refuses it.
        columns: Headers to map or dismiss, as in `{"reported.reduction_kwh": "Verified kWh"}`.

    Returns:
        A `Reconciliation`, which displays as a report. Its tables are pandas frames if
        `reported` is one or holds them, and otherwise Polars frames.
    """
    check_on_missing(on_missing)
    inputs = {"meter": meter, "events": events, "temperature": temperature}
    named = Columns.of(columns, reported=reported, recomputed=recomputed, **inputs)
    theirs, ours = Side.of(reported, "reported", named), Side.of(recomputed, "recomputed", named)
    _check_inputs(theirs, ours, inputs | {"method": method})
    zone = tz if method is None else default_tz(method, tz)
    if theirs.settled and ours.settled:
        lined = dict(_every_table(theirs, ours, theirs.settled, ours.settled))
    else:
        lined = {None: _one_table(theirs, ours, zone or _stated_zone(theirs, ours))}
    limits = _figures.tolerances(tolerance, [*lined.values()])
    tables = [_compared(statements, name, limits) for name, statements in lined.items()]
    for one in tables if on_missing == "raise" else ():
        _figures.refuse_blanks(one.differences, one.statements)
    explains = ours.settled if ours.settled and ours.settled.inputs else None
    outcome = Outcome(tables, limits, (theirs.origin, ours.origin), explains)
    if theirs.settled and ours.settled:
        outcome = _resettled(outcome, theirs.settled, ours.settled)
    else:
        trials = _trials(tables[0], ours, explains, tz, method, **inputs)
        outcome = _with_causes(outcome, trials)
    return _public(
        outcome, is_pandas(getattr(reported, "hours", None) if theirs.settled else reported)
    )


def _check_inputs(theirs: Side, ours: Side, inputs: Mapping[str, object]) -> None:
    given = [name for name, value in inputs.items() if value is not None]
    if ours.settled:
        needless = [option(name) for name in given if name != "meter" or theirs.settled]
        if needless:
            raise InputError(
                f"A settlement holds its own inputs. Leave out {' and '.join(needless)}.",
                code="bad_option",
            )
    elif given and (lacking := [n for n in ("meter", "events", "method") if n not in given]):
        raise InputError(
            f"Naming causes needs {' and '.join(map(option, lacking))} too. Give all or none.",
            code="bad_option",
        )


def _stated_zone(*sides: Side) -> str | None:
    """The zone in which a settlement read its own naive stamps."""
    return next((side.settled.options.get("tz") for side in sides if side.settled), None)


def _one_table(theirs: Side, ours: Side, tz: str | None) -> Statements:
    """A table may have the columns of two of a settlement's, such as its hours and its events."""
    kinds = likeliest(theirs, ours)
    if len(kinds) == 1 or not (theirs.settled or ours.settled):
        return line_up(theirs, ours, kinds[0], tz)
    distances = {}
    for kind in kinds:
        try:
            with collecting():
                statements = line_up(theirs, ours, kind, tz)
        except InputError:
            continue
        figures = _figures.side_by_side(statements, dict.fromkeys(statements.values, 0.0))
        stray = figures["status"] == ("only_reported" if ours.settled else "only_recomputed")
        distances[kind] = stray.sum(), figures["difference"].abs().sum()
    return line_up(theirs, ours, min(distances, key=distances.__getitem__, default=kinds[0]), tz)


def _every_table(
    theirs: Side, ours: Side, before: Settled, after: Settled
) -> Iterator[tuple[str | None, Statements]]:
    if before.job != after.job:
        raise InputError(
            f"These are two kinds of settlement: {before.title}, and {after.title}. To compare "
            "what they share, give one table of the reported one, such as its hours.",
            code="bad_option",
        )
    for name, kind in TABLES[after.job].items():
        if figures_in(theirs, kind) and figures_in(ours, kind):
            yield name, line_up(theirs, ours, kind, None)


def _compared(statements: Statements, table: str | None, limits: Mapping[str, float]) -> Compared:
    figures = _figures.side_by_side(statements, limits)
    none = pl.lit(None, pl.String)
    differences = figures.drop_nulls("status").with_columns(cause=none, detail=none)
    return Compared(statements, table, figures, differences)


def _resettled(outcome: Outcome, before: Settled, after: Settled) -> Outcome:
    clock = zone_of(after.results["hours"].schema["start"]) or "UTC"
    events = _resettlement.gains(before, after, clock, outcome.tolerances)
    notes = [
        f"Left out, as only the {side} settlement has them: its {name}."
        for side, one, other in (("earlier", before, after), ("later", after, before))
        for name in one.results
        if name not in other.results
    ]
    if not (before.inputs and after.inputs):
        notes.append("One settlement was built from its tables, so no inputs are compared.")
        return replace(outcome, events=events, notes=notes)
    inputs = _resettlement.changed_inputs(before, after, clock)
    return replace(outcome, events=events, inputs=inputs, notes=notes)


def _trials(
    compared: Compared,
    ours: Side,
    settled: Settled | None,
    tz: str | None,
    method: MethodLike | None,
    *,
    meter: Any,
    events: Any,
    temperature: Any,
) -> Trials:
    """Gather what can be run again, for the resources whose figures differ."""
    statements, found, named = compared.statements, compared.differences, ours.columns
    kind = statements.kind
    if settled:
        hours = settled.results["hours"]
        ids = [name for name in ("resource", "participant") if name in found and name in hours]
        # An account's share rests on its whole portfolio, and a bill on every resource.
        for name in ids[-1:]:
            hours = hours.filter(pl.col(name).cast(pl.String).is_in(found[name].implode()))
        behind = hours["resource"].cast(pl.String).unique().to_list() if found.height else []
        if meter is not None:
            meter = mapped_meter(meter, named, tz=settled.options["tz"])
        runs = tuple(stored_runs(settled, meter, behind))
        return Trials(statements, ours.tables[kind], runs, settled, stored=meter is None)
    if method is None:
        return Trials(statements, statements.recomputed.data())
    if kind is not HOURS:
        raise InputError(
            f"Causes are found in event hours, and these are {kind.name}. Leave out "
            f"{', '.join(map(option, ('meter', 'events', 'method')))}, or reconcile with a "
            "settlement, which can carry a mistake through to them.",
            code="bad_option",
        )
    request = prepare(events, method, tz=tz, temperature=temperature, columns=named)
    known = "resource" in found.columns and not found["resource"].has_nulls()
    resources = found["resource"].unique().to_list() if known else None
    runs = tuple(runs_of(request, mapped_meter(meter, named, tz=request.tz), resources))
    return Trials(statements, statements.recomputed.data(), runs)


def _with_causes(outcome: Outcome, trials: Trials) -> Outcome:
    (compared,) = outcome.tables
    if compared.differences.is_empty():
        return outcome
    notes = [*worth_of_reported(trials.settled, compared)] if trials.settled else []
    found = find_causes(compared.figures, outcome.tolerances, trials)
    causes = outcome.causes
    if trials.runs or found.height:
        causes = tally(found, compared.differences, compared.settled_figure)
    if "unexplained" in causes["cause"] and trials.stored and trials.statements.kind is HOURS:
        notes.append(
            "A settlement keeps only the readings that bear on it. To try readings that are an "
            f"hour out as well, give the whole meter as {option('meter')}."
        )
    elif not trials.runs:
        causes = causes.filter(pl.col("cause") != "unexplained")
    compared = replace(compared, differences=compared.differences.update(by_row(found), on="_pair"))
    return replace(outcome, tables=[compared], causes=causes, notes=notes)


def _public(outcome: Outcome, pandas: bool) -> Reconciliation:
    parts = [_figures.presented(one.differences, one.statements) for one in outcome.tables]
    differences = parts[0]
    if outcome.tables[0].table:
        # NYISO's charges are on New York's clock, and its hours on their method's.
        clock = next(p.schema["start"] for p in parts if "start" in p.columns)
        labelled = (
            p.with_columns(pl.selectors.datetime().cast(clock), table=pl.lit(t.table))
            for p, t in zip(parts, outcome.tables, strict=True)
        )
        keys = dict.fromkeys(key for one in outcome.tables for key in one.keys)
        differences = pl.concat(labelled, how="diagonal_relaxed")
        differences = differences.select("table", *keys, pl.exclude("table", *keys))

    def given(table: pl.DataFrame | None) -> Any:
        return table.to_pandas() if pandas and table is not None else table

    return Reconciliation(
        differences=given(differences),
        totals=given(outcome.totals),
        causes=given(outcome.causes),
        left_out=left_out(outcome),
        inputs=given(outcome.inputs),
        events=given(outcome.events),
        _outcome=outcome,
    )

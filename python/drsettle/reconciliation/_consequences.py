"""What a settlement would have come to if its event hours had been other."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from drsettle import nyiso
from drsettle._support.errors import InputError
from drsettle._support.findings import collecting
from drsettle._support.pages import words
from drsettle._support.table import RESOURCE
from drsettle.engine.prices import worth
from drsettle.engine.settled import Settled
from drsettle.reconciliation._kinds import (
    BASELINE,
    BILLS,
    CHARGES,
    EVENTS,
    HOURS,
    MONTHS,
    Kind,
    unit_of,
)
from drsettle.reconciliation._outcome import Compared
from drsettle.reconciliation._sides import MONEY, tables_of
from drsettle.settlement import periods

#: LIPA may settle one hour of an account twice, by two methods or in intervals of two lengths.
RUN = ("method", "minutes")
_HOUR = ["resource", "start"]
_REDUCTION = pl.col("reduction_kwh")


def own_hours(settled: Settled) -> pl.DataFrame:
    """Its event hours, with ids as text and each row's length in `minutes`."""
    hours = settled.results["hours"]
    length = (pl.col("end") - pl.col("start")).dt.total_minutes() if "end" in hours else pl.lit(60)
    text = RESOURCE, pl.col("method").cast(pl.String)
    return hours.with_columns(*text, minutes=length.cast(pl.Int64))


def table_if(
    settled: Settled, changed: pl.DataFrame, kind: Kind, wanted: Collection[str]
) -> pl.DataFrame | None:
    """A settlement's table of a kind, with the baselines of `changed` in place of its own.

    Only the `wanted` figures are sure to be there. It is None where the job refuses such hours.
    """
    own = own_hours(settled)
    keys = [name for name in ("resource", "start", *RUN) if name in changed.columns]
    figures = [name for name in BASELINE if name in changed.columns]
    given = changed.select(*keys, *figures).unique(keys, keep="first")
    given = given.with_columns(pl.col("start").cast(own.schema["start"]))
    hours = own.update(given, on=keys, include_nulls=True)
    if "revised" in own.columns:
        # The Authority's baseline stands, however the method was misapplied.
        hours = hours.with_columns(pl.when("revised").then(own[n]).otherwise(n) for n in figures)
    if kind is HOURS and {*wanted} <= {*BASELINE}:
        return hours
    try:
        with collecting():
            return _JOBS[settled.job](settled, own, hours, kind)
    except InputError:
        return None


def mispayments(settled: Settled, kind: Kind) -> Iterator[tuple[str, str, pl.DataFrame]]:
    """A NYISO settlement's table if the right reductions were paid by a wrong rule."""
    if settled.job != "nyiso":
        return
    schedules, own = settled.inputs["schedules"], own_hours(settled)
    # No hour's reduction reaches this, even under a schedule for one minute of the hour.
    ample = 60 * (own.select(_REDUCTION.abs().max()).item() or 0)
    for cause, detail, changed in (
        (
            "no_schedule_limit",
            "Reductions beyond the schedule were paid for.",
            schedules.with_columns(pl.col("scheduled_kw") + ample),
        ),
        (
            "no_initiation_cost",
            "The Curtailment Initiation Cost was left out.",
            schedules.drop("initiation_cost", strict=False),
        ),
    ):
        other = replace(settled, inputs={**settled.inputs, "schedules": changed})
        if (table := table_if(other, own, kind, kind.values)) is not None:
            yield cause, detail, table.drop("scheduled_kwh", strict=False)


def worth_of_reported(settled: Settled, compared: Compared) -> Iterator[str]:
    """What a statement in kWh comes to in dollars, in a sentence, if the settlement can say."""
    statements = compared.statements
    kind, money = MONTHS if settled.job == "lipa" else HOURS, MONEY[settled.job]
    ours = tables_of(settled.job, settled.results)[kind]
    in_kwh = statements.kind is HOURS and unit_of(compared.settled_figure) != "$"
    if not in_kwh or statements.minutes or money not in ours.columns:
        return
    rows = compared.differences.filter(column="reduction_kwh", status="differs")
    changed = rows.select("resource", "start", reduction_kwh="reported")
    theirs = table_if(settled, changed, kind, [money]) if rows.height else None
    if theirs is not None and theirs[money].null_count() == ours[money].null_count():
        net = float(theirs[money].sum()) - float(ours[money].sum())
        yield (
            f"At this settlement's prices, the reductions that differ would be paid "
            f"{words.dollars(abs(net))} {'less' if net < 0 else 'more'} as reported."
        )


def _settle(settled: Settled, own: pl.DataFrame, hours: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    if "dollars" in hours.columns:
        hours = hours.with_columns(dollars=worth())
    return periods(hours) if kind is EVENTS else hours


def _nyiso(settled: Settled, own: pl.DataFrame, hours: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    inputs, options = settled.inputs, settled.options
    # An hour with no reduction cannot be priced. It keeps ours here, and loses its payment below.
    known = hours.select(*_HOUR, "period_start", _REDUCTION.fill_null(own["reduction_kwh"]))
    dates = {name: options[name] for name in ("since", "through")}
    paid = nyiso.program_costs(known, inputs["schedules"], inputs["prices"], by="resource", **dates)
    lacking = hours.filter(_REDUCTION.is_null()).select(_HOUR).cast({"start": paid.schema["start"]})
    results = {"hours": hours, "payments": paid.with_columns(RESOURCE)}
    if kind in (HOURS, EVENTS):
        results["payments"] = results["payments"].join(lacking, on=_HOUR, how="anti")
    elif lacking.height:
        raise InputError("An hour has no reduction.", code="missing_data")
    if kind in (CHARGES, BILLS):
        further: dict[str, Any] = {name: inputs.get(name) for name in ("zone_loads", "wny_supply")}
        market = inputs["loads"], inputs["congestion"]
        charges = results["charges"] = nyiso.allocate(
            paid, *market, basis=options["basis"], **further
        )
        results["bills"] = nyiso.bill(
            charges, period=options["period"], week_start=options["week_start"]
        )
    return tables_of("nyiso", results)[kind]


def _lipa(settled: Settled, own: pl.DataFrame, hours: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """The season is settled again, with a revised baseline for each hour whose relief changes."""
    moved = hours.with_columns(baseline_kwh=own["metered_kwh"] + _REDUCTION)
    moved = moved.filter((_REDUCTION - own["reduction_kwh"]).abs() > 1e-9, minutes=60)
    revised = moved.select("resource", "start", "baseline_kwh").unique(["resource", "start"])
    again = settled
    if revised.height:
        tables = [revised]
        if "revised_baselines" in settled.inputs:
            tables.insert(0, settled.inputs["revised_baselines"].with_columns(RESOURCE))
            tables[1] = revised.cast({"start": tables[0].schema["start"]})
        revisions = pl.concat(tables, how="diagonal")
        again = replace(settled, inputs={**settled.inputs, "revised_baselines": revisions}).rerun()
    table = tables_of("lipa", again.results)[kind]
    return hours.with_columns(table["relief_kwh", "payable_kwh"]) if kind is HOURS else table


_JOBS = {"settle": _settle, "nyiso": _nyiso, "lipa": _lipa}

"""Between two settlements: which inputs differ, and what each event gained or lost."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from drsettle._support.files import stamps_as_text
from drsettle._support.findings import collecting
from drsettle._support.table import RESOURCE, Table
from drsettle.engine.batches import Batches
from drsettle.engine.kept import KeptMeter
from drsettle.engine.settled import Settled
from drsettle.engine.sums import strict_sum
from drsettle.reconciliation._figures import agrees
from drsettle.reconciliation._kinds import HOURS
from drsettle.reconciliation._sides import MONEY, tables_of

#: Whichever of these columns an input has tell its rows apart, besides `resource` and `start`.
_KEYS = (
    *("customer", "program", "payment", "participant", "area", "zone"),
    *("since", "received", "min_events", "min_hours"),
)
_TEXTS = ("table", "resource", "row", "column", "reported", "recomputed", "status")
_INPUTS = ("table", "resource", "start", *_TEXTS[2:])
#: A settlement keeps these only for its own events' days, so other days are no difference.
_HOURLY = ("prices", "loads", "wny_supply")
_OURS = " recomputed"


def changed_inputs(theirs: Settled, ours: Settled, clock: str) -> pl.DataFrame:
    """A row for each option, choice of a method, cell and row that the two do not share."""
    schema = pl.Schema(dict.fromkeys(_TEXTS, pl.String()) | {"start": pl.Datetime("us", clock)})
    found = [
        *_settings("options", theirs.options, ours.options),
        *_methods(theirs, ours),
    ]
    for name in dict.fromkeys([*ours.inputs, *theirs.inputs]):
        tables = [side.inputs.get(name) for side in (theirs, ours)]
        like = next(table for table in tables if table is not None).clear()
        before, after = (_plain(like if one is None else one, clock) for one in tables)
        if name == "meter":
            before, after = (
                _shared(before, after, ours, clock),
                _shared(after, before, theirs, clock),
            )
        elif name in _HOURLY and not any(one is None for one in tables):
            days = pl.col("start").dt.date()
            before, after = (
                own.filter(days.is_in(other.select(days.unique()).to_series().implode()))
                for own, other in ((before, after), (after, before))
            )
        if not before.equals(after):
            found += (rows.with_columns(table=pl.lit(name)) for rows in _rows(name, before, after))
    return pl.concat([schema.to_frame(), *found], how="diagonal_relaxed").select(_INPUTS)


def _shared(own: pl.DataFrame, others: pl.DataFrame, other: Settled, clock: str) -> pl.DataFrame:
    """A side's readings, without those that the other side lacks only as it had no use for them.

    A settlement keeps the hours that its own events and method read, and no more.
    """
    # A blank reading and an absent one are the same.
    own, keys = own.drop_nulls("kwh"), ["resource", "start"]
    idle = own.join(others.drop_nulls("kwh"), on=keys, how="anti")
    for request in other.requests():
        rows = (
            idle if request.method_of is None else idle.filter(RESOURCE.is_in([*request.method_of]))
        )
        if rows.height:
            with collecting():
                scan = request.settle(Batches.of_table(Table(rows, "meter"))).kept
            kept = _plain(KeptMeter([scan], rows["resource"], pl.String())(), clock)
            idle = idle.join(kept.drop_nulls("kwh"), on=keys, how="anti")
    return own.join(idle, on=keys, how="anti", maintain_order="left")


def _settings(
    table: str, theirs: Mapping[str, Any], ours: Mapping[str, Any], resource: str | None = None
) -> Iterator[pl.DataFrame]:
    for name in dict.fromkeys([*ours, *theirs]):
        if theirs.get(name) != ours.get(name):
            values = (side.get(name) for side in (theirs, ours))
            before, after = (v if isinstance(v, str | None) else json.dumps(v) for v in values)
            row = (table, resource, None, name, before, after, "differs")
            yield pl.DataFrame([row], dict.fromkeys(_TEXTS, pl.String()), orient="row")


def _methods(theirs: Settled, ours: Settled) -> Iterator[pl.DataFrame]:
    if ours.job == "lipa":
        # Its methods follow from the enrollments.
        return

    def choices(side: Settled, resource: str | None) -> dict[str, Any]:
        place = side.method_of.get(resource or "") if side.method_of else 0
        return {} if place is None else _flat(json.loads(side.methods[place]._json))

    names: list[str | None] = [*sorted({*(theirs.method_of or ()), *(ours.method_of or ())})]
    for name in names or [None]:
        yield from _settings("method", choices(theirs, name), choices(ours, name), name)


def _flat(choices: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in choices.items():
        nested = isinstance(value, dict)
        flat |= _flat(value, f"{prefix}{name}.") if nested else {prefix + name: value}
    return flat


def _plain(table: pl.DataFrame, clock: str) -> pl.DataFrame:
    """Types in which two tables that say the same are equal."""
    ids = [n for n in ("resource", *_KEYS) if n in table.columns]
    stamps = pl.selectors.datetime().dt.convert_time_zone(clock).dt.cast_time_unit("us")
    words = pl.selectors.categorical() | pl.selectors.enum()
    table = table.with_columns(stamps, words.cast(pl.String), pl.selectors.float().fill_nan(None))
    return table.with_columns(stamps_as_text(table.select(ids)).cast(pl.String))


def _rows(table: str, theirs: pl.DataFrame, ours: pl.DataFrame) -> Iterator[pl.DataFrame]:
    both = pl.concat([ours.clear(), theirs.clear()], how="diagonal_relaxed")
    # A row of one resource is told by its time. Its zone or area is then something that can change.
    others = [n for n in _KEYS if n in both.columns and (n == "program" or "resource" not in both)]
    others += ["kind"] * (table == "rates" and "kind" in both.columns)
    keys = [*(n for n in ("resource", "start") if n in both.columns), *others]
    values = [name for name in both.columns if name not in keys]
    # Rows with the same keys are paired in the order of their values.
    nth = pl.int_range(pl.len()).over(keys or pl.lit(0), order_by=values or None)
    before, after = (
        pl.concat([both, side], how="diagonal_relaxed").with_columns(_nth=nth, _in=True)
        for side in (theirs, ours)
    )
    pairs = before.join(
        after, on=[*keys, "_nth"], how="full", suffix=_OURS, nulls_equal=True, coalesce=True
    )
    differs = {name: pl.col(name).ne_missing(pl.col(name + _OURS)) for name in [*values, "_in"]}
    for name in (name for name in values if both[name].dtype.is_float()):
        differs[name] &= ~agrees(pl.col(name), pl.col(name + _OURS), 0).fill_null(False)
    pairs = pairs.filter(pl.any_horizontal(*differs.values())).sort([*keys, "_nth"])
    pairs = pairs.with_columns(pl.selectors.float().round(10))

    # An enrollment starts on a date, which goes with its other keys.
    timed = both.schema.get("start") == pl.Datetime
    others += ["start"] * ("start" in keys and not timed)
    named = (pl.lit(f"{name} ") + pl.col(name).cast(pl.String) for name in others)
    place = [*["resource"] * ("resource" in keys), *["start"] * timed]
    if others:
        place.append("row")
        pairs = pairs.with_columns(row=pl.concat_str(named, separator=", ", ignore_nulls=True))

    def listed(rows: pl.DataFrame, **fields: Any) -> pl.DataFrame:
        texts = stamps_as_text(rows).select(pl.first().is_null().alias("_"), **fields).drop("_")
        return texts.cast(pl.String).hstack(rows.select(place).get_columns())

    shown = [name for name in values if not (table == "meter" and name == "end")]
    for side, suffix in (("reported", ""), ("recomputed", _OURS)):
        said = (pl.lit(f"{n} ") + pl.col(n + suffix).cast(pl.String) for n in shown)
        whole = pl.concat_str(said, separator=", ", ignore_nulls=True) if shown else pl.lit(None)
        alone = pairs.filter(differs["_in"], pl.col("_in" + suffix))
        yield listed(alone, status=pl.lit(f"only_{side}"), **{side: whole})
    for name in values:
        cells = pairs.filter(~differs["_in"], differs[name])
        sides = {"reported": pl.col(name), "recomputed": pl.col(name + _OURS)}
        yield listed(cells, column=pl.lit(name), status=pl.lit("differs"), **sides)


def gains(theirs: Settled, ours: Settled, clock: str, limits: Mapping[str, float]) -> pl.DataFrame:
    """Each event whose energy or dollars differ, with what the recomputed side adds to them.

    An event that one side did not settle earned nothing there. An unknown amount stays unknown.
    """
    (before, figures), (after, _) = (_events(side, clock) for side in (theirs, ours))
    units = [unit for unit in figures if unit in after.columns]
    keys = [name for name in before.columns if name not in figures]
    pairs = before.with_columns(_in=True).join(
        after.with_columns(_in=True), on=keys, how="full", suffix=_OURS, coalesce=True
    )
    columns, changed = [], [pl.col("_in").ne_missing(pl.col("_in" + _OURS))]
    for unit in units:
        was, now = (
            pl.when(pl.col("_in" + suffix)).then(unit + suffix).otherwise(0.0)
            for suffix in ("", _OURS)
        )
        columns += [was.alias(f"reported_{unit}"), now.alias(f"recomputed_{unit}")]
        columns.append((now - was).round(9).alias(f"gain_{unit}"))
        same = agrees(was, now, limits[figures[unit]]).fill_null(was.is_null() & now.is_null())
        changed.append(~same)
    return pairs.filter(pl.any_horizontal(changed)).select(*keys, *columns).sort(keys)


def _events(settled: Settled, clock: str) -> tuple[pl.DataFrame, dict[str, str]]:
    """Each event's `kwh` and any `dollars`, and the figures that those are."""
    if settled.job == "lipa":
        rows, ids = settled.results["events"], ["participant", "program", "area"]
        figures = {"kwh": "relief_kwh", "dollars": "payment"}
    else:
        rows, ids = tables_of(settled.job, settled.results)[HOURS], ["resource"]
        rows = rows.with_columns(RESOURCE, start="period_start")
        figures = {"kwh": "reduction_kwh"}
        if (money := MONEY[settled.job]) in rows.columns:
            figures["dollars"] = money
    start = pl.col("start").dt.convert_time_zone(clock).dt.cast_time_unit("us")
    sums = {u: strict_sum(n) for u, n in figures.items()}
    return rows.group_by(*(pl.col(n).cast(pl.String) for n in ids), start).agg(**sums), figures

"""The checks that a settlement runs on the readings that bear on its money."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime
from typing import TypeAlias

import polars as pl

from drsettle import _core
from drsettle._support.findings import report
from drsettle._support.table import RESOURCE, Table
from drsettle.engine.batches import Batches
from drsettle.engine.meter import UNNAMED
from drsettle.engine.method import AnyMethod, Method
from drsettle.engine.request import Computed, Request
from drsettle.quality._check import SECTIONS
from drsettle.quality._store import Store, instants, new_store

#: Says which faults bear on money, from their `resource`, `start`, `end` and `check`.
_Bearing: TypeAlias = Callable[[pl.DataFrame], pl.DataFrame]

_DEAD = pl.col("check").is_in(["zero", "stuck"])
_FIX = "If the meter is at fault, blank those readings and use estimate_gaps."
_HOUR = 3_600_000_000
#: A generator may stop for a few hours, so only a run this long is doubted.
_GENERATORS_RUN = 6 * _HOUR


@dataclass(frozen=True)
class Checked:
    """Baselines whose readings were checked."""

    computed: Computed
    #: Every `resource` of the meter, as text, with the size of its load, import and export alike:
    #: `typical_kw` (the mean), `peak_kw` (the highest held for two readings) and `max_kw`.
    sizes: pl.DataFrame


@dataclass(frozen=True)
class _Storing(Request):
    """A request whose scan also stores every row. The last of `stores` is its latest job's."""

    stores: list[_core.MeterStore] = field(default_factory=list)

    def job(self, unnamed: str = UNNAMED, **evidence: bool) -> _core.BaselineJob:
        job = super().job(unnamed, **evidence)
        self.stores[:] = [new_store(unnamed)]
        self.stores[-1].fill_from(job)
        return job


def settle_checked(request: Request, meter: Batches, **options: bool) -> Checked:
    """`request.settle`, with findings of dead runs, spikes and estimates, on the same scan."""
    storing = _Storing(**{one.name: getattr(request, one.name) for one in fields(request)})
    computed = storing.settle(meter, **options)
    unnamed = request.ids(meter)[1]

    def read_by_baselines(faults: pl.DataFrame) -> pl.DataFrame:
        # A low-usage screen starts from the highest load of any day, so a spike on a day that is
        # in no window can matter where a dead run cannot.
        windows = replace(request, methods=[_unscreened(one) for one in request.methods])
        parts = [(faults.filter(_DEAD), windows), (faults.filter(~_DEAD), request)]
        return pl.concat(_read_by(asked, some, unnamed) for some, asked in parts if some.height)

    clock = str(getattr(computed.hours.schema["start"], "time_zone", None))
    sizes = _check(storing.stores[-1], meter.name, request.events, clock, read_by_baselines)
    report_estimates(computed.hours, meter.name)
    return Checked(computed, sizes)


def check_readings(
    meter: Batches,
    events: Table,
    *,
    clock: str,
    hours_before: int = 0,
    unnamed: str = UNNAMED,
    generates: bool = False,
) -> pl.DataFrame:
    """Report dead runs and spikes in and just before events, where no baseline is worked out.

    A meter that `generates` is meant to rise when it is called, so its spikes count only between
    two readings of an event. Returns the sizes that `Checked` has.
    """

    def near_events(faults: pl.DataFrame) -> pl.DataFrame:
        start, end = (pl.col(name).dt.epoch("us") for name in ("start", "end"))
        own = [RESOURCE] if "resource" in events.frame.columns else []
        hours = events.frame.select(*own, since=start - hours_before * _HOUR, until=end)
        pairs = faults.join(hours, on="resource") if own else faults.join(hours, how="cross")
        near = pairs.filter(pl.col("start") < pl.col("until"), pl.col("since") < pl.col("end"))
        if generates:
            first, past = pl.col("start"), pl.col("end")
            within = (first > pl.col("since") + hours_before * _HOUR) & (past < pl.col("until"))
            long = past - first >= _GENERATORS_RUN
            near = near.filter((_DEAD & long) | (within & (pl.col("check") == "spike")))
        return near.select(faults.columns).unique()

    return _check(Store.of(meter, unnamed).kernel, meter.name, events, clock, near_events)


def rests_on_estimate() -> pl.Expr:
    """Whether a result row rests on an estimate: its own, or one behind its baseline or factor."""
    return pl.col("flags").cast(pl.String).str.contains("estimated", literal=True).fill_null(False)


def report_estimates(hours: pl.DataFrame, meter_name: str) -> None:
    """Name each resource of a result that has rows which rest on estimates."""
    if not any("estimated" in flags for flags in hours["flags"].drop_nulls().unique()):
        return
    resting = hours.select(RESOURCE, "start", "flags").filter(rests_on_estimate())
    by_resource = resting.group_by("resource", maintain_order=True).agg(pl.min("start"), pl.len())
    for resource, start, count in by_resource.iter_rows():
        report(
            "estimated_reading",
            f"{meter_name}: estimated readings of resource {resource!r} lie behind {count:,} of "
            f"its event intervals, the first at {start:%Y-%m-%d %H:%M %Z}. Settle again when the "
            "real readings arrive.",
            table=meter_name,
            column="estimated",
            resource=resource,
            start=start.astimezone(UTC),
        )


def _unscreened(method: AnyMethod) -> AnyMethod:
    if not isinstance(method, Method):
        return method
    windows = {name: getattr(method, name) for name in ("weekday", "weekend")}
    if not any(getattr(window, "low_usage", None) for window in windows.values()):
        return method
    return replace(method, **{n: replace(w, low_usage=None) for n, w in windows.items()})


def _read_by(request: Request, faults: pl.DataFrame, unnamed: str) -> pl.DataFrame:
    spans = faults.select("resource", "start", "end").rows()
    job = replace(request, temperature=None, keeps_evidence=False).job(unnamed)
    return faults.filter(_core.are_read(job, spans))


def _check(
    store: _core.MeterStore, meter: str, events: Table, clock: str, bearing: _Bearing
) -> pl.DataFrame:
    """Report the faults that bear on money, and give each resource's size."""
    names = pl.Series("resource", sorted(store.names()), dtype=pl.String)
    faults, sizes = store.check_for_settlement((names.to_list(), events, clock))
    if faults.height:
        faults = bearing(faults.with_columns(names.gather(faults["resource"])))
        faults = faults.with_columns(instants(pl.col("start", "end"), clock))
        for fault in faults.sort(faults.columns).with_columns(dead=_DEAD).iter_rows(named=True):
            _report(meter, **fault)
    return pl.DataFrame([names, *sizes])


def _report(
    meter: str, resource: str, start: datetime, end: datetime, check: str, detail: str, dead: bool
) -> None:
    side = "low" if check == "low" else "high"
    what = "may have a dead meter" if dead else f"has an implausibly {side} reading"
    report(
        "dead_meter" if dead else "spike",
        f"{meter}: resource {resource!r} {what} from {start:%Y-%m-%d %H:%M} to "
        f"{end:%Y-%m-%d %H:%M %Z}, which bears on its settlement. {detail} {_FIX}",
        table=meter,
        column="kwh",
        resource=resource,
        start=start.astimezone(UTC),
        section=SECTIONS[check],
    )

"""Baselines on a Dask cluster: drop unneeded rows, bring each resource's together, and settle."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import dask
import dask.dataframe as dd
import pandas as pd
import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle._support.table import ROW, Table, cited, ids_as
from drsettle.engine.batches import COLUMNS, Batches, open_meter
from drsettle.engine.request import Request
from drsettle.io import frame_table, load_meter, needs_no_reading, on_change_days, zone_of

_PARTITION, _SHARE = "_partition", "_share"
#: Most rows are dropped before the shuffle, so the result needs fewer partitions than the meter.
_PARTITIONS_TO_A_SHARE = 2


def distributed_baseline(
    meter: Any, headers: Mapping[str, Any], request: Request, on_missing: str
) -> Any:
    """A lazy frame whose partitions, the shares, hold ranges of resources in their order."""
    meter = _renamed(meter, headers) if headers else meter
    divisions = _resource_divisions(meter)
    meter = _with_columns(meter)
    sample = frame_table(meter._meta_nonempty, "meter").frame.clear()
    if not needs_no_reading(sample.schema):
        # Its form can be checked only by one reader that sees every partition, in order.
        computed = request.settle(open_meter(meter, request.tz))
        computed.report(on_missing)
        return dd.from_pandas(computed.hours.to_pandas(), npartitions=1)  # type: ignore[no-untyped-call]
    if not zone_of(sample.schema["start"]) and request.tz is None:
        raise InputError(
            f"meter: its stamps state no time zone. Give one, as in {option('tz', 'UTC')}.",
            code="bad_option",
        )
    sample = sample.select(name for name in COLUMNS if name in sample.columns)
    meter = meter[sample.columns]
    ids, unnamed = request.ids(Batches.of_table(Table(sample, "meter")))
    named = request.events.frame.get_column("resource", default=None)
    if named is not None:
        ids = ids_as(named.unique().cast(pl.String), ids).dtype
    work = _Work(request, ids, unnamed, meter.npartitions, on_missing)
    rows = _labelled(cited(Table(sample, "meter")), 0, 0).to_pandas()
    # Whole numbers sort as text, and so not as the divisions do, if the events have other ids.
    if divisions and ids.is_integer() == sample.schema["resource"].is_integer():
        return _in_place(meter, work, rows, divisions)
    count = -(-meter.npartitions // _PARTITIONS_TO_A_SHARE) if "resource" in sample.columns else 1
    return _shuffled(meter, replace(work, shares=count), rows, named)


def _resource_divisions(meter: Any) -> tuple[Any, ...]:
    """The bounds of each partition's resources, if the index is `resource` and Dask knows them."""
    index = meter._meta.index
    if index.name != "resource" or "resource" in meter._meta or not meter.known_divisions:
        return ()
    starts = meter.divisions[:-1]
    plain = not isinstance(index, pd.CategoricalIndex)
    return meter.divisions if plain and len(set(starts)) == len(starts) else ()


def _in_place(meter: Any, work: "_Work", rows: pd.DataFrame, divisions: tuple[Any, ...]) -> Any:
    """Make each partition a share, with no shuffle.

    Divisions from Parquet's statistics let a resource begin at the end of the partition before its
    own, so each partition passes such rows to the next.
    """
    firsts = dict(enumerate(divisions[1:-1]))
    kept = meter.map_partitions(work.keep, firsts, meta=rows, enforce_metadata=False).to_delayed()
    pass_on, settle = dask.delayed(_of_share), dask.delayed(work.settle_own)  # type: ignore[attr-defined]
    passed = [rows, *(pass_on(part, n, n + 1) for n, part in enumerate(kept))]
    shared = dask.delayed(firsts, traverse=False)  # type: ignore[attr-defined]
    hours = [settle(passed[n], part, n, shared) for n, part in enumerate(kept)]
    # Dask would change the type of the result's text, which it leaves alone after a shuffle.
    with dask.config.set({"dataframe.convert-string": False}):
        return dd.from_delayed(hours, meta=work.meta(), verify_meta=False)


def _of_share(kept: pd.DataFrame, number: int, share: int) -> pd.DataFrame:
    """The rows of partition `number` that belong to a share, its own or the next."""
    stray = kept["resource"][~kept[_SHARE].isin([number, number + 1])]
    if len(stray):
        raise InputError(
            f"meter, partition {number} holds resource {stray.tolist()[0]!r}, which the frame's "
            "divisions put elsewhere. Pass meter.clear_divisions(), or set the index again."
        )
    return kept[kept[_SHARE] == share]


def _shuffled(meter: Any, work: "_Work", rows: pd.DataFrame, named: pl.Series | None) -> Any:
    """Bring each share's rows together from all partitions. The events name `named`."""
    if named is not None or work.shares == 1:
        firsts = work.firsts(pd.Series([]) if named is None else named.unique().to_pandas())
    else:
        names = meter["resource"].drop_duplicates().repartition(npartitions=1)
        firsts = names.map_partitions(work.firsts, meta=(None, object), enforce_metadata=False)
    # A dict is passed whole, where Dask would try to align a pandas series with the partitions.
    given = firsts if hasattr(firsts, "npartitions") else dict(enumerate(firsts))
    kept = meter.map_partitions(work.keep, given, meta=rows, enforce_metadata=False)
    divisions = tuple(range(work.shares + 1))
    shares = kept.set_index(_SHARE, divisions=list(divisions))
    # A share's number travels as data, since Dask renumbers partitions when some are selected.
    numbers = dd.from_map(_numbered, divisions[:-1], meta=_numbered(0)[:0], divisions=divisions)  # type: ignore[no-untyped-call]
    hours = shares.map_partitions(
        work.settle, numbers, given, meta=work.meta(), enforce_metadata=False
    )
    return hours.clear_divisions()


def _numbered(share: int) -> "pd.Series[int]":
    return pd.Series([share], index=pd.Index([share], name=_SHARE))


def _renamed(meter: Any, headers: Mapping[str, Any]) -> Any:
    """Of what `columns=` can say, a Dask frame takes only other names for its own columns."""
    for role, header in headers.items():
        if role not in COLUMNS or not isinstance(header, str) or header not in meter.columns:
            raise InputError(
                f"{option('columns', {role: header})} cannot be used for a Dask meter. Map one of "
                f"{', '.join(COLUMNS)} to one of {', '.join(map(str, meter.columns))}.",
                code="bad_option",
            )
    replaced = [role for role in headers if role in meter.columns and role not in headers.values()]
    return meter.drop(columns=replaced).rename(columns={h: role for role, h in headers.items()})


def _with_columns(meter: Any) -> Any:
    """Stamps and ids may be the index."""
    if meter.ndim == 1:
        meter = meter.to_frame("kwh")
    index = meter._meta.index
    if "start" not in meter.columns and isinstance(index, pd.DatetimeIndex):
        return meter.rename_axis("start").reset_index()
    wanted = index.name in COLUMNS and index.name not in meter.columns
    return meter.reset_index() if wanted else meter


def _labelled(rows: pl.DataFrame, partition: int, share: "int | pl.Series") -> pl.DataFrame:
    return rows.with_columns(
        # Partitions would each have their own categories.
        pl.col(pl.Categorical).cast(pl.String),
        pl.lit(partition, pl.Int32).alias(_PARTITION),
        pl.lit(share).cast(pl.Int64).alias(_SHARE),
    )


@dataclass(frozen=True)
class _Work:
    request: Request
    ids: pl.DataType
    unnamed: str
    shares: int
    on_missing: str

    def _in_order(self, ids: pl.Series) -> pl.Series:
        """Ids as values that sort as the result does."""
        return ids.cast(pl.String).cast(self.ids if self.ids.is_integer() else pl.String)

    def firsts(self, names: "pd.Series[Any]") -> "pd.Series[Any]":
        """The first resource of each share but the first."""
        ids = self._in_order(pl.Series(names.dropna().tolist())).unique().sort()
        places = [n * len(ids) // self.shares for n in range(1, self.shares) if len(ids)]
        return pd.Series(ids.gather(places).to_list(), dtype=object)

    def _share_of(self, ids: pl.Series, firsts: Any) -> pl.Series:
        ordered = self._in_order(ids)
        values = [first for _, first in firsts.items()]
        return pl.Series(values, dtype=ordered.dtype).search_sorted(ordered, side="right")

    def _for(self, events: pl.DataFrame) -> Request:
        return replace(self.request, events=replace(self.request.events, frame=events))

    def keep(self, part: pd.DataFrame, firsts: Any, partition_info: Any = None) -> pd.DataFrame:
        """Check every row of a partition, and keep those that a baseline may need."""
        number = partition_info["number"] if partition_info else 0
        table = frame_table(part.reset_index(drop=True), f"meter, partition {number}")
        rows = cited(table)
        # Row order tells autumn's two 01:00s apart, so those rows wait for the others.
        tz = None if zone_of(rows.schema["start"]) else self.request.tz
        waits = on_change_days(rows["start"], tz or "UTC")
        placed = self._placed(replace(table, frame=rows.filter(~waits)))
        self._for(self.request.events.frame.clear()).settle(
            Batches.of_table(placed), allow_empty=True
        )
        if placed.frame.height:
            job = replace(self.request, temperature=None).job(self.unnamed)
            needed = placed.frame[ROW].filter(job.needed_rows(placed)["needed"])
            rows = rows.filter(waits | rows[ROW].is_in(needed.implode()))
        share = self._share_of(rows["resource"], firsts) if self.shares > 1 else 0
        return _labelled(rows, number, share).to_pandas()

    def _placed(self, table: Table) -> Table:
        naive = table.frame.height and not zone_of(table.frame.schema["start"])
        return load_meter(table, tz=self.request.tz) if naive else table

    @reports
    def settle(self, part: pd.DataFrame, share: "pd.Series[int]", firsts: Any) -> pd.DataFrame:
        """Settle one share: its resources' readings, and its events even if they have none."""
        rows = frame_table(part.reset_index(drop=True), "meter").frame.sort(_PARTITION, ROW)
        where = pl.format("{} of partition {}", ROW, _PARTITION).alias(ROW)
        table = self._placed(Table(rows.with_columns(where).drop(_PARTITION), "meter"))
        events = cited(self.request.events)
        if self.shares > 1 and "resource" in events.columns:
            own = self._share_of(events["resource"], firsts) == int(share.iloc[0])
            events = events.filter(own)
        ids = self.ids if "resource" in rows.columns else None
        computed = self._for(events).settle(
            replace(Batches.of_table(table), ids=ids), allow_empty=True
        )
        computed.report(self.on_missing)
        return computed.hours.to_pandas()

    def settle_own(
        self, passed: pd.DataFrame, kept: pd.DataFrame, share: int, firsts: Any
    ) -> pd.DataFrame:
        """Settle a partition's own resources, with the rows that the one before passed on."""
        own = _of_share(kept, share, share)
        part = pd.concat([passed, own]) if len(passed) else own
        return self.settle(part.drop(columns=_SHARE), _numbered(share), firsts)

    def meta(self) -> pd.DataFrame:
        """The result's columns. Working them out also checks the events and temperatures."""
        from dask.dataframe.utils import clear_known_categories

        self.request.job()
        nothing = Batches("meter", self.ids, lambda: iter([]))
        hours = self._for(self.request.events.frame.clear()).settle(nothing, allow_empty=True).hours
        return clear_known_categories(hours.to_pandas())  # type: ignore[no-untyped-call,no-any-return]

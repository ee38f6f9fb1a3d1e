"""The engine's runs for a few resources of one method: few, since a trace is large."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from drsettle._support.table import Table
from drsettle.engine.batches import open_meter
from drsettle.engine.method import AnyMethod
from drsettle.engine.request import Computed, prepare
from drsettle.studies._history import Floats, History, Ints, build, place_of
from drsettle.studies._study import NO_EVENTS

_IN_WINDOW = pl.col("outcome").is_in(["used", "ranked_out"])
_PERIOD = pl.col("period_start").dt.epoch("s").alias("period")
_DAY = pl.col("day").cast(pl.Int64)


@dataclass(frozen=True)
class Batch:
    """Ids are text, and stamps are on the method's clock."""

    method: AnyMethod
    #: Hourly `resource`, `start`, `kwh` and `place`, in order.
    meter: pl.DataFrame
    #: The same in the method's intervals, each with the place of its hour.
    readings: pl.DataFrame
    events: pl.DataFrame
    #: The table as the engine takes it, and by `place`.
    temperature: Table | None
    weather: pl.DataFrame
    #: The dates of the events that are judged.
    since: date | str | None = None
    through: date | str | None = None

    def _run(
        self,
        meter: pl.DataFrame,
        events: pl.DataFrame,
        placebos: pl.DataFrame | None = None,
        trace: bool = False,
    ) -> Computed:
        request = prepare(
            events,
            self.method,
            tz=None,
            temperature=self.temperature,
            placebos=placebos,
            since=self.since if placebos is None else None,
            through=self.through if placebos is None else None,
        )
        return request.settle(open_meter(meter.drop("place"), request.tz), trace=trace)

    def histories(self) -> dict[str, History]:
        """Each resource's load, with what the trace says of its periods."""
        real = self._run(self.readings, self.events, trace=True)
        end = pl.col("start").max() + pl.duration(minutes=self.method.minutes)
        alone = real.hours.group_by("resource", "period_start").agg(end=end)
        alone = alone.rename({"period_start": "start"})
        fresh = self._run(self.readings, NO_EVENTS, alone, trace=True)
        tables = {
            "meter": self.meter,
            "called": self._called(),
            "temperature": self.weather,
            "periods": _periods(real),
            "windows": _windows(real.trace),
            "fresh_windows": _windows(fresh.trace),
        }
        parts = {
            name: table.partition_by("resource", as_dict=True)
            for name, table in tables.items()
            if "resource" in table.columns
        }

        def own(name: str, key: tuple[object, ...]) -> pl.DataFrame:
            return parts[name].get(key, tables[name].clear()) if name in parts else tables[name]

        return {
            str(key[0]): build(self.method, {name: own(name, key) for name in tables})
            for key in parts["meter"]
        }

    def _called(self) -> pl.DataFrame:
        """The places that events of any kind touch."""
        end = pl.col("end") - pl.duration(milliseconds=1)
        spans = self.events.with_columns(end).with_columns(
            pl.col("start", "end").dt.convert_time_zone(self.method.clock)
        )
        first = place_of("start")
        places = pl.int_ranges(first, pl.max_horizontal(first, place_of("end")) + 1)
        return spans.select(pl.selectors.matches("^resource$"), place=places).explode("place")

    def earnings(
        self, wanted: Mapping[str, Sequence[tuple[int, int]]]
    ) -> dict[str, dict[tuple[int, int], float]]:
        """The mean hourly reduction of placebos, each from its first place to before its last."""
        rows = [(name, *span) for name, spans in wanted.items() for span in spans]
        schema = {"resource": pl.String, "first": pl.Int64, "past": pl.Int64}
        spans = pl.DataFrame(rows, schema, orient="row").with_columns(
            start=self._stamp("first"), end=self._stamp("past")
        )
        spans = spans.drop_nulls().unique().sort("resource", "start", "end")
        found: dict[str, dict[tuple[int, int], float]] = {name: {} for name in wanted}
        if spans.is_empty():
            return found
        placebos = spans.select("resource", "start", "end")
        kwh = self._run(self.readings, self.events, placebos).hours["reduction_kwh"].to_numpy()
        # Placebos may share a start, so they are told apart by their order.
        hours = (spans["end"] - spans["start"]).dt.total_hours().to_numpy()
        rows_each = hours * (60 // self.method.minutes)
        means = np.add.reduceat(kwh, rows_each.cumsum() - rows_each) / hours
        for (name, first, past, *_), mean in zip(spans.iter_rows(), means, strict=True):
            found[name][first, past] = mean
        return found

    def _stamp(self, place: str) -> pl.Expr:
        wall = (pl.col(place) * 3_600_000_000).cast(pl.Datetime("us"))
        clock = self.method.clock
        return wall.dt.replace_time_zone(clock, ambiguous="earliest", non_existent="null")

    def gains(self, lifts: Mapping[str, tuple[Ints, Floats]]) -> dict[str, float]:
        """How much less each resource is credited once a lift is taken out of its load.

        A lift is some places, and the share by which the load at each was raised.
        """
        if not lifts:
            return {}
        shares = pl.concat(
            pl.DataFrame({"resource": name, "place": places, "share": shares})
            for name, (places, shares) in lifts.items()
        ).unique(["resource", "place"], keep="first", maintain_order=True)
        kwh, share = pl.col("kwh"), pl.col("share").fill_null(0)
        lowered = self.readings.join(
            shares, on=["resource", "place"], how="left", maintain_order="left"
        ).select("resource", "start", kwh - kwh.abs() * share / (1 + share), "place")
        before, after = (self._run(meter, self.events).hours for meter in (self.readings, lowered))
        gain = (before["reduction_kwh"] - after["reduction_kwh"]).fill_null(0).to_numpy()
        totals = np.bincount(before["resource"].rle_id().to_numpy(), gain)
        names = before["resource"].unique(maintain_order=True)
        return dict(zip(names, np.maximum(totals, 0).tolist(), strict=True))


def _periods(real: Computed) -> pl.DataFrame:
    """Each period's hours and reductions, its adjustment hours and its window's days."""
    keys = ("resource", _PERIOD)
    hours = real.hours.with_columns(place=place_of("start"))
    start = pl.col("start")
    opens_hour = (start.dt.minute() == 0) | (start == pl.col("period_start"))
    periods = hours.group_by(*keys, maintain_order=True).agg(
        "reduction_kwh",
        first=pl.col("place").first(),
        places=pl.col("place").filter(opens_hour),
        settled=pl.col("reduction_kwh").is_not_null().all(),
    )
    # Only the hours before an event can show a rise ahead of it.
    adjusting = real.trace.filter(
        place_of("start") < place_of("period_start"), role="adjustment", outcome="result"
    ).with_columns(adjustment=place_of("start"))
    days = real.trace.filter(_IN_WINDOW, role="event", proxy=False).group_by(*keys)
    for found in (
        adjusting.group_by(*keys).agg(pl.col("adjustment").unique().sort()),
        days.agg(
            used=_DAY.filter(pl.col("outcome") == "used").unique().sort(),
            window=_DAY.unique().sort(),
        ),
    ):
        periods = periods.join(found, on=["resource", "period"], how="left", maintain_order="left")
    return periods


def _windows(trace: pl.DataFrame) -> pl.DataFrame:
    """For each event hour and proxy: the sum of its own readings' days, and its proxies."""
    proxy = pl.col("proxy")
    rows = trace.filter(_IN_WINDOW, pl.col("role") != "adjustment")
    windows = rows.group_by("resource", _PERIOD, "start").agg(
        size=pl.len(),
        own_days=_DAY.filter(~proxy).sum(),
        proxies=pl.col("reading_start").dt.epoch("s").filter(proxy),
    )
    return windows.with_columns(
        at=pl.col("start").dt.epoch("s"), today=place_of("start") // 24
    ).sort("resource", "at", "period")

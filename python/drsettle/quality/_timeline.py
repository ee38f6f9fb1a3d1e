"""All resources on one line of seconds, each in a stretch of its own.

A span is the columns `at` and `until`. One sort orders every resource, and neighbours, runs and
look-ups need no grouping, because two resources' stretches never touch.
"""

from dataclasses import dataclass

import polars as pl

from drsettle._support.table import ids_as

HOUR = 3600
DAY = 24 * HOUR
#: Whole weeks, and far longer than the years that a stamp may lie in.
_STRETCH = 7 * DAY * 20_000

AT, UNTIL, KWH = pl.col("at"), pl.col("until"), pl.col("kwh")
#: A span's resource, as its place in `Timeline.names`.
RESOURCE = AT // _STRETCH
#: `wall` is `at` as the local clock shows it.
DATE = pl.col("wall") // DAY
#: Monday is 0. 1 January 1970 was a Thursday.
WEEKDAY = (DATE + 3) % 7


@dataclass(frozen=True)
class Timeline:
    """The resources, and the clock on which their days and hours begin."""

    names: pl.Series
    id_type: pl.DataType
    clock: str
    #: The stamps came without a zone, and go back without one.
    naive: bool

    def place(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Add `at` and `until` for `start` and `end`. Without `resource`, rows hold for all."""
        if "resource" not in frame.columns:
            frame = frame.join(self.names.to_frame("resource"), how="cross")
        number = pl.col("resource").cast(pl.String).cast(pl.Enum(self.names)).to_physical()
        origin = number.cast(pl.Int64) * _STRETCH
        end = pl.col("end").dt.epoch("s") if "end" in frame.columns else pl.lit(None, pl.Int64)
        return frame.with_columns(at=origin + pl.col("start").dt.epoch("s"), until=origin + end)

    def stamp(self, at: pl.Expr) -> pl.Expr:
        """A point of the line as an instant on the clock."""
        instant = (at % _STRETCH * 1_000_000).cast(pl.Datetime("us", "UTC"))
        return (
            instant.dt.replace_time_zone(None)
            if self.naive
            else instant.dt.convert_time_zone(self.clock)
        )

    def wall(self, at: pl.Expr) -> pl.Expr:
        """A point of the line, moved to where the clock's face puts it."""
        return at - at % _STRETCH + self.stamp(at).dt.replace_time_zone(None).dt.epoch("s")

    def walls(self, at: pl.Series) -> pl.Series:
        """`wall` for many points. Zone rules are slow, so each instant is looked up once."""
        seconds = at % _STRETCH
        known = seconds.unique().to_frame("at").with_columns(offset=self.wall(AT) - AT)
        return at + seconds.replace_strict(known["at"], known["offset"], return_dtype=pl.Int64)

    def whole_hours(self, spans: pl.DataFrame) -> pl.DataFrame:
        """Widen spans to the clock hours they touch."""
        return spans.with_columns(AT - self.wall(AT) % HOUR, UNTIL + -self.wall(UNTIL) % HOUR)

    def resources(self, spans: pl.DataFrame) -> pl.Series:
        """Each span's id, in the type that the meter's ids came in."""
        numbers = spans.select(RESOURCE).to_series()
        return ids_as(self.names, self.id_type).gather(numbers).alias("resource")


def calendar_second(at: pl.Expr) -> pl.Expr:
    """A point of the line as seconds since 1970."""
    return at % _STRETCH


def calendar_day(date: pl.Expr) -> pl.Expr:
    """A `DATE` as days since 1970."""
    return date % (_STRETCH // DAY)


def in_order(spans: pl.DataFrame, column: str = "at") -> pl.DataFrame:
    """A stable sort that costs next to nothing when the rows are in order, as most are."""
    return spans if spans[column].is_sorted() else spans.sort(column, maintain_order=True)


def look_up(rows: pl.DataFrame, column: str, wanted: pl.Series) -> pl.DataFrame:
    """For each wanted value, the first row that has it in a sorted column, or else nulls."""
    if rows.is_empty():
        return rows.clear(wanted.len())
    places = rows[column].search_sorted(wanted, side="left").clip(0, rows.height - 1)
    return rows.select(pl.all().gather(places.set(rows[column].gather(places) != wanted, None)))


def touches(rows: pl.DataFrame, spans: pl.DataFrame) -> pl.Series:
    """Whether each row overlaps any of `spans`."""
    spans = spans.sort("at")
    reach = pl.concat([pl.Series([-1]), spans["until"].cum_max()])
    return reach.gather(spans["at"].search_sorted(rows["until"], side="left")) > rows["at"]


def run_number(*, same: pl.Expr | None = None) -> pl.Expr:
    """Number the runs of sorted spans that overlap or adjoin, and agree on `same`."""
    apart = UNTIL.cum_max().shift() < AT
    if same is not None:
        apart |= same.ne_missing(same.shift())
    return apart.fill_null(True).cum_sum().alias("run")


def runs(spans: pl.DataFrame, **summaries: pl.Expr) -> pl.DataFrame:
    """One row for each run of sorted spans, with its `count` and any other summaries."""
    grouped = spans.group_by(run_number(), maintain_order=True)
    return grouped.agg(AT.min(), UNTIL.max(), count=pl.len(), **summaries)


def uncovered(spans: pl.DataFrame) -> pl.DataFrame:
    """The stretches between sorted spans of one resource."""
    between = spans.select(at=UNTIL.cum_max().shift(), until=AT)
    return between.filter(AT < UNTIL, RESOURCE == UNTIL // _STRETCH)

"""Result rows of short intervals, added up to longer ones."""

import math
from collections.abc import Iterable

import polars as pl

_ENERGY = ("baseline_kwh", "adjusted_kwh", "metered_kwh", "reduction_kwh")


def grid_minutes(starts: pl.Series) -> int:
    """The longest interval, up to an hour, on whose grid all the stamps lie."""
    return math.gcd(60, *starts.dt.minute().drop_nulls().unique())


def floored(minutes: int) -> pl.Expr:
    """The `start` of the longer interval in which a row lies."""
    start = pl.col("start")
    return start - pl.duration(minutes=start.dt.minute() % minutes)


def strict_sum(name: str) -> pl.Expr:
    """A column's sum, which is null if any of its parts is. Polars' own skips nulls."""
    return pl.when(~pl.col(name).has_nulls()).then(pl.sum(name))


def summed(
    rows: pl.DataFrame,
    minutes: int = 60,
    amounts: Iterable[str] = _ENERGY,
    ratios: Iterable[str] = ("factor",),
) -> pl.DataFrame:
    """A row for each resource and longer interval, with its amounts, ratios and status.

    A sum with a null part is null, and has the status of the first. A ratio that varies is null.
    """
    keys = [name for name in ("resource", "program") if name in rows.columns]
    figures: dict[str, pl.Expr] = {name: strict_sum(name) for name in amounts}
    figures |= {name: pl.when(pl.n_unique(name) == 1).then(pl.first(name)) for name in ratios}
    status = pl.col("status")
    figures["status"] = status.filter(status != "ok").first().fill_null("ok")
    groups = rows.group_by(*keys, start=floored(minutes), maintain_order=True)
    return groups.agg(**{name: figures[name] for name in rows.columns if name in figures})

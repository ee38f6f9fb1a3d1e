"""What the example datasets have in common."""

from dataclasses import dataclass, fields
from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

CLOCK = "America/New_York"


@dataclass(frozen=True, repr=False, eq=False)
class Dataset:
    """Named tables, which print as a list of what each one holds."""

    def __repr__(self) -> str:
        lines = [f"{type(self).__name__} (synthetic data)"]
        lines += [
            f"  .{field.name:<12}{_describe(getattr(self, field.name))}" for field in fields(self)
        ]
        return "\n".join(lines)


def _describe(value: pl.DataFrame | dict[str, float]) -> str:
    if isinstance(value, pl.DataFrame):
        return f"{value.height:>7,} rows: {', '.join(value.columns)}"
    return f"{len(value):>7,} keys: {', '.join(value)}"


def span(month: int, day: int, first_hour: int, end_hour: int) -> dict[str, datetime]:
    """The `start` and `end` of an event in 2024."""
    midnight = datetime(2024, month, day, tzinfo=ZoneInfo(CLOCK))
    return {"start": midnight.replace(hour=first_hour), "end": midnight.replace(hour=end_hour)}

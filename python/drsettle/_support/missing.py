"""What `on_missing=` does: one warning for a call's null rows, or an error."""

from typing import Any

import polars as pl

from drsettle._support.errors import InputError, check_choice
from drsettle._support.findings import report


def check_on_missing(on_missing: str) -> None:
    """Refuse anything but "null" and "raise"."""
    check_choice("on_missing", on_missing, ("null", "raise"))


def warn_or_raise(message: str, on_missing: str, *, fix: str, note: str = "", **place: Any) -> None:
    """Say what is missing. The error goes on with `fix`, and the warning with `note`.

    `place` has the finding's other fields.
    """
    if on_missing == "raise":
        raise InputError(f"{message} {fix}", code="missing_data")
    report("missing_data", f"{message} {note}" if note else message, **place)


def status_counts(rows: pl.DataFrame) -> str:
    """Such as "12 missing_meter, 3 missing_window", the commonest first."""
    counts = rows["status"].value_counts().sort("count", "status", descending=[True, False])
    return ", ".join(f"{count:,} {status}" for status, count in counts.rows())

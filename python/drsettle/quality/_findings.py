"""The checks' names and sections, and the wording of their findings."""

import polars as pl

from drsettle.quality._timeline import AT, HOUR, UNTIL

_TIME, _VALIDATION = "24.4.3(f)(2)", "24.4.3(d)"
#: Where NYISO Attachment R asks for each check.
SECTIONS = {
    "gap": _TIME,
    "duplicate": _TIME,
    "conflict": _TIME,
    "overlap": _TIME,
    "off_grid": _TIME,
    "event_not_covered": _TIME,
    "sum": "24.4.3(f)(3)",
    "high": "24.4.3(f)(4)",
    "low": "24.4.3(f)(4)",
    "zero": "24.4.3(f)(5)",
    "stuck": _VALIDATION,
    "spike": _VALIDATION,
}


def findings(spans: pl.DataFrame, check: str, wording: str, *parts: pl.Expr) -> pl.DataFrame:
    """One finding for each span, with `parts` in the place of each `{}` of `wording`."""
    detail = pl.format(wording, *parts) if parts else pl.lit(wording)
    worded = spans.with_columns(check=pl.lit(check), detail=detail)
    return worded.select(AT, UNTIL, "check", "detail")


def figure(value: pl.Expr | str) -> pl.Expr:
    """A number as text, to three decimals at most."""
    value = pl.col(value) if isinstance(value, str) else value
    return value.cast(pl.Float64).round(3).cast(pl.String).str.strip_suffix(".0")


def duration(seconds: pl.Expr = UNTIL - AT) -> pl.Expr:
    """A length of time as text, in hours or minutes."""
    hours, minutes = figure(seconds / HOUR) + " h", figure(seconds / 60) + " min"
    return pl.when(seconds >= HOUR).then(hours).otherwise(minutes)

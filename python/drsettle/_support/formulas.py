"""Keep users' text in a CSV file from running as a formula when a spreadsheet opens it.

Such text is written after an apostrophe, which the readers take off again. Text that already
looks guarded gets a further apostrophe, so that it too is read back as it was.
"""

import re

import polars as pl

from drsettle._support.findings import report

_RUNS = r"'*(?:[\t\r]|\s*[=+\-@][\s\S])"
_NUMBER = r"^[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)$"


def guarded(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    """The frame as it may be written to the CSV file `name`, with a finding for each change."""
    for column in frame.select(pl.col(pl.String, pl.Categorical, pl.Enum)):
        if risky := _risky(column.unique().cast(pl.String)):
            text = pl.col(column.name).cast(pl.String)
            safe = pl.when(text.is_in(risky)).then("'" + text).otherwise(text)
            frame = frame.with_columns(safe.alias(column.name))
            _report(name, f"column {column.name!r}", risky, column.name)
    if risky := _risky(pl.Series(frame.columns, dtype=pl.String)):
        frame = frame.rename({heading: f"'{heading}" for heading in risky})
        _report(name, "the headings", risky, None)
    return frame


def unguarded(text: pl.Expr) -> pl.Expr:
    """Text from a CSV file, without the apostrophe that `guarded` put before it."""
    return text.str.replace(f"^'({_RUNS})", "${1}")


def unguarded_heading(heading: str) -> str:
    """`unguarded` for one heading."""
    return re.sub(f"^'(?={_RUNS})", "", heading)


def _risky(texts: pl.Series) -> list[str]:
    return sorted(texts.filter(texts.str.contains(f"^{_RUNS}") & ~texts.str.contains(_NUMBER)))


def _report(name: str, place: str, risky: list[str], column: str | None) -> None:
    more = f" and {len(risky) - 1:,} more like it" if len(risky) > 1 else ""
    report(
        "formula_text",
        f"{name}: a spreadsheet would run {risky[0][:60]!r}{more} in {place} as a formula, so it "
        "is written after an apostrophe. drsettle takes that off when it reads the file. For "
        "other programs, write Parquet or xlsx, which keep the text as it is.",
        table=name,
        column=column,
    )

"""Step 2, table: set aside the rows that hold no data, and split at further headers."""

import polars as pl

from drsettle._support.table import ROW, Table
from drsettle.io._options import Options
from drsettle.io._raw import Raw, first
from drsettle.io._shapes import DATE, NUMBER, common_shape, counts_time
from drsettle.io.layout.header import Header, Rows, column_names

_TOTAL = (
    r"^(?:(?:grand|sub|daily|monthly|day|month)[\s-]*)?"
    r"(?:totals?|totale|sum|summe|average|avg|mean|max(?:imum)?|min(?:imum)?|count)\b"
)
_REMARK = r"^[#*]|:(\s|$)|\S+\s+\S+\s+\S|^end\b|^\(?\d+ (rows?|records?)\b"
_SIGNED_OFF = r"^(report )?(generated|printed|exported|created|downloaded)\b"
#: Among rows with no dates, a few words alone may be a name whose other cells are blank.
_LONG_REMARK = r"^[#*]|:(\s|$)|(\S+\s+){5}"
_RULE = r"^[-=_*`\s]*$"


def blocks(
    name: str,
    cells: pl.DataFrame,
    head: Rows,
    header: Header,
    separator: str | None,
    options: Options,
) -> list[Raw]:
    """The tables in `cells`, which start at the header's body: one for each different header."""
    columns = cells.columns
    cells = cells.with_row_index(ROW, header.body + 1)
    odd = _odd_rows(cells, columns, head[header.body :], header.names)
    if header.names and (titles := sum(map(any, head[: header.body - 1]))):
        options.note(
            name, "set aside", f"{titles} row{'s' * (titles > 1)} above row {header.body}", "titles"
        )
    for (why,), rows in odd.filter(pl.col("why") != "blank").group_by("why", maintain_order=True):
        count = f"row {rows[ROW][0]}" + (f" and {rows.height - 1:,} more" * (rows.height > 1))
        options.note(name, "set aside", count, str(why))
    if odd.height:
        cells = cells.filter(~pl.col(ROW).is_in(odd[ROW].implode()))

    headers = odd.filter(pl.col("why") == "a header")
    parts = [(header.names, cells)]
    if headers.height and header.names:
        texts = headers.select(pl.concat_list(pl.col(columns).fill_null(""))).to_series()
        every = [tuple(_trimmed(names)) for names in [header.names, *texts.to_list()]]
        kinds = list(dict.fromkeys(every))
        kind = pl.Series([kinds.index(names) for names in every])
        kind = kind.gather(headers[ROW].search_sorted(cells[ROW]))
        parts = [(list(names), cells.filter(kind == n)) for n, names in enumerate(kinds)]
    filled = [part for part in parts if part[1].height] or parts[:1]
    return [_named(name, names, rows, separator, options) for names, rows in filled]


def _trimmed(names: list[str]) -> list[str]:
    return names[: max((n + 1 for n, name in enumerate(names) if name), default=0)]


def _odd_rows(
    cells: pl.DataFrame, columns: list[str], sample: Rows, names: list[str] | None
) -> pl.DataFrame:
    """The rows that are no data, with `why`. A faulty row of data stays, to be refused later."""
    probes = _probes(sample, columns)
    if probes:
        dated = [pl.col(name).str.contains(r"^\s*\d").fill_null(False) for name in probes]
        # Nearly every row leaves here, so that the slower tests below see few.
        digit = [((pl.col(name) >= "0") & (pl.col(name) < ":")).fill_null(False) for name in probes]
        some = cells.filter(~pl.all_horizontal(digit)).filter(~pl.all_horizontal(dated))
    else:
        some = cells
    some = some.with_columns(pl.col(columns).str.strip_chars().replace("", None))
    if some.is_empty():
        return some.with_columns(why=pl.lit(None, pl.String))

    def count(pattern: str, among: list[str] = columns) -> pl.Expr:
        found = pl.col(among).str.to_lowercase().str.contains(pattern)
        return pl.sum_horizontal(found.fill_null(False).cast(pl.UInt32))

    filled, numbers = count(""), count(f"^{NUMBER}$")
    dates, totals = count(f"^{DATE}"), count(_TOTAL + r"|\stotals?:?$")
    names = _trimmed(names or [])
    same = [pl.col(c).eq_missing(n or None) for c, n in zip(columns, names, strict=False)]
    is_header = pl.all_horizontal(same) if same else pl.lit(False)
    if probes:
        is_total = (count(_TOTAL, probes) > 0) | ((totals > 0) & (count("", probes) == 0))
        is_total |= (totals > 0) & (dates == 0) & (count(r"\d", probes) == 0) & (numbers > 0)
        if names:
            wide = (filled == sum(map(bool, names))) & (filled > 1)
            is_header |= wide & (count(r"\d") == 0) & (count(r"(?i)date|time|period|hour") > 0)
    else:
        is_total = (totals == 1) & (numbers > 0) & (filled == numbers + 1)
        is_total &= pl.col(ROW) == pl.col(ROW).filter(filled > 0).max()
    is_remark = (
        (filled == 1)
        & (dates == 0)
        & (count(_REMARK if probes else _LONG_REMARK) == 1)
        & (len(names) != 1)
    )
    is_remark |= (filled == 2) & (count(_SIGNED_OFF, columns[:1]) == 1)
    why = (
        pl.when(filled == count(_RULE))
        .then(pl.lit("blank"))
        .when(is_header)
        .then(pl.lit("a header"))
        .when(is_total)
        .then(pl.lit("totals"))
        .when((is_remark & (numbers == 0)) | pl.col(columns[0]).str.starts_with("# "))
        .then(pl.lit("remarks"))
    )
    some = some.with_columns(why=why)
    return _with_bare_total(cells, some, probes).drop_nulls("why")


def _with_bare_total(cells: pl.DataFrame, some: pl.DataFrame, probes: list[str]) -> pl.DataFrame:
    """A last row with no stamp is a total if its numbers are the sums of those above."""
    left = some.filter(pl.col("why").is_null())
    if not probes or left.height != 1 or left[probes[0]][0] is not None:
        return some
    data = cells.filter(~pl.col(ROW).is_in(some[ROW].implode()))
    given = [c for c in left.drop(ROW, "why") if c[0] is not None]
    if data.height < 2 or data[ROW][-1] > left[ROW][0]:
        return some
    for cell in given:
        total = cell.cast(pl.Float64, strict=False)[0]
        above = float(data[cell.name].str.strip_chars().cast(pl.Float64, strict=False).sum())
        if total is None or not abs(total - above) <= 1e-4 * abs(above):
            return some
    return some.with_columns(pl.col("why").fill_null("totals"))


def _probes(sample: Rows, columns: list[str]) -> list[str]:
    """The first column of dates and the first of times, which every row of data fills."""
    rows = [row for row in sample if sum(map(bool, row)) > 1][:40]
    found: dict[str, str] = {}
    for n, name in enumerate(columns[:12]):
        cells = [row[n] for row in rows if n < len(row) and row[n]]
        if 2 * len(cells) > len(rows):
            kind: str = common_shape(cells)
            if kind == "number" and 2 * sum(map(counts_time, cells)) > len(cells):
                kind = "counted"
            found.setdefault("date" if kind == "stamp" else kind, name)
    dates = found.get("date") or found.get("counted")
    return [name for name in (dates, found.get("clock")) if name and dates]


def _named(
    name: str, names: list[str] | None, cells: pl.DataFrame, separator: str | None, options: Options
) -> Raw:
    rows, cells = cells[ROW], cells.drop(ROW)
    width = len(_trimmed(names)) if names is not None else cells.width
    given = (names or []) + [""] * max(cells.width, width)
    kept = []
    for n, (column, title) in enumerate(zip(cells, column_names(given, cells.width), strict=True)):
        if given[n]:
            kept.append(column.alias(title))
        elif column.count() and (row := first(column.str.strip_chars() != "")) is not None:
            if n < width:
                kept.append(column.alias(title))
            elif separator:
                raise Table(rows.to_frame(), name).error(
                    row,
                    f"it has more cells than the header's {width}. Put quotation marks round "
                    f"any cell that holds {separator!r}, or give the extra column a name.",
                )
            else:
                options.note(name, "set aside", title, "it has no header")
    return Raw(
        pl.DataFrame([*kept, rows]),
        name,
        written=True,
        from_file=True,
        headed=names is not None,
        separator=separator,
    )

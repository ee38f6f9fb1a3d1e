"""Set aside the rows that hold no data, and split at further headers."""

import re
from dataclasses import replace
from functools import cached_property

import polars as pl

from drsettle._support.table import ROW, Table
from drsettle.io.common.names import id_rank, key
from drsettle.io.common.options import Options
from drsettle.io.common.raw import Raw, Total, distinct, first
from drsettle.io.common.shapes import DATE, NUMBER, common_shape, counts_time
from drsettle.io.layout.header import FEWEST_SLOTS, Header, Rows, column_names
from drsettle.io.layout.titles import labelled, stated_in, totals_in

_TOTAL = (
    r"^(?:(?:grand|sub|daily|monthly|day|month)[\s-]*)?"
    r"(?:totals?|totale|sum|summe|average|avg|mean|max(?:imum)?|min(?:imum)?|count)\b"
)
_REMARK = r"^[#*]|:(\s|$)|\S+\s+\S+\s+\S|^end\b|^\(?\d+ (rows?|records?)\b"
_SIGNED_OFF = r"^(report )?(generated|printed|exported|created|downloaded)\b"
#: Among rows with no dates, a few words alone may be a name whose other cells are blank.
_LONG_REMARK = r"^[#*]|:(\s|$)|(\S+\s+){5}"
_RULE = r"^[-=_*`\s]*$"
_TRAILER = r"^\d+ (lines?|rows?|records?)$|^(trailer|eof|end of \w+)$"
#: How the cells of data begin, in a column of dates and in one of times.
_DATA = (rf"(?i)^\s*(?:{DATE}|\d{{5}})", r"(?i)^\s*(?:\d|h[eb]\s*\d)")
#: So many of a file's totals are compared with its readings.
MOST_TOTALS = 1000
_WHY = "why"


class Body:
    """The rows below a header. `readings` says that each row of data holds a number."""

    def __init__(
        self,
        name: str,
        head: Rows,
        header: Header,
        separator: str | None,
        readings: bool,
        options: Options,
    ) -> None:
        self.name, self.header, self.readings, self.options = name, header, readings, options
        self.sample = [row for row in head[header.body :] if sum(map(bool, row)) > 1][:40]
        self.titles = head[: max(header.body - (header.names is not None), 0)]
        if header.names and (count := sum(map(any, self.titles))):
            rows = f"{count} row{'s' * (count > 1)} above row {header.body}"
            options.note(name, "set aside", rows, "titles")
        self.like = Raw(
            pl.DataFrame(),
            name,
            written=True,
            from_file=True,
            headed=header.names is not None,
            separator=separator,
            stated=stated_in(self.titles),
        )

    def tables(self, cells: pl.DataFrame, before: int) -> list[Raw]:
        """A table for each different header in `cells`, which follow `before` rows of the body."""
        columns, names = cells.columns, self.header.names
        cells = cells.with_row_index(ROW, self.header.body + before + 1)
        odd = self._odd_rows(cells, columns)
        for (why,), rows in odd.filter(odd[_WHY] != "blank").group_by(_WHY, maintain_order=True):
            count = f"row {rows[ROW][0]}" + (f" and {rows.height - 1:,} more" * (rows.height > 1))
            self.options.note(self.name, "set aside", count, str(why))
        if odd.height:
            cells = cells.filter(~pl.col(ROW).is_in(odd[ROW].implode()))
        headers, parts = odd.filter(odd[_WHY] == "a header"), [(names, cells)]
        if headers.height and names:
            texts = headers.select(pl.concat_list(pl.col(columns).fill_null(""))).to_series()
            every = [tuple(_trimmed(row)) for row in [names, *texts.to_list()]]
            kinds = {row: n for n, row in enumerate(dict.fromkeys(every))}
            kind = pl.Series([kinds[row] for row in every])
            kind = kind.gather(headers[ROW].search_sorted(cells[ROW]))
            parts = [(list(row), cells.filter(kind == n)) for row, n in kinds.items()]
        raws = [self._with_ids(self._named(*part), odd) for part in parts]
        totals = [] if before else totals_in(self.name, self.titles)
        sums = odd.filter(odd[_WHY] == "totals").head(MOST_TOTALS if len(parts) == 1 else 0)
        for row, *said, _ in sums.iter_rows():
            if not re.search(r"(?i)av|mean|max|min|count\b", " ".join(filter(None, said))):
                pairs = zip(column_names(names or [], len(said)), said, strict=True)
                totals.append(Total(self.name, row, {name: text for name, text in pairs if text}))
        return [replace(raws[0], totals=tuple(totals)), *raws[1:]]

    @cached_property
    def _probes(self) -> list[str]:
        """The first column of dates and the first of times, which every row of data fills."""
        found: dict[str, str] = {}
        for n in range(12):
            cells = [row[n] for row in self.sample if n < len(row) and row[n]]
            if 2 * len(cells) > len(self.sample):
                kind: str = common_shape(cells)
                if kind == "number" and 2 * sum(map(counts_time, cells)) > len(cells):
                    kind = "counted"
                found.setdefault("date" if kind == "stamp" else kind, f"c{n}")
        dates = found.get("date") or found.get("counted")
        return [name for name in (dates, found.get("clock")) if name and dates]

    def _doubtful(self, cells: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
        """The rows that may be no data. Nearly all leave here, so the slower tests see few."""
        if not self._probes:
            return cells
        tests = []
        for name, pattern in zip(self._probes, _DATA, strict=False):
            kind = cells[name].dtype
            texts = kind.categories if isinstance(kind, pl.Enum) else distinct(cells[name])[0]
            unlike = texts.filter(~texts.cast(pl.String).str.contains(pattern))
            tests += [pl.col(name).is_in(unlike.to_list())] if unlike.len() else []
            tests += [pl.col(name).is_null()] if cells[name].has_nulls() else []
        others = [name for name in columns if name != self._probes[0]]
        if len(others) < FEWEST_SLOTS and all(cells[name].has_nulls() for name in others):
            tests.append(pl.all_horizontal(pl.col(others).is_null()))
        return cells.filter(pl.any_horizontal(tests)) if tests else cells.clear()

    def _odd_rows(self, cells: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
        """The rows that are no data, and why. A faulty row of data stays, to be refused later."""
        some, probes = self._doubtful(cells, columns), self._probes
        if some.is_empty():
            return pl.DataFrame(schema={ROW: pl.UInt32, _WHY: pl.String})
        some = some.with_columns(
            pl.col(columns).cast(pl.String).str.strip_chars().replace("", None)
        )

        def count(pattern: str, among: list[str] = columns) -> pl.Expr:
            found = pl.col(among).str.to_lowercase().str.contains(pattern)
            return pl.sum_horizontal(found.fill_null(False).cast(pl.UInt32))

        filled, numbers = count(""), count(f"^{NUMBER}$")
        dates, totals = count(f"^{DATE}"), count(_TOTAL + r"|\stotals?:?$")
        names = _trimmed(self.header.names or [])
        same = [pl.col(c).eq_missing(n or None) for c, n in zip(columns, names, strict=False)]
        is_header = pl.all_horizontal(same) if same else pl.lit(False)
        remarks = count(_REMARK if probes else _LONG_REMARK)
        is_remark = (filled == 1) & (dates == 0) & (remarks == 1) & (len(names) != 1)
        is_remark |= (filled == 2) & (count(_SIGNED_OFF, columns[:1]) == 1)
        is_remark = (is_remark & (numbers == 0)) | pl.col(columns[0]).str.starts_with("# ")
        is_heading = pl.lit(False)
        if probes:
            is_total = (count(_TOTAL, probes) > 0) | ((totals > 0) & (count("", probes) == 0))
            is_total |= (totals > 0) & (dates == 0) & (count(r"\d", probes) == 0) & (numbers > 0)
            if names:
                wide = (filled == sum(map(bool, names))) & (filled > 1)
                is_header |= wide & (count(r"\d") == 0) & (count(r"date|time|period|hour") > 0)
            dated = count(_DATA[0], probes[:1]) > 0
            is_heading = count(":$", columns[:1]) + count(_TRAILER) > 0
            if self.readings:
                is_heading |= (numbers == 0) & (count("[a-z]", probes[:1]) > 0)
                is_heading |= (filled == 2) & _names_id(some[columns[0]])
            if code := self._record_type():
                is_heading |= pl.col(columns[0]) != code
            is_heading &= ~dated
            if self.readings and len(names) > 2 and self._times_stand_apart():
                is_heading |= dated & (filled == 1)
        else:
            is_total = (totals == 1) & (numbers > 0) & (filled == numbers + 1)
            is_total &= pl.col(ROW) == pl.col(ROW).filter(filled > 0).max()
        reasons = {
            "blank": filled == count(_RULE),
            "a header": is_header,
            "totals": is_total,
            "remarks": is_remark,
            "headings and trailers": is_heading,
        }
        why = pl.coalesce(pl.when(test).then(pl.lit(text)) for text, test in reasons.items())
        return _with_bare_total(cells, some.with_columns(why=why), probes).drop_nulls(_WHY)

    def _record_type(self) -> str | None:
        """The code that begins each row of data, where other rows have codes of their own."""
        header = (self.header.names or [""])[0]
        codes = {row[0] for row in self.sample if self._date_in(row)}
        typed = re.fullmatch(r"[A-Z]|HDR|\d{1,3}", header) or "record" in key(header)
        return codes.pop() if typed and len(codes) == 1 and self._probes[0] != "c0" else None

    def _date_in(self, row: list[str]) -> str:
        cell = "".join(row[int(self._probes[0][1:]) :][:1])
        return cell if re.match(_DATA[0], cell) else ""

    def _times_stand_apart(self) -> bool:
        return common_shape(map(self._date_in, self.sample)) != "stamp"

    def _with_ids(self, raw: Raw, odd: pl.DataFrame) -> Raw:
        """Where titles such as "Meter: 7" name the blocks of a report, make them a column."""
        titles = odd.filter(odd[_WHY].is_in(["remarks", "headings and trailers"]))
        if titles.is_empty() or not self.readings or any(map(id_rank, raw.headers)):
            return raw
        rows = [*enumerate(self.titles), *((r, [c or "" for c in t]) for r, *t, _ in titles.rows())]
        ids = [
            (n, label, text) for n, row in rows for label, text in labelled(row) if id_rank(label)
        ]
        label = ids[-1][1] if ids and ids[-1][0] > len(self.titles) else None
        places, texts = ([one[n] for one in ids if one[1] == label] for n in (0, 2))
        if len({*texts}) < 2:
            return raw
        block = pl.Series(places, dtype=pl.UInt32).search_sorted(raw.frame[ROW])
        owners = pl.Series(label, [None, *texts]).gather(block)
        return replace(raw, frame=raw.frame.with_columns(owners))

    def _named(self, names: list[str] | None, cells: pl.DataFrame) -> Raw:
        rows, cells, separator = cells[ROW], cells.drop(ROW), self.like.separator
        width = len(_trimmed(names)) if names is not None else cells.width
        given = (names or []) + [""] * max(cells.width, width)
        kept = []
        for n, (column, title) in enumerate(
            zip(cells, column_names(given, cells.width), strict=True)
        ):
            if given[n]:
                kept.append(column.alias(title))
            elif (row := _first_filled(column)) is None:
                continue
            elif n < width:
                kept.append(column.alias(title))
            elif separator:
                raise Table(rows.to_frame(), self.name).error(
                    row,
                    f"it has more cells than the header's {width}. Put quotation marks round "
                    f"any cell that holds {separator!r}, or give the extra column a name.",
                )
            else:
                self.options.note(self.name, "set aside", title, "it has no header")
        return replace(self.like, frame=pl.DataFrame([*kept, rows]))


def _trimmed(names: list[str]) -> list[str]:
    return names[: max((n + 1 for n, name in enumerate(names) if name), default=0)]


def _first_filled(cells: pl.Series) -> int | None:
    if not cells.count() or cells.dtype != pl.String:
        return 0 if cells.count() else None
    return first(cells.str.strip_chars() != "")


def _names_id(cells: pl.Series) -> pl.Expr:
    """Whether a cell is a label such as "Meter Number"."""
    labels = [cell for cell in cells.drop_nulls().unique().head(1000) if id_rank(cell) == 2]
    return pl.col(cells.name).is_in([cell for cell in labels if not re.search(r"\d", cell)])


def _with_bare_total(cells: pl.DataFrame, some: pl.DataFrame, probes: list[str]) -> pl.DataFrame:
    """A last row with no stamp is a total if its numbers are the sums of those above."""
    left = some.filter(pl.col(_WHY).is_null())
    if not probes or left.height != 1 or left[probes[0]][0] is not None:
        return some
    data = cells.filter(~pl.col(ROW).is_in(some[ROW].implode()))
    given = [c for c in left.drop(ROW, _WHY) if c[0] is not None]
    if data.height < 2 or data[ROW][-1] > left[ROW][0]:
        return some
    for cell in given:
        total = cell.cast(pl.Float64, strict=False)[0]
        texts = data[cell.name].cast(pl.String).str.strip_chars()
        above = float(texts.cast(pl.Float64, strict=False).sum())
        if total is None or not abs(total - above) <= 1e-4 * abs(above):
            return some
    return some.with_columns(pl.col(_WHY).fill_null("totals"))

"""What `reconcile` finds, and how it reads in a notebook and a terminal."""

import html
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from drsettle._support.table import Frame
from drsettle._support.text import printable
from drsettle.audit._statements import FACTORS
from drsettle.io import frame_table

_MOST_ROWS = 20
_DOLLARS = ("charge", "reservation", "true_up", "performance", "total")
_STATUSES = {
    "differs": "beyond the tolerance",
    "only_reported": "only reported",
    "only_recomputed": "only recomputed",
    "blank_reported": "blank as reported",
    "blank_recomputed": "blank as recomputed",
}
#: A sentence, or a caption and a table.
_Part = str | tuple[str, pl.DataFrame]


@dataclass(frozen=True, repr=False, eq=False)
class Reconciliation:
    """Where two statements differ. It displays as a report.

    Attributes:
        differences: A row for each figure that does not agree, sorted by the tables' keys. After
            those come `column` (the figure's name), `reported`, `recomputed`, `difference`
            (reported less recomputed), `status` (`differs`, `only_reported`, `only_recomputed`,
            `blank_reported` or `blank_recomputed`), `cause` (the mistakes that reproduce the row,
            joined by " or ") and `detail` (the same in words).
        totals: A row for each `column` of amounts, in its own unit. `compared`, `differing` and
            `not_compared` count rows. `reported` and `recomputed` are sums over the compared rows.
            `overpaid` sums the differences beyond the tolerance where more was reported,
            `underpaid` those where less was, and `net` is the first less the second.
            `unmatched_reported` and `unmatched_recomputed` sum the figures that the other side
            lacks, which are in no other total.
    """

    differences: Frame
    totals: Frame
    _kind: str
    _rows: int
    _tolerances: Mapping[str, float]
    _notes: Sequence[str]
    _causes: pl.DataFrame

    @property
    def agrees(self) -> bool:
        """Whether both sides have the same rows, and every figure is within its tolerance."""
        return len(self.differences) == 0

    def __repr__(self) -> str:
        return "\n".join(_as_text(part) for part in self._parts())

    def _repr_html_(self) -> str:
        parts = "".join(_as_html(part) for part in self._parts())
        return f'<div class="tex2jax_ignore mathjax_ignore">{parts}</div>'

    def _summary(self) -> list[str]:
        """The findings in a few sentences."""
        found = frame_table(self.differences, "differences").frame
        limits: dict[float, list[str]] = {}
        for column, tolerance in self._tolerances.items():
            limits.setdefault(tolerance, []).append(column)
        compared = "; ".join(f"{', '.join(names)} to within {t:g}" for t, names in limits.items())
        if self.agrees:
            verdict = f"All {self._rows:,} {self._kind} agree."
        else:
            keys = _keys(found)
            counts = dict(found.unique([*keys, "status"])["status"].value_counts().rows())
            listed = ", ".join(
                f"{counts[s]:,} {text}" for s, text in _STATUSES.items() if s in counts
            )
            verdict = f"{found.n_unique(keys):,} of {self._rows:,} {self._kind} differ: {listed}."
        return [verdict, *self._balance(), f"Compared {compared}.", *self._notes]

    def _balance(self) -> Iterator[str]:
        """The totals of the last column, which is the one that is settled."""
        for row in frame_table(self.totals, "totals").frame.tail(1).iter_rows(named=True):
            name = row["column"]
            over, under = (_amount(name, row[side]) for side in ("overpaid", "underpaid"))
            verb = "paid" if name in _DOLLARS else "stated"
            if row["differing"]:
                net = f"{_amount(name, abs(row['net']))} {'under' if row['net'] < 0 else 'over'}"
                yield f"In {name}: {over} over{verb} and {under} under{verb}, net {net}{verb}."
            if row["not_compared"]:
                yield (
                    f"Not in the totals: {row['not_compared']:,} with no {name} on one side or "
                    f"both ({_amount(name, row['unmatched_reported'])} reported, "
                    f"{_amount(name, row['unmatched_recomputed'])} recomputed)."
                )

    def _parts(self) -> Iterator[_Part]:
        yield from self._summary()
        if self.agrees:
            return
        found = frame_table(self.differences, "differences").frame
        totals = frame_table(self.totals, "totals").frame
        if totals.height > 1:
            yield "Totals", totals.select("column", "differing", "overpaid", "underpaid", "net")
        # One line stands for each row: that of the figure nearest to what is settled.
        rows = found.unique(_keys(found), keep="last", maintain_order=True)
        if self._causes.height:
            caption = "Likely causes (rows: those it reproduces; alone: those that no other does)"
            yield caption, self._causes
        caption = "Differences (reported less recomputed)"
        if rows.height > _MOST_ROWS:
            sizes = (pl.col("difference").abs(), pl.coalesce("reported", "recomputed").abs())
            rows = rows.sort(sizes, descending=True, nulls_last=True, maintain_order=True)
            caption = f"The {_MOST_ROWS} largest of {rows.height:,} {caption.lower()}"
        yield caption, _listing(rows.head(_MOST_ROWS))


def _keys(differences: pl.DataFrame) -> list[str]:
    return differences.columns[: differences.columns.index("column")]


def _listing(rows: pl.DataFrame) -> pl.DataFrame:
    status = pl.col("status").replace("differs", None)
    rows = rows.with_columns(note=pl.coalesce("cause", status)).drop("status", "cause", "detail")
    if not rows["note"].count():
        rows = rows.drop("note")
    return rows


def _amount(column: str, value: float) -> str:
    if column in _DOLLARS:
        return f"{'-' * (value < 0)}${abs(value):,.2f}"
    return f"{value:,.2f} {'kW' if column.endswith('kw') else 'kWh'}"


def _cells(frame: pl.DataFrame) -> Iterator[list[str]]:
    for row in frame.iter_rows(named=True):
        # Two decimals would show a small difference as none.
        fine = row.get("column") in FACTORS or abs(row.get("difference") or 1) < 0.005
        yield [_cell(value, 4 if fine else 2) for value in row.values()]


def _cell(value: object, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:,.{digits}f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M %Z}"
    return "" if value is None else printable(value)


def _as_text(part: _Part) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    if isinstance(part, str):
        return printable(part)
    caption, frame = part
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in frame:
        table.add_column(
            column.name,
            justify="right" if column.dtype.is_numeric() else "left",
            overflow="fold",
            max_width=64 if column.name == "detail" else None,
        )
    for row in _cells(frame):
        table.add_row(*map(Text, row))
    out = io.StringIO()
    Console(file=out, width=240, color_system=None, force_jupyter=False).print(table)
    return "\n".join(["", caption, *(line.rstrip() for line in out.getvalue().splitlines())])


def _as_html(part: _Part) -> str:
    if isinstance(part, str):
        return f'<p style="margin:0.2em 0">{_escaped(printable(part))}</p>'
    caption, frame = part
    sides = [
        ("right" if c.dtype.is_numeric() else "left") + ";white-space:nowrap" * (c.name != "detail")
        for c in frame
    ]

    def line(tag: str, cells: list[str]) -> str:
        each = (
            f'<{tag} style="text-align:{side};padding:0.2em 0.6em">{_escaped(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(each)}</tr>"

    body = "".join(line("td", row) for row in _cells(frame))
    return (
        f'<p style="margin:1em 0 0.2em"><b>{caption}</b></p><table style="margin-left:0">'
        f"<thead>{line('th', frame.columns)}</thead><tbody>{body}</tbody></table>"
    )


def _escaped(text: str) -> str:
    # A notebook reads text between two dollar signs as mathematics, unless elements part them.
    return html.escape(text).replace("$", "<span>$</span>")

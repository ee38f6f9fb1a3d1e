"""A reconciliation as a page to send, and as a shorter report for a notebook or a terminal."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any

import polars as pl

from drsettle import _core, audit
from drsettle._support.findings import collecting
from drsettle._support.pages import words
from drsettle._support.pages.blocks import (
    Block,
    Cell,
    Document,
    Figure,
    Figures,
    Heading,
    Link,
    Panel,
    Section,
    Text,
    table_of,
)
from drsettle._support.table import RESOURCE
from drsettle.engine.settled import Settled
from drsettle.reconciliation._kinds import HOURS, unit_of
from drsettle.reconciliation._outcome import Compared, Outcome
from drsettle.reconciliation._summary import amount, sentences
from drsettle.reconciliation._wording import RESETTLEMENT, Wording

#: How many rows each table lists.
_BRIEF, _WHOLE = 20, 2000
#: How many event hours open into their readings.
_OPENED = 200
_WORDS = ("Figure", "Note", "Mistake", "Input", "Row", "Column", "Status")
_KEYS = (
    "Resource",
    "Participant",
    "Program",
    "Area",
    "Customer",
    "Zone",
    "Start",
    "Month",
    "Period",
)
_INPUT_HEADINGS = {"table": "Input", "reported": "Before", "recomputed": "After"}
_DIFFERENCE = pl.col("difference")


def brief(outcome: Outcome) -> Document:
    """The sentences, and the largest rows of each table."""
    verdict, *said = sentences(outcome)
    first = outcome.tables[0]
    sections = [
        *_causes(outcome),
        *_totals(outcome),
        *_resettlement(outcome, _BRIEF),
        *_differences(first, outcome.wording, _BRIEF, None, whole=False),
    ]
    return Document(verdict, said, [], sections, [], numbered=False)


def page(outcome: Outcome) -> Document:
    """The money first, then why, where, and every difference."""
    first, wording = outcome.tables[0], outcome.wording
    named = zip(wording.sides, outcome.origins, strict=True)
    sides = [f"{side}: {origin}" for side, origin in named if origin]
    lead: list[Block] = [*_headline(first, wording), *map(Text, sentences(outcome))]
    sections = [*_causes(outcome), *_totals(outcome), *_resettlement(outcome, _WHOLE)]
    if outcome.events is None:
        sections += _subtotals(first)
    for one in outcome.tables:
        sections += _differences(one, wording, _WHOLE, outcome.settled, whole=True)
    notes = [
        "A blank is never taken as zero.",
        f"drsettle {_core.__version__}",
    ]
    title = f"{wording.title} of {first.statements.rows_name()}"
    return Document(title, sides, lead, sections, notes, kicker=_period(first))


def _period(compared: Compared) -> str:
    time = compared.statements.kind.time
    days = compared.figures[time].dt.date().sort()
    if days.is_empty():
        return ""
    first, last = (f"{d:%B %Y}" if time == "month" else words.day(d) for d in days[[0, -1]])
    return first if first == last else f"{first} to {last}"


def _headline(compared: Compared, wording: Wording) -> Iterator[Block]:
    name = compared.settled_figure
    for row in compared.totals.filter(column=name).iter_rows(named=True):
        label = f"Net {wording.directions(name)[row['net'] < 0]}" if row["net"] else "Net"
        some = ", in the rows compared" * bool(row["not_compared"])
        yield Figures(
            [
                Figure(wording.sides[0] + some, amount(name, row["reported"])),
                Figure(wording.sides[1] + some, amount(name, row["recomputed"])),
                Figure(label, amount(name, abs(row["net"]))),
            ]
        )
        if abs(small := row["reported"] - row["recomputed"] - row["net"]) >= 0.005:
            text = f"Differences within the tolerance come to {amount(name, abs(small))}"
            yield Text(f"{text}, and are not in the net.", "quiet")


def _causes(outcome: Outcome) -> Iterator[Section]:
    name = outcome.tables[0].settled_figure
    rows = [
        {
            "Cause": row["cause"],
            "Rows": f"{row['rows']:,}",
            "Alone": "" if row["alone"] is None else f"{row['alone']:,}",
            "Net difference": "" if row["net"] is None else amount(name, row["net"]),
            "Mistake": row["detail"],
        }
        for row in outcome.causes.iter_rows(named=True)
    ]
    if rows:
        key = (
            "Each mistake gives the reported figures of that many rows. Alone counts the rows that "
        )
        key += "no other mistake gives."
        yield Section("Likely causes", [table_of(rows, words=_WORDS), Text(key, "quiet")])


def _totals(outcome: Outcome) -> Iterator[Section]:
    """The amounts that differ, unless the sentences have said it all."""
    totals, wording = outcome.totals.filter(pl.col("differing") > 0), outcome.wording
    if totals.height < 2:
        return
    more, less = ("overpaid", "underpaid")[:: wording.sign]
    sums = {
        **dict(zip(wording.sides, ("reported", "recomputed"), strict=True)),
        "Increases" if wording is RESETTLEMENT else "More reported": more,
        "Decreases" if wording is RESETTLEMENT else "Less reported": less,
        "Net": "net",
    }
    rows = [
        {"Figure": row["column"], "Rows that differ": f"{row['differing']:,}"}
        | {heading: _figure(row["column"], row[name]) for heading, name in sums.items()}
        for row in totals.with_columns(pl.col("net") * wording.sign).iter_rows(named=True)
    ]
    yield Section("Totals", [table_of(rows)])


def _subtotals(compared: Compared) -> Iterator[Section]:
    """The net difference of each day or month, and of each resource or customer."""
    name, (*ids, time) = compared.settled_figure, compared.keys
    found = compared.differences.filter(column=name, status="differs")
    if found.is_empty() or not unit_of(name):
        return
    when = "day" if time == "start" else time
    groups = {when: pl.col(time).dt.date()} | {who: pl.col(who) for who in ids[:1]}
    for heading, group in groups.items():
        sums = found.group_by(group.alias(heading)).agg(
            pl.len(), pl.sum("reported", "recomputed", "difference")
        )
        sums, more = _largest(sums.sort(heading), _WHOLE, _DIFFERENCE)
        rows = [
            {heading.title(): _key(heading, row[heading]), "Rows that differ": f"{row['len']:,}"}
            | {n.title(): _figure(name, row[n]) for n in ("reported", "recomputed", "difference")}
            for row in sums.iter_rows(named=True)
        ]
        total = {heading.title(): "Net", "Difference": _figure(name, found["difference"].sum())}
        if len(rows) > 1:
            yield Section(f"By {heading}", [table_of(rows, totals=[total]), *more], name)


def _resettlement(outcome: Outcome, most: int) -> Iterator[Section]:
    events, inputs = outcome.events, outcome.inputs
    if events is not None and events.height:
        gain = events.columns[-1]
        listed, more = _largest(events, most, pl.col(gain), "events")
        rows = [dict(_event_cell(*cell) for cell in row.items()) for row in listed.to_dicts()]
        gains = (one for one in events if one.name.startswith("gain_"))
        total = dict(_event_cell(g.name, None if g.has_nulls() else g.sum()) for g in gains)
        table = table_of(rows, totals=[{next(iter(rows[0])): "All", **total}], words=_KEYS)
        key = "A loss is shown as a negative gain."
        if "participant" in events.columns:
            key += " These are performance payments. A changed factor also moves the months."
        yield Section("What each event gained or lost", [table, *more, Text(key, "quiet")])
    if inputs is not None and inputs.height:
        # Thousands of readings must not crowd out one changed rate.
        listed = inputs.filter(pl.int_range(pl.len()).over("table") < most)
        rows = [
            {_INPUT_HEADINGS.get(name, name.title()): _key(name, v) for name, v in row.items()}
            | {"Status": _status(row, RESETTLEMENT)}
            for row in listed.iter_rows(named=True)
        ]
        blocks: list[Block] = [table_of(rows, words=(*_WORDS, *_KEYS, *RESETTLEMENT.sides))]
        if listed.height < inputs.height:
            blocks.append(_rest(f"The first {listed.height:,}", inputs.height, "inputs"))
        yield Section("Inputs that differ", blocks)


def _event_cell(name: str, value: Any) -> tuple[str, str]:
    side, _, unit = name.partition("_")
    if not unit:
        return name.title(), _key(name, value)
    heading = "Gain" if side == "gain" else RESETTLEMENT.name(side)
    if unit == "kwh":
        return f"{heading} kWh", words.number(value)
    return heading, words.dollars(value)


def _differences(
    compared: Compared, wording: Wording, most: int, settled: Settled | None, *, whole: bool
) -> Iterator[Section]:
    found, keys = compared.differences, compared.keys
    if found.is_empty():
        return
    # A row is ranked, and in brief shown, by the figure that is nearest to what is settled.
    last = found.unique("_pair", keep="last").sort(keys)
    size = pl.coalesce("difference", "reported", "recomputed")
    size = pl.struct(pl.col("column") == compared.settled_figure, size.abs()).rank("dense")
    listed, more = _largest(last, most, size, "differences")
    opens = _links(compared, _largest(listed, _OPENED, size)[0], settled)
    if whole:
        listed = found.join(listed, on="_pair", how="semi", maintain_order="left")
        listed = listed.sort(keys, maintain_order=True)
    rows, before = [], None
    for row in listed.iter_rows(named=True):
        cells = _difference(row, keys, wording, opens.get(row["_pair"]))
        if row["_pair"] == before:
            same = [*keys, *["note"] * bool(row["cause"])]
            cells |= dict.fromkeys(map(str.title, same), "")
        rows.append(cells)
        before = row["_pair"]
    blocks: list[Block] = [table_of(rows, words=(*_WORDS, *_KEYS)), *more]
    if opens:
        some = f" of the {len(opens):,} largest" * (len(opens) < last.height)
        blocks.insert(
            0, Text(f"The start of each hour{some} opens how it was recomputed.", "quiet")
        )
    title = f"Changes in {compared.statements.rows_name()}" if compared.table else "Differences"
    yield Section(title, blocks, wording.definition)


def _difference(
    row: Mapping[str, Any], keys: list[str], wording: Wording, link: Link | None
) -> dict[str, Any]:
    name = row["column"]
    # Two decimals would show a small difference as none.
    places = 2 if unit_of(name) and abs(row["difference"] or 1) >= 0.005 else 4
    cells: dict[str, Any] = {key.title(): _key(key, row[key]) for key in keys}
    if link:
        cells["Start"] = Cell(cells["Start"], link)
    cells["Figure"] = name
    change = row["difference"] and wording.sign * row["difference"]
    figures = (row["reported"], row["recomputed"], change)
    for heading, value in zip((*wording.sides, wording.change), figures, strict=True):
        cells[heading] = "" if value is None else _figure(name, value, places)
    return cells | {"Note": row["cause"] or _status(row, wording)}


def _status(row: Mapping[str, Any], wording: Wording) -> str:
    return "" if row["status"] == "differs" else wording.statuses[row["status"]]


def _links(compared: Compared, rows: pl.DataFrame, settled: Settled | None) -> dict[int, Link]:
    """For each `_pair` of event hours, the settlement's own explanation of it."""
    if not settled or compared.statements.kind is not HOURS or compared.statements.minutes:
        return {}
    hours = settled.results["hours"].with_row_index("row")
    hours = hours.select("row", *compared.keys).cast(rows.select(compared.keys).schema)
    pairs = rows.join(hours, on=compared.keys).select("_pair", "row", RESOURCE)
    # A resource's panels are written together, so one record at a time is kept.
    cases: dict[tuple[object, ...], audit.Case] = {}

    def panel(row: int) -> Panel:
        hour = settled.results["hours"].row(row, named=True)
        run = hour["resource"], hour["method"], "end" in hour and hour["end"] - hour["start"]
        if run not in cases:
            cases.clear()
            # The settlement has had the same findings.
            with collecting():
                cases[run] = audit.case_in(settled, hour)
        return _as_panel(audit.explain_hour(settled, row, cases[run])._page)

    return {pair: Link(panel, (row,), who) for pair, row, who in pairs.iter_rows()}


def _as_panel(explained: Document) -> Panel:
    blocks = list(explained.lead)
    for step in explained.sections:
        blocks += [Heading(step.title, step.aside), *step.blocks]
    return Panel(explained.title, " · ".join(explained.subtitles), blocks)


def _largest(
    rows: pl.DataFrame, most: int, size: pl.Expr, table: str = "differences"
) -> tuple[pl.DataFrame, list[Block]]:
    """At most so many rows, in their own order, and a word on any others."""
    if rows.height <= most:
        return rows, []
    rank = size.abs().fill_null(float("inf")).rank("ordinal", descending=True)
    return rows.filter(rank <= most), [_rest(f"The {most:,} largest", rows.height, table)]


def _rest(shown: str, count: int, table: str) -> Text:
    return Text(f"{shown} of {count:,} are shown. The table .{table} has them all.", "quiet")


def _figure(column: str, value: Any, places: int = 2) -> str:
    return words.dollars(value, places) if unit_of(column) == "$" else words.number(value, places)


def _key(name: str, value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M %Z}"
    if isinstance(value, date):
        return {"month": f"{value:%Y-%m}", "day": words.day(value)}.get(name, str(value))
    return "" if value is None else str(value)

"""The whole report: totals and findings, the job's own sections, and what it all rests on."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from drsettle import _core
from drsettle._support.files import whole
from drsettle._support.pages import words
from drsettle._support.pages.blocks import (
    Block,
    Document,
    Fold,
    Heading,
    Notice,
    Section,
    Terms,
    Text,
    table_of,
)
from drsettle._support.pages.html import as_page
from drsettle.engine import words as method_words
from drsettle.engine.settled import Settled
from drsettle.settlement.report import events, lipa
from drsettle.settlement.report.workings import Workings

#: Of each kind of finding, a few are in view and some more are folded away.
_FEW_FINDINGS, _MOST_FINDINGS = 3, 200
_MOST_METHODS = 12
_HINT = Text(
    "Select an underlined figure to see its working, down to the meter's readings.", "hint"
)
_OWN_FINDINGS = (
    "Only findings about this participant's accounts and about the rates are given here. Ask the "
    "sender for any others, such as those about the events."
)
_NONE_OWN = f"None. {_OWN_FINDINGS}"
_OTHERWISE = (
    "To get the rest, ask the sender for a report of fewer dates or participants, or for the "
    "filing (.zip), from which drsettle explain shows any hour."
)


def write_report(settled: Settled, path: Path) -> None:
    """Write the page."""
    with whole(path) as draft:
        draft.write_text(as_page(_report(settled)), encoding="utf-8")


def _report(settled: Settled) -> Document:
    workings, job = Workings(settled), lipa if settled.job == "lipa" else events
    lead = [*job.headline(workings), *cautions(workings.hours.frame), _HINT]
    sections = [
        Section("Findings", _own_findings(settled)),
        *job.sections(workings),
        Section("Interpretations", interpretations(settled)),
        Section(
            "Methods and inputs", [*methods(settled, settled.results["hours"]), *_inputs(settled)]
        ),
    ]
    return Document(
        "Load reductions" if settled.job == "settle" else settled.title,
        [_scope(settled)],
        lead,
        sections,
        footnotes(settled),
        kicker="Settlement report",
        otherwise=_OTHERWISE,
    )


def lipa_statement(settled: Settled) -> Document:
    """What a LIPA settlement shows in a notebook. One participant's is always whole."""
    # Nothing opens in a notebook, so no working is sought.
    workings = Workings(replace(settled, inputs={}))
    months = lipa.months(workings)
    lead = lipa.headline(workings) if months.frame.height else []
    lead += map(Notice, estimated_months(months.frame))
    lead += findings(settled.findings, most=_FEW_FINDINGS) if settled.findings.height else []
    subtitles = [settled.period(), *([settled.method_names()] if settled.inputs else [])]
    more = "See .months, .events, .accounts and .hours, or use .explain() and .save()."
    return Document(settled.title, subtitles, [*lead, *lipa.portfolios(workings)], [], [more])


def estimated_months(months: pl.DataFrame) -> list[str]:
    """A sentence on LIPA's months that rest on estimates, if there are any."""
    # A settlement may be built from tables that lack the column.
    count = months["estimated"].sum() if "estimated" in months.columns else 0
    of_all = f"{count:,} of {months.height:,} portfolio months"
    return [f"Amounts rest on estimated readings in {of_all}."] if count else []


def footnotes(settled: Settled) -> list[str]:
    """The clock of the page's times, and what made it."""
    return [f"Times are on the {settled.clock()} clock.", f"Made by drsettle {_core.__version__}."]


def _scope(settled: Settled) -> str:
    """The period, and whose settlement it is."""
    results, is_lipa = settled.results, settled.job == "lipa"
    table = results["accounts" if is_lipa else "hours"]
    nouns = {"participant": "participant", "resource": "account" if is_lipa else "resource"}
    parts = [settled.period()]
    for name in filter(table.columns.__contains__, nouns):
        ids = table[name].unique()
        parts.append(str(ids[0]) if ids.len() == 1 else words.counted(ids.len(), nouns[name]))
    # A reader would take the times for those of the events table.
    if settled.options["tz"] not in (None, settled.clock()):
        parts.append(f"times in {settled.clock()}")
    return " · ".join(parts)


def cautions(hours: pl.DataFrame) -> list[Block]:
    """Whether the totals lack data, or rest on estimates."""
    blocks: list[Block] = []
    of_all = f"of {hours.height:,} event hours or intervals"
    if lost := hours["reduction_kwh"].null_count():
        text = (
            f"Data is missing for {lost:,} {of_all}. Each amount that depends on them is shown as "
            "unknown, and never as zero."
        )
        blocks.append(Notice(text, tone="problem"))
    if estimated := int(hours["estimated"].sum()):
        text = f"Estimated readings bear on {estimated:,} {of_all}. Those amounts are marked."
        blocks.append(Notice(text))
    return blocks


def findings(found: pl.DataFrame, most: int = _MOST_FINDINGS) -> list[Block]:
    """Each kind of finding, with its messages."""
    if found.is_empty():
        return [Text("None. The checks on the inputs and the readings found nothing to look at.")]
    blocks: list[Block] = [
        Text("Each of these deserves a look. The amounts are worked from the data as given.")
    ]
    for code, messages in found.group_by("code", maintain_order=True).agg("message").iter_rows():
        title = f"{code.replace('_', ' ').capitalize()} ({len(messages):,})"
        blocks.append(Notice(title, messages[:_FEW_FINDINGS]))
        if more := messages[_FEW_FINDINGS:most]:
            texts = [Text(message) for message in more]
            if (rest := len(messages) - most) > 0:
                texts.append(Text(f"The workbook and the filing list {rest:,} more.", "quiet"))
            blocks.append(Fold(f"{len(messages) - _FEW_FINDINGS:,} more like these", texts))
    return blocks


def _own_findings(settled: Settled) -> list[Block]:
    """One participant's report must not say that the checks of the whole season found nothing."""
    found = findings(settled.findings)
    if settled.options.get("participant") is None:
        return found
    return [*found, Text(_OWN_FINDINGS, "quiet")] if settled.findings.height else [Text(_NONE_OWN)]


def interpretations(settled: Settled) -> list[Block]:
    """The choices that these results rely on."""
    rows = [{"Interpretation": text, "Section": cited} for text, cited in settled.interpretations()]
    if not rows:
        return [Text("These results rely on no choice that their method leaves open.")]
    text = "Where the rules are silent or unclear, these results rely on the following choices."
    return [Text(text), table_of(rows, words=["Section"])]


def methods(settled: Settled, hours: pl.DataFrame) -> list[Block]:
    """The steps of each method that gave one of some hours."""
    used = set(hours["method"].unique())
    in_use = [one for one in dict.fromkeys(settled.methods) if one.name in used]
    blocks: list[Block] = []
    for method in in_use[:_MOST_METHODS]:
        topics, caveat = method_words.topics(method), method_words.caveat(method)
        if caveat and caveat not in " ".join(topics.values()):
            topics = {"Source": caveat, **topics}
        blocks.append(Heading(method_words.title(method) or "Method", method.name))
        blocks.append(Terms([(topic, text, "") for topic, text in topics.items()]))
    if (rest := len(in_use) - _MOST_METHODS) > 0:
        blocks.append(Text(f"The filing holds {words.counted(rest, 'more method')}.", "quiet"))
    return blocks


def _inputs(settled: Settled) -> list[Block]:
    # Counting the stored readings would build a table of them all.
    tables = [
        f"{name.replace('_', ' ')} ({words.counted(settled.inputs[name].height, 'row')})"
        for name in settled.inputs
        if name != "meter"
    ]
    options = [f"{name} = {value}" for name, value in settled.options.items() if value is not None]
    terms = [
        ("Tables", ", ".join(["Meter readings", *tables]), ""),
        ("Options", ", ".join(options), ""),
    ]
    return [Heading("Inputs"), Terms(terms)]

"""What a settlement shows of itself in a notebook and in a terminal."""

from dataclasses import replace

import polars as pl

from drsettle._support.pages import words
from drsettle._support.pages.blocks import Block, Document, Figure, Figures, Notice, Text
from drsettle._support.pages.text import as_text
from drsettle.engine.settled import Settled, Total

_LONGEST_MESSAGE = 300


def summary(settled: Settled) -> Document:
    """The period, the methods, the totals and a line for each kind of finding."""
    lead: list[Block] = [Figures([Figure(one.label, _shown(one)) for one in settled.totals()])]
    if settled.findings.is_empty():
        lead.append(Text("No findings."))
    else:
        kinds = settled.findings.group_by("code", maintain_order=True)
        rows = kinds.agg(pl.len(), pl.first("message")).iter_rows()
        lines = [f"{code} ({count:,}): {_cut(message)}" for code, count, message in rows]
        lead.append(Notice(f"{words.counted(settled.findings.height, 'finding')}:", lines))
    tables = ", ".join(f".{name}" for name in settled.results)
    more = f"See {tables} and .findings, or use .explain(), .trace() and .save()."
    return Document(settled.title, [settled.period(), settled.method_names()], lead, [], [more])


def summary_text(settled: Settled) -> str:
    """The summary for a command, which prints the findings' messages as warnings."""
    whole = summary(settled)
    codes = settled.findings.group_by("code", maintain_order=True).len().iter_rows()
    listed = ", ".join(f"{count:,} {code}" for code, count in codes)
    lead = [whole.lead[0], Text(f"Findings: {listed or 'none'}.")]
    return as_text(replace(whole, lead=lead, footnotes=[]))


def _shown(total: Total) -> str:
    if total.value is None or total.unit == "$":
        return words.dollars(total.value)
    return f"{words.number(total.value, 2 if total.unit else 0)} {total.unit}".rstrip()


def _cut(message: str) -> str:
    return message if len(message) <= _LONGEST_MESSAGE else f"{message[:_LONGEST_MESSAGE]}..."

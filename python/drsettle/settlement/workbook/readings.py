"""The sheets from readings to reductions, for every run of the engine that a settlement made."""

from dataclasses import replace
from typing import Any

import polars as pl

from drsettle import audit
from drsettle._support.findings import collecting
from drsettle._support.table import RESOURCE, Table
from drsettle.engine.extract import Extract, only
from drsettle.engine.settled import Settled

#: Their figures, by the columns of `hours` that hold the same.
FIGURES = {
    "baseline_kwh": "baseline",
    "adjusted_kwh": "adjusted",
    "metered_kwh": "metered",
    "reduction_kwh": "reduction",
}


class Readings:
    """The sheets of `audit_workbook`, and the cell there of each row of `hours`."""

    def __init__(self, settled: Settled) -> None:
        hours = settled.results["hours"]
        self._starts = hours["start"].dt.epoch("s").to_list()
        if len(settled.requests()) == 1:
            self._names = hours.select(RESOURCE).to_series().to_list()
            extract = _one_run(settled, set(self._names))
        else:
            self._names, extract = _several_runs(settled)
        # The settlement has had the same findings.
        with collecting():
            self._sheets = audit.AuditSheets(extract)

    def cell(self, row: int, column: str) -> str:
        """The cell of one of `FIGURES`."""
        return self._sheets.cell(FIGURES[column], self._names[row], self._starts[row])

    def add_to(self, book: Any) -> None:
        """Add the sheets after the book's own."""
        self._sheets.add_to(book)


def _one_run(settled: Settled, names: set[str]) -> Extract:
    (request,) = settled.requests()
    request = replace(request, events=only(request.events, names))
    return Extract(request, settled.readings(names), sorted(names))


def _several_runs(settled: Settled) -> tuple[list[str], Extract]:
    """A LIPA account may be settled by two methods, or on two lengths of interval.

    It then stands as one resource for each, under a longer name, so that one run gives every row.
    """
    names: dict[tuple[str, str, int], str] = {}
    rows, requests, readings = [], {}, []
    for hour in settled.results["hours"].iter_rows(named=True):
        account, minutes = (
            str(hour["resource"]),
            hour["end"].timestamp() - hour["start"].timestamp(),
        )
        run = account, hour["method"], round(minutes / 60)
        if run not in names:
            name = account if account not in requests else "{} ({}, {} minutes)".format(*run)
            names[run], requests[name] = name, settled.request_for(hour)
            readings.append(_renamed(settled.readings([account]), account, name))
        rows.append(names[run])
    events = [_renamed(requests[name].events, run[0], name) for run, name in names.items()]
    request = replace(
        settled.requests()[0],
        events=Table(pl.concat(events, how="diagonal_relaxed"), "events"),
        methods=(methods := list(dict.fromkeys(one.methods[0] for one in requests.values()))),
        method_of={name: methods.index(one.methods[0]) for name, one in requests.items()},
    )
    return rows, Extract(request, Table(pl.concat(readings), "meter"), sorted(requests))


def _renamed(table: Table, account: str, name: str) -> pl.DataFrame:
    return only(table, [account]).data().with_columns(resource=pl.lit(name))

"""Readings that are not the energy of one interval after another: registers and mixed lengths."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from drsettle import _core
from drsettle._support.findings import report
from drsettle._support.options import in_python, option
from drsettle._support.table import Table
from drsettle.io.common.durations import SECOND, spoken
from drsettle.io.common.options import Options
from drsettle.io.common.raw import first
from drsettle.io.common.work import SERIES
from drsettle.io.layout.roles import Layout

_REGISTER = (
    "rise as a running register does, so they are not the energy of each interval. Take their "
    "differences first."
)
DAILY = (
    "are a day or more apart, and each is taken for one interval after midnight. If they are daily "
    "or monthly totals, no baseline can be made of them: ask for interval data."
)
#: So many resources are named for each fault.
_MOST = 100


class Surveyed(NamedTuple):
    """What a survey found of one resource. `src/read/series.rs` describes the fields."""

    resource: str
    first: int
    last: int
    rows: int
    interval: int
    repeats: bool
    steady: bool
    mixed: bool
    daily: bool
    rising: bool
    register: bool


def surveyed(survey: _core.Survey, *, every: bool = True) -> list[Surveyed]:
    """Every resource, or else only those that are mixed, daily or a register."""
    return [Surveyed(*fields) for fields in survey.series(every)]


def check_register(table: Table, layout: Layout, options: Options) -> None:
    """Refuse a running register. Under the package's own column names, it is a finding."""
    frame, survey = table.frame, _core.Survey(False)
    survey.add(Table(frame.select(pl.col(SERIES).alias("resource"), "start", "kwh"), table.name))
    for one in [one for one in surveyed(survey, every=False) if one.register][:_MOST]:
        rows = frame[SERIES] == int(one.resource)
        row, kwh = first(rows) or 0, frame["kwh"].filter(rows)
        problem = f"the readings, from {kwh.drop_nulls()[0]:.10g} to {kwh.max():.10g}, {_REGISTER}"  # type: ignore[str-bytes-safe]
        if not layout.own:
            headers = [value.header for value in layout.values]
            advice = options.passing(
                option("columns", {"kwh": headers if headers[1:] else headers[0]})
            )
            fix = f" If they are no register, pass {advice}."
            plain = len(headers) <= 8 and not any(
                value.channel == "export" for value in layout.values
            )
            raise table.error(row, problem + fix * plain, code="not_interval_data")
        owner = frame["resource"][row] if "resource" in frame.columns else None
        table.report("running_register", row, problem, column="kwh", resource=owner)


def report_doubts(name: str, doubts: Iterable[Surveyed], zone: str, *, has_ends: bool) -> None:
    """Name what is odd in a table under the package's own columns, which is taken as it is."""
    for one in list(doubts)[:_MOST]:
        whose = f"{name}: the readings" + f" of {one.resource!r}" * bool(one.resource)
        midnight = datetime.fromtimestamp(one.first, UTC).astimezone(ZoneInfo(zone)).hour == 0
        if one.register:
            code, problem = "running_register", _REGISTER
        elif one.mixed and not has_ends:
            code = "mixed_intervals"
            problem = (
                f"are {spoken(one.interval * SECOND)} apart at times, and further apart for a day "
                "or more. If those are longer intervals, and not gaps, add an "
                f"'end' column{in_python(', as read_meter does')}."
            )
        elif one.daily and midnight and not has_ends:
            code, problem = "daily_readings", DAILY
        else:
            continue
        report(code, f"{whose} {problem}", table=name, resource=one.resource or None)

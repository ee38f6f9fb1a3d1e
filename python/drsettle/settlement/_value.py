"""The value that a settlement gives: its tables, and the evidence for them."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self

import polars as pl

from drsettle import audit
from drsettle._support.arguments import names
from drsettle._support.errors import InputError
from drsettle._support.files import as_path
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle._support.pages.html import as_fragment
from drsettle._support.pages.text import as_text
from drsettle._support.table import Frame
from drsettle.engine.derivation import Cell, moment
from drsettle.engine.settled import Settled
from drsettle.settlement._settled import SettledEvents
from drsettle.settlement._summary import summary
from drsettle.settlement.filing import write_filing
from drsettle.settlement.report import write_report
from drsettle.settlement.workbook.book import write_workbook

#: What `save` writes for each ending of a file's name.
WRITERS: dict[str, Callable[[Settled, Path], None]] = {
    ".html": write_report,
    ".zip": write_filing,
    ".xlsx": write_workbook,
}


class Settlement:
    """What was settled, with the inputs that bear on it. It shows itself as a summary.

    `settle`, `nyiso.settle`, `lipa.settle` and `load` give one.
    """

    __module__ = "drsettle"

    #: The kind of value that `_settled` is.
    _holds: ClassVar[type[Settled]] = SettledEvents
    _settled: Settled
    _pandas: bool

    def __init__(self) -> None:
        raise TypeError("A Settlement comes from settle, nyiso.settle, lipa.settle or load.")

    @classmethod
    def _of(cls, settled: Settled, *, pandas: bool = False) -> Self:
        value = cls.__new__(cls)
        value.__dict__.update(_settled=settled, _pandas=pandas)
        return value

    def _given(self, table: pl.DataFrame) -> Frame:
        # A copy, which shares its memory, so that changing it in place alters no evidence.
        return table.to_pandas() if self._pandas else table.clone()

    @cached_property
    def hours(self) -> Frame:
        """The rows of `baseline`. With prices, `settle` adds `lbmp` ($/MWh) and `dollars`."""
        return self._given(self._settled.results["hours"])

    @cached_property
    def events(self) -> Frame:
        """A row for each resource and period, whose sums are null if any of their hours is.

        The columns are `resource`, `start`, `end`, `baseline_kwh`, `adjusted_kwh`, `metered_kwh`,
        `reduction_kwh`, `dollars` (with prices), `status`, `estimated` and `method`.
        """
        return self._given(self._settled.results["events"])

    @cached_property
    def findings(self) -> Frame:
        """What was noticed in the inputs, with the columns of a `DataWarning`'s `findings`."""
        return self._given(self._settled.findings)

    @reports
    def explain(
        self,
        *,
        resource: str | int | None = None,
        at: str | datetime | None = None,
        event: str | date | None = None,
    ) -> audit.Explanation:
        """Show how an hour or a whole event was settled.

        Args:
            resource: Whose. It may be left out if there is only one.
            at: A time within an event hour, to explain it from its readings.
            event: A time within an event, or its date, to explain its total from its hours.

        Returns:
            An explanation, as from `explain`.
        """
        settled = self._settled
        if one_of(at=at, event=event) == "at":
            return audit.explain_hour(settled, audit.hour_row(settled, at, resource=resource))
        rows = audit.rows_for(settled.results["events"], "events", {"resource": resource})
        audit.require_one(rows, "resource")
        zone = audit.zone_for(settled, rows.row(0, named=True))
        row = audit.event_rows(rows, event, zone).row(0, named=True)
        column = "dollars" if "dollars" in row else "reduction_kwh"
        return audit.explain_amount(
            settled,
            settled.derivation(Cell("events", row["row"], column)),
            f"{row['resource']}: the event of {moment(row['start'])}",
        )

    @reports
    def trace(self, *, resources: str | int | Iterable[str | int] | None = None) -> Frame:
        """List every reading behind the baselines and adjustments, as `trace` does.

        Args:
            resources: Only this resource's, or these.
        """
        wanted = None if resources is None else list(dict.fromkeys(names(resources)))
        for name in wanted or ():
            audit.rows_for(self._settled.results["hours"], "event hours", {"resource": name})
        return self._given(audit.trace_of(self._settled, wanted))

    @reports
    def save(self, path: str | PathLike[str]) -> Path:
        """Write a report (`.html`), an audit workbook (`.xlsx`) or a filing (`.zip`).

        Args:
            path: The file, whose ending says which. It appears whole or not at all.

        Returns:
            Its path.
        """
        target = as_path(path)
        if (write := WRITERS.get(target.suffix.lower())) is None:
            raise InputError(
                f"{target}: end the name in .html for a report, .xlsx for an audit workbook or "
                ".zip for a filing.",
                code="bad_option",
            )
        self._settled.require_inputs()
        write(self._settled, target)
        return target

    def __repr__(self) -> str:
        return as_text(summary(self._settled))

    def _repr_html_(self) -> str:
        return as_fragment(summary(self._settled))


def one_of(**asked: Any) -> str:
    """Which of the options that say what to explain was given."""
    given = [name for name, value in asked.items() if value is not None]
    if len(given) != 1:
        *others, last = map(option, asked)
        raise InputError(
            f"Say what to explain with one of {', '.join(others)} and {last}, and only one.",
            code="bad_option",
        )
    return given[0]

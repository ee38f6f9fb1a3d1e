"""What `settle` gives."""

from dataclasses import KW_ONLY, dataclass, field
from datetime import date, datetime
from functools import partial
from typing import Any, Self, cast

import polars as pl

from drsettle import audit, settlement
from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import as_frame, reports
from drsettle._support.options import option
from drsettle._support.pages.html import as_fragment
from drsettle._support.table import Frame, is_pandas
from drsettle.engine.derivation import Cell, moment
from drsettle.engine.settled import Settled, Tables
from drsettle.lipa import _inputs
from drsettle.lipa._account_statement import account_statement
from drsettle.lipa._participant import narrowed
from drsettle.lipa._settled import SettledSeason, rows_of
from drsettle.lipa._statement import totals_as_text
from drsettle.lipa._tables import PORTFOLIO
from drsettle.settlement.report import lipa_statement

NO_FINDINGS = as_frame([])
_TABLES = ("hours", "events", "months", "accounts")


@dataclass(frozen=True, repr=False, eq=False)
class Settlement(settlement.Settlement):
    """The tables of a settlement. In Jupyter it shows itself as a statement.

    Attributes:
        hours: One row for each account, event and interval: `resource`, `participant`, `program`,
            `area`, `kind`, `event_start`, `start`; `baseline_kwh`, `factor`, `adjusted_kwh`,
            `metered_kwh` and `reduction_kwh`, as from `baseline`; `relief_kwh`, which counts toward
            the ratio; `payable_kwh`, which counts toward the payment; `withheld` (why those two
            differ), `revised`, `status`, `flags`, `method`, `estimated` and `end`, which is an
            hour after `start` except for events off the hour.
        events: One row for each portfolio and event: `participant`, `program`, `area`, `start`,
            `end`, `kind`, `contract_kw`, `relief_kwh`; `counted_start`, `counted_end` and
            `counted_hours`, the hours that set the ratio; `relief_kw`, their mean; `ratio`,
            `paid_kwh`, `rate` ($ per kWh), `payment` ($), `status` and `estimated`.
        months: One row for each portfolio and month: `participant`, `program`, `area`, `month`,
            `contract_kw`, `performance_factor`; `reservation`, `true_up`, `performance` and
            `total` ($); `status`, `reservation_rate` ($ per kW-month, weighted by contract),
            `factor_source` and `estimated`, which is true where an amount rests on an estimate.
        accounts: Each account's share of its portfolio's months: `participant`, `program`, `area`,
            `month`, `resource`; `reservation`, `true_up`, `performance` and `total` ($), which add
            up to the month's. None for a settlement that was built from three tables.
        findings: What the settlement noticed in its inputs, with the columns of a `DataWarning`'s
            `findings`.
    """

    __module__ = "drsettle.lipa"
    _holds = SettledSeason

    hours: Frame = field()
    events: Frame = field()
    months: Frame = field()
    _: KW_ONLY
    accounts: Frame = None
    findings: Frame = field(default_factory=NO_FINDINGS.clone)

    @classmethod
    def _of(cls, settled: Settled, *, pandas: bool = False) -> Self:
        value = super()._of(settled, pandas=pandas)
        tables = {**settled.results, "findings": settled.findings}
        value.__dict__.update({name: value._given(table) for name, table in tables.items()})
        return value

    def __post_init__(self) -> None:
        # Built from its tables, it holds no inputs.
        given = {name: getattr(self, name) for name in _TABLES}
        settled = SettledSeason(
            inputs={},
            options={},
            methods=(),
            method_of=None,
            results=Tables({n: partial(_polars, t) for n, t in given.items() if t is not None}),
            findings=pl.DataFrame(self.findings),
        )
        self.__dict__.update(_settled=settled, _pandas=is_pandas(self.months))

    def __setstate__(self, state: dict[str, object]) -> None:
        # A settlement that was pickled by 0.1 has only its three tables.
        self.__dict__.update({"findings": NO_FINDINGS.clone()} | state)
        if "_settled" not in state:
            self.__post_init__()

    def for_participant(self, participant: object) -> "Settlement":
        """One participant's own settlement, whose tables and stored inputs hold nobody else's data.

        It keeps the findings about its own accounts and the rates. The others may name anyone.
        """
        settled, name = cast(SettledSeason, self._settled), str(participant)
        names = settled.results["months"]["participant"].cast(pl.String)
        if name not in names:
            known = names.unique(maintain_order=True)
            hint = suggest(participant, known)
            if known.len() and not hint:
                hint = f" Give one that has, such as {', '.join(map(repr, known.head(3)))}."
            raise InputError(
                f"The participant {participant!r} has no months here.{hint}", code="bad_option"
            )
        part = self._of(narrowed(settled, name), pandas=self._pandas)
        # The tables keep their own types, although those that are stored have ids as text.
        tables = {table: getattr(self, table) for table in _TABLES}
        part.__dict__.update({n: _rows_of(name, t) for n, t in tables.items() if t is not None})
        return part

    @reports
    def explain(
        self,
        *,
        resource: str | int | None = None,
        at: str | datetime | None = None,
        event: str | date | None = None,
        month: str | date | None = None,
        participant: str | int | None = None,
        program: str | None = None,
        area: str | int | None = None,
    ) -> audit.Explanation:
        """Show how an hour, an event's payment or a month was settled.

        Args:
            resource: The account whose hour, or whose share of a month, to explain.
            at: A time within an event hour, to explain it from its readings.
            event: A time within an event, or its date, to explain its Performance Payment.
            month: A month, as `"2024-07"` or any date in it, to explain all that it pays.
            participant: Whose event or month. It may be left out if there is only one.
            program: `"csrp"` or `"dlrp"`, to explain that program's part alone.
            area: To explain that area's part alone.

        Returns:
            An explanation, as from `explain`.
        """
        settled = cast(SettledSeason, self._settled)
        settled.require_inputs()
        program = None if program is None else str(program).lower()
        keys = {"resource": resource, "participant": participant, "program": program, "area": area}
        asked = settlement.one_of(at=at, event=event, month=month)
        if asked == "at":
            return audit.explain_hour(settled, _hour(settled, at, keys))
        if asked == "event":
            table, column, rows = "events", "payment", _events(settled, event, keys)
            when = f"the event of {moment(rows['start'][0])}"
        else:
            table, column = "months" if resource is None else "accounts", "total"
            rows = _months(settled.results[table], month, keys)
            when = f"{rows['month'][0]:%B %Y}"
        amount = settled.amounts.together([Cell(table, row, column) for row in rows["row"]])
        whose = rows["resource" if table == "accounts" else "participant"][0]
        return audit.explain_amount(settled, amount, f"{whose}: {when}")

    @reports
    def statement(self, resource: str | int) -> audit.Explanation:
        """One account's shares, relief and readings, with no other account's data.

        Args:
            resource: The account.

        Returns:
            A page that shows itself and saves as `.html` or `.txt`, as an explanation does.
        """
        return audit.Explanation(account_statement(cast(SettledSeason, self._settled), resource))

    def __repr__(self) -> str:
        totals = totals_as_text(self._settled.results["months"], self._settled.findings)
        methods = [self._settled.method_names()] if "method" in self.hours.columns else []
        return "\n".join([totals, *methods, "See .months, .events, .accounts and .hours."])

    def _repr_html_(self) -> str:
        return as_fragment(lipa_statement(self._settled))


def _hour(settled: Settled, at: object, keys: dict[str, Any]) -> int:
    rows = audit.rows_for(settled.results["hours"], "event hours", keys)
    audit.require_one(rows, "resource")
    rows = audit.rows_at(rows, "at", at, settled.options["tz"], "event hour")
    # An hour in two events has one baseline, and is paid under the first (B.10.d, C.11.d).
    return int(rows.sort("program", "event_start")["row"][0])


def _events(settled: Settled, event: object, keys: dict[str, Any]) -> pl.DataFrame:
    rows = settled.results["events"].with_row_index("row")
    if keys["resource"] is not None:
        called = audit.rows_for(settled.results["hours"], "event hours", keys)
        starts = called.select(*PORTFOLIO, start="event_start")
        rows = rows.join(starts, on=starts.columns, how="semi", maintain_order="left")
    rows = audit.rows_for(rows, "events", keys | {"resource": None})
    rows = audit.event_rows(rows, event, settled.options["tz"])
    audit.require_one(rows, "participant")
    if rows["start"].n_unique() > 1:
        audit.require_one(rows, "program", "area")
    return rows


def _months(table: pl.DataFrame, month: object, keys: dict[str, Any]) -> pl.DataFrame:
    rows = audit.rows_for(table, "months", keys)
    found = rows.filter(month=_inputs.month("month", month))
    if found.is_empty():
        first, last = (f"{one:%Y-%m}" for one in rows["month"].sort()[[0, -1]])
        raise InputError(
            f"{option('month', month)} is not settled here. The months run from {first} to {last}.",
            code="bad_option",
        )
    audit.require_one(found, "participant")
    return found


def _polars(table: Frame) -> pl.DataFrame:
    """pandas has no type for dates, and holds a month as its midnight."""
    return pl.DataFrame(table).cast({pl.selectors.by_name("month", require_all=False): pl.Date})


def _rows_of(participant: str, table: Frame) -> Frame:
    if is_pandas(table):
        return table[table["participant"].astype(str) == participant].reset_index(drop=True)
    return rows_of(participant, table)

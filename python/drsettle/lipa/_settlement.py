"""What `settle` gives."""

from dataclasses import KW_ONLY, dataclass, field

import polars as pl

from drsettle._support.errors import InputError, suggest
from drsettle._support.findings import as_frame
from drsettle._support.table import RESOURCE, Frame, is_pandas
from drsettle.engine.request import Request
from drsettle.lipa._baselines import narrowed

NO_FINDINGS = as_frame([])


@dataclass(frozen=True, repr=False, eq=False)
class Settlement:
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

    hours: Frame
    events: Frame
    months: Frame
    _: KW_ONLY
    accounts: Frame = None
    findings: Frame = field(default_factory=NO_FINDINGS.clone)
    #: The events and methods with which the baselines were run. `request_for` finds a row's.
    _requests: tuple[Request, ...] = ()

    def __setstate__(self, state: dict[str, object]) -> None:
        # A settlement that was pickled by 0.1 has no findings.
        self.__dict__.update({"findings": NO_FINDINGS.clone()} | state)

    def for_participant(self, participant: object) -> "Settlement":
        """One participant's rows of each table, which show as its own statement.

        Of the findings it keeps those about its own accounts, since the others may name anyone.
        """
        names = _polars(self.months)["participant"].cast(pl.String)
        if str(participant) not in names:
            hint = suggest(participant, names.unique(maintain_order=True))
            raise InputError(
                f"The participant {participant!r} has no months here.{hint}", code="bad_option"
            )
        hours, events, months, accounts = (
            None if table is None else _rows_of(str(participant), table)
            for table in (self.hours, self.events, self.months, self.accounts)
        )
        own = _polars(hours if accounts is None else accounts).select(RESOURCE.unique()).to_series()
        findings = _polars(self.findings).filter(RESOURCE.is_in(own.implode()))
        return Settlement(
            hours,
            events,
            months,
            accounts=accounts,
            findings=findings.to_pandas() if is_pandas(self.findings) else findings,
            _requests=narrowed(self._requests, own),
        )

    def __repr__(self) -> str:
        from drsettle.lipa._statement import totals_as_text

        totals = totals_as_text(_polars(self.months), _polars(self.findings))
        return f"{totals}\nSee .months, .events, .accounts and .hours."

    def _repr_html_(self) -> str:
        from drsettle.lipa._statement import as_html

        return as_html(_polars(self.months), _polars(self.events), _polars(self.findings))


def _polars(table: Frame) -> pl.DataFrame:
    return pl.DataFrame(table)


def _rows_of(participant: str, table: Frame) -> Frame:
    if is_pandas(table):
        return table[table["participant"].astype(str) == participant].reset_index(drop=True)
    return table.filter(pl.col("participant").cast(pl.String) == participant)

"""Who pays the program's costs, and why."""

from datetime import date, datetime

import polars as pl

from drsettle import _core
from drsettle._support.errors import InputError
from drsettle._support.findings import reports
from drsettle._support.options import option
from drsettle._support.rows import any_similar, report_similar
from drsettle._support.table import Frame, TableLike, ids_as, like
from drsettle.io import ColumnsLike, load_at
from drsettle.nyiso._congestion import Congestion
from drsettle.nyiso._market import Market, read_market
from drsettle.nyiso._tables import CLOCK


@reports
def allocate(
    costs: TableLike,
    loads: TableLike,
    congestion: Congestion,
    *,
    basis: str = "hourly",
    zone_loads: "TableLike | None" = None,
    wny_supply: "TableLike | None" = None,
    tz: str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Allocate program costs to Transmission Customers (Attachment R 24.1).

    Each congestion state splits the zones into groups. A customer pays, summed over the states,
    the state's fraction × its group's cost × its own load ÷ its group's load. For the whole
    market, charges add up to costs.

    Args:
        costs: `zone`, `start` and `cost` ($), as from `program_costs`. Rows of one zone and hour
            add up. A zone is a letter, a NYISO name or a PTID.
        loads: `customer`, `zone`, `start` and `mwh`, by the hour. An optional `wny_mwh` is the
            part of `mwh` served by NYPA Western New York bilaterals.
        congestion: The fraction of time in each state, `a1` to `a8` (or to `a4`, as in 2001): a
            sequence, a mapping, or a table with a `since` date for each row. Fractions or
            percentages within 0.5% of the whole are normalised.
        basis: `"hourly"`, or `"daily"` to sum costs and loads by New York day first, as earlier
            versions of the tariff did.
        zone_loads: `zone`, `start` and `mwh`, or NYISO's own files, as in `read_loads`. These
            totals are then the denominators, so that `loads` may hold just one customer.
        wny_supply: `start` and `mwh`: the supply resource's output, which limits the Western
            New York exclusion. Needed for each hour with `wny_mwh` that a charge depends on.
        tz: The zone of stamps that state none. New York by default.
        columns: Headers to map or dismiss, as in `{"loads.customer": "LSE"}`.

    Returns:
        One row for each customer, zone, and hour or day with any cost.

        - `customer`: Who pays.
        - `zone`: The Load Zone's letter.
        - `start`: The hour's start, or the day's midnight.
        - `charge`: Dollars, not rounded. `bill` rounds.
    """
    market = read_market(costs, loads, congestion, basis, zone_loads, wny_supply, tz, columns)
    return like(costs, charges_of(market))


def charges_of(market: Market) -> pl.DataFrame:
    """The result of `allocate`."""
    dtype = market.loads.frame.schema["customer"]
    charges, customers = _core.nyiso_allocate(market, dtype == pl.String)
    if any_similar(customers):
        report_similar((market.loads, "customer"))
    if dtype != pl.String:
        typed = ids_as(pl.Series("customer", customers), dtype)
        charges = charges.with_columns(typed.gather(charges["customer"]))
    return charges


@reports
def explain_charge(
    costs: TableLike,
    loads: TableLike,
    congestion: Congestion,
    *,
    customer: str | int,
    at: str | datetime | date | None = None,
    basis: str = "hourly",
    zone_loads: "TableLike | None" = None,
    wny_supply: "TableLike | None" = None,
    tz: str | None = None,
    columns: ColumnsLike = None,
) -> Frame:
    """Break a customer's charges down by congestion state (Attachment R 24.1).

    Each row is one line of the tariff's equation, from the calculation that `allocate` runs:
    `charge` = `fraction` × `group_cost` × `mwh` ÷ `group_mwh`.

    Args:
        costs: As in `allocate`.
        loads: As in `allocate`.
        congestion: As in `allocate`.
        customer: Whose charges to explain.
        at: A time within the hour or day to explain. By default, all of them.
        basis: As in `allocate`.
        zone_loads: As in `allocate`.
        wny_supply: As in `allocate`.
        tz: The zone of stamps that state none, `at` among them. New York by default.
        columns: Headers to map or dismiss, as in `{"loads.customer": "LSE"}`.

    Returns:
        Eight rows for each charge, which add up to it.

        - `customer`, `zone`, `start`: The charge's keys.
        - `state`: `a1` to `a8`.
        - `constrained`: The interfaces that are constrained in that state.
        - `fraction`: The normalised fraction of time in it.
        - `group`: The zones that then share costs with `zone`, such as `F-I, K`.
        - `group_cost`: Their cost, in dollars.
        - `group_mwh`: Their load, after the Western New York exclusion.
        - `mwh`: The customer's load in `zone`, after the same exclusion.
        - `charge`: This state's part of the charge, in dollars.
    """
    market = read_market(costs, loads, congestion, basis, zone_loads, wny_supply, tz, columns)
    instant = None if at is None else _microseconds(at, tz or CLOCK)
    terms = _core.nyiso_explain_charge(market, str(customer), instant)
    report_similar((market.loads, "customer"))
    customers = ids_as(terms["customer"], market.loads.frame.schema["customer"])
    return like(costs, terms.with_columns(customers))


def _microseconds(at: object, tz: str) -> int:
    if not isinstance(at, str | date):
        raise InputError(
            f"{option('at', at)} is not a time. Give one such as '2024-07-16 15:00'.",
            code="bad_option",
        )
    text = at if isinstance(at, str) else at.isoformat()
    return int(load_at(text, tz=tz).dt.epoch("us").item())

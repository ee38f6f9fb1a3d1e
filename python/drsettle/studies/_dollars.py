"""What `compare`'s event hours are worth."""

from collections.abc import Callable
from typing import Any, TypeAlias

import polars as pl

from drsettle._support.arguments import is_number
from drsettle._support.errors import InputError
from drsettle._support.options import option
from drsettle._support.table import RESOURCE
from drsettle.engine.prices import priced, read_prices
from drsettle.io import Columns, load
from drsettle.studies._study import Study

#: From one method's hours, and which of them are compared, to each hour's dollars.
Pricing: TypeAlias = Callable[[pl.DataFrame, pl.Series], pl.Series]

_WHEN = pl.col("start").dt.epoch("s").alias("at")


def pricing(study: Study, prices: Any, schedules: Any, columns: Columns) -> Pricing | None:
    """Read the prices, and choose how they apply."""
    if schedules is not None:
        if prices is None or is_number(prices):
            raise InputError(
                f"{option('schedules')} needs hourly prices. Give {option('prices')} a table "
                "of them.",
                code="bad_option",
            )
        return _program_costs(schedules, prices, study.tz, columns)
    if prices is None:
        return None
    read = read_prices(prices, study.tz, columns)
    return lambda hours, common: priced(read, study.events, hours, common)["dollars"]


def _program_costs(schedules: Any, prices: Any, tz: str | None, columns: Columns) -> Pricing:
    from drsettle.nyiso import program_costs
    from drsettle.nyiso._published import load_prices
    from drsettle.nyiso._tables import CLOCK, SCHEDULES

    # Read once, since a stream cannot be read again for the next method.
    tables: Any = (
        load(schedules, SCHEDULES, tz=tz or CLOCK, columns=columns),
        load_prices(prices, tz=tz or CLOCK, columns=columns),
    )

    def value(hours: pl.DataFrame, common: pl.Series) -> pl.Series:
        # The hours that are left out need some figure to be priced, and are never summed.
        filled = hours.with_columns(pl.col("reduction_kwh").fill_null(0))
        costs = program_costs(filled, *tables, by="resource", tz=tz).select(RESOURCE, _WHEN, "cost")
        keys = hours.select(RESOURCE, _WHEN)
        paid = keys.join(costs, on=keys.columns, how="left", maintain_order="left")
        # An hour that no schedule covers costs nothing, and program_costs warns of it.
        return pl.Series(paid["cost"].fill_null(0))

    return value

"""The columns that the checks, Lost Reservation Payments and data review read."""

from dataclasses import replace

import polars as pl

from drsettle._support.table import Table
from drsettle.io import Column, Kind, Schema
from drsettle.lipa._tables import AREA, ENROLLMENTS, EVENTS, PARTICIPANT, PROGRAM, PROGRAMS


def _optional(name: str, kind: Kind, *aliases: str, choices: tuple[str, ...] = ()) -> Column:
    return Column(name, kind, required=False, blank=True, aliases=aliases, choices=choices)


def _extended(schema: Schema, *columns: Column) -> Schema:
    return replace(schema, columns=schema.columns + columns)


_METERED_SINCE = _optional("metered_since", "date", "meter_installed")
_GENERATORS = ("diesel", "gas_rich_burn", "gas_lean_burn", "other", "none")
_MONTH = (PARTICIPANT, PROGRAM, AREA, Column("month", "date"))

APPLICATIONS = _extended(
    ENROLLMENTS,
    _optional("rate_code", "text"),
    _optional("voltage", "text", choices=("transmission", "primary", "secondary")),
    _optional("direct_load_control", "flag", "dlc"),
    _optional("applied", "date", "application_date"),
    _METERED_SINCE,
    _optional("transferred_kw", "number"),
    _optional("generator", "text", "generator_type", choices=_GENERATORS),
    _optional("generator_kw", "number"),
    _optional("model_year", "integer", "generator_model_year"),
    _optional("three_way_catalyst", "flag"),
    _optional("nox_lb_per_mwh", "number", "nox"),
    _optional("nox_certified", "flag"),
)
INSTALLATIONS = _extended(
    ENROLLMENTS,
    Column("meter_requested", "date", blank=True),
    replace(_METERED_SINCE, required=True),
    _optional("delay_excused", "flag"),
)
NOTICES = _extended(
    EVENTS,
    _optional("notified", "stamp", "notified_at"),
    _optional("notice_hours", "number"),
    _optional("confirmed", "stamp", "confirmed_at"),
)
FORECAST = Schema(
    "forecast",
    (
        Column("start", "stamp", required=False, aliases=("timestamp", "datetime")),
        Column("date", "date", required=False, aliases=("day",)),
        Column("mw", "number", aliases=("forecast_mw", "load_mw", "peak_mw", "forecast", "mwh")),
    ),
    keys=("start",),
)
FACTORS = Schema(
    "months",
    (*_MONTH, Column("contract_kw", "number"), Column("performance_factor", "number", blank=True)),
    partial=True,
)
PAYMENTS = Schema(
    "months",
    (*_MONTH, Column("total", "number", blank=True), _optional("due", "date")),
    partial=True,
)
CORRECTED = replace(PAYMENTS, name="corrected")
REVIEWS = Schema(
    "reviews",
    (
        PARTICIPANT,
        Column("opened", "date"),
        _optional("program", "text", choices=PROGRAMS),
        _optional("season", "integer"),
        _optional("data_received", "date"),
        _optional("closed", "date"),
        _optional("outcome", "text", choices=("correct", "incorrect")),
        _optional("rectified", "date"),
    ),
)


def beside(table: Table, result: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """A kernel's result, with `columns` of the input in the place of its `row`."""
    return table.frame.select(columns)[result["row"]].hstack(result.drop("row"))


def in_order(result: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Sorted by `keys`, with categorical ids by their text."""
    types = result.schema
    by = [pl.col(k).cast(pl.String) if types[k] in (pl.Enum, pl.Categorical) else k for k in keys]
    return result.sort(by, maintain_order=True)

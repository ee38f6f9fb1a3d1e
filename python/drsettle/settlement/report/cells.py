"""A value of a result table as the text of a cell."""

from collections.abc import Mapping
from typing import Any

from drsettle._support.pages import words
from drsettle.settlement._columns import COLUMNS

#: The decimals that a figure always has, and those that it may have.
_DECIMALS = {"kWh": (2, 2), "kW": (0, 2), "factor": (2, 4)}


def shown(name: str, value: Any) -> str:
    """A value of the column of that name."""
    match form := COLUMNS[name].form:
        case "$" | "rate":
            return words.dollars(value, 2 if form == "$" else 4)
        case "kWh" | "kW" | "factor":
            return words.number(value, *_DECIMALS[form])
        case _ if value is None:
            return ""
        case "word":
            return str(value).replace("_", " ")
        case "month":
            return f"{value:%b %Y}"
        case "day":
            return words.day(value)
        case "time":
            return f"{words.day(value)} {words.time(value)}"
    return str(value).upper() if name == "program" else str(value)


def badges(row: Mapping[str, Any]) -> list[str]:
    """What a reader should know of a row: that it lacks data, or rests on an estimate."""
    status = row.get("status") or "ok"
    marks = [mark for mark in ("estimated", "revised") if row.get(mark)]
    return [status.replace("_", " ")] * (status != "ok") + marks


def in_a_line(keys: Mapping[str, str]) -> str:
    """The values of some keys, such as "direct · CSRP · area north"."""
    return " · ".join(f"{k} {text}" if k in ("area", "zone") else text for k, text in keys.items())

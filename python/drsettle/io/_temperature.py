"""Tables of temperatures."""

import re
from dataclasses import replace

from drsettle._support.errors import InputError
from drsettle._support.table import Table, TableLike
from drsettle.io._load import conform_all, with_zones
from drsettle.io._match import known_keys
from drsettle.io._names import key, listed, words
from drsettle.io._options import Options
from drsettle.io._raw import Raw
from drsettle.io._schema import Column, Schema
from drsettle.io.formats.tables import tables
from drsettle.io.time.localize import check_tz
from drsettle.io.values.numbers import numbers

TEMPERATURE = Schema(
    "temperature",
    (
        Column("resource", "id", required=False),
        Column("start", "stamp"),
        Column("temp_f", "number", required=False, blank=True),
        Column("temp_c", "number", required=False, blank=True),
    ),
    keys=("resource", "start"),
)
_SCALES = {
    "temp_f": {"f", "degf", "fahrenheit", "tmpf"},
    "temp_c": {"c", "degc", "celsius", "tmpc"},
}
#: No air on Earth has been this hot in °C, nor above the second in °F.
_ONLY_FAHRENHEIT = (60, 140)


def load_temperature(source: "TableLike | Table", *, tz: str | None) -> Table:
    """`start`, `temp_f` or `temp_c`, and `resource` if given."""
    check_tz(tz)
    options = Options(tz=tz)
    raws = tables(source, "temperature", known_keys(TEMPERATURE), options)
    raws = [_named(raw, options) if raw.frame.height else raw for raw in raws]
    table = conform_all(raws, TEMPERATURE, options, allow_empty=False)
    if {*_SCALES} <= {*table.frame.columns}:
        raise InputError(f"{table.name} mixes °F and °C. Give every file the same scale.")
    return with_zones(table, TEMPERATURE)


def _named(raw: Raw, options: Options) -> Raw:
    """The table with its one column of air temperatures as `temp_f` or `temp_c`."""
    own = [name for scale in _SCALES for name in raw.headers if key(name) == key(scale)]
    if own:
        return replace(raw, frame=raw.frame.drop(own[1:])) if own[1:] else raw
    numeric = [name for name in raw.headers if raw.shapes[name] == "number"]
    names = [name for name in raw.headers if re.search("temp|tmp|drybulb", key(name))]
    names = [name for name in names if not re.search("dew|wet|feel|apparent", key(name))]
    names = names or [name for name in numeric if _scale(name) or not raw.headed]
    if len(names) != 1:
        raise InputError(
            f"{raw.name} needs one column 'temp_f' or 'temp_c', and has {listed(raw.headers)}."
        )
    scale = _scale(names[0])
    if scale is None:
        values = numbers(raw, raw.frame[names[0]], raw, options, lambda _: names[0])
        low, high = _ONLY_FAHRENHEIT
        if 20 * (values > low).sum() < values.len() or (values > high).any():
            raise InputError(
                f"{raw.name}: {names[0]!r} may be in °F or °C. Name it 'temp_f' or 'temp_c'."
            )
    return replace(raw, frame=raw.frame.rename({names[0]: scale or "temp_f"}))


def _scale(header: str) -> str | None:
    return next((scale for scale, marks in _SCALES.items() if marks & {*words(header)}), None)

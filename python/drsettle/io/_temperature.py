"""Tables of temperatures."""

from drsettle._errors import InputError
from drsettle._table import Table, TableLike
from drsettle.io._load import load
from drsettle.io._schema import Column, Schema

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


def load_temperature(source: "TableLike | Table", *, tz: str | None) -> Table:
    """`start`, `temp_f` or `temp_c`, and `resource` if given."""
    table = load(source, TEMPERATURE, tz=tz)
    if not {"temp_f", "temp_c"} & set(table.frame.columns):
        raise InputError(f"{table.name} needs a column 'temp_f' or 'temp_c'.")
    return table

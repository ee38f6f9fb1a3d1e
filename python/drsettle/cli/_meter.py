"""The reader's flags, for every command that takes meter data."""

import inspect
from typing import Annotated, Any

from typer import Option

from drsettle._support.errors import InputError
from drsettle.cli._flags import Command, with_flags
from drsettle.cli._options import Columns, column_map
from drsettle.io import Described, checked

_HELP = {
    "unit": "The unit of the readings: kWh, kW, Wh, W, MWh or MW.",
    "label": "Whether a stamp marks its interval's 'start' or 'end'.",
    "date_format": "How dates are written, as in %d/%m/%Y.",
    "decimal": "The decimal mark: '.' or ','.",
    "interval": "The length of every interval, as in 15m.",
    "sheet": "The name of the sheet to read from a workbook.",
    "resource": "The id for readings that have none. It makes several files one meter.",
    "channel": "Read 'import' or 'export' alone, not import less export.",
}
_PANEL = "Reading the meter data"
_Missing = Annotated[
    list[str] | None,
    Option(
        help="A further word or number for no reading. May be repeated.", rich_help_panel=_PANEL
    ),
]
READER_FLAGS: dict[str, tuple[Any, Any]] = {
    name: (Annotated[str | None, Option(help=text, rich_help_panel=_PANEL)], None)
    for name, text in _HELP.items()
} | {"missing": (_Missing, None), "columns": (Columns, None)}


def reads_meter(command: Command) -> Command:
    """Give a command that has a `meter` argument the reader's flags.

    A flag that the command has itself, such as `--resource`, stays the command's. If it has
    `columns`, it gets the `--column` pairs that are for its other tables.
    """
    own = set(inspect.signature(command).parameters)

    def run(**arguments: Any) -> Any:
        pairs = arguments.pop("columns") or []
        others = [pair for pair in pairs if _table(pair) != "meter"]
        flags = {name: arguments.pop(name) for name in list(arguments) if name not in own}
        flags["columns"] = [pair for pair in pairs if pair not in others]
        if "columns" in own:
            arguments["columns"] = others
        else:
            flags["columns"] += others
        if options := reader_options(flags):
            if arguments["meter"] is None:
                raise InputError(
                    "The flags for reading meter data need --meter. For another table, write "
                    "--column TABLE.ROLE=HEADER.",
                    code="bad_option",
                )
            settled = checked(tz=arguments.get("tz"), **options)
            arguments["meter"] = Described(arguments["meter"], settled)
        return command(**arguments)

    return with_flags(command, run, READER_FLAGS)


def reader_options(flags: dict[str, Any]) -> dict[str, Any]:
    """The reader's flags that were given, as `read_meter`'s options."""
    pairs = [pair.removeprefix("meter.") for pair in flags["columns"] or ()]
    options = flags | {"columns": column_map(pairs)}
    return {name: value for name, value in options.items() if value}


def _table(pair: str) -> str:
    table, dot, _ = pair.partition("=")[0].partition(".")
    return table.strip() if dot else "meter"

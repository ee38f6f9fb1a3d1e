"""The reader's flags, for every command that takes meter data."""

import functools
import inspect
import re
import warnings
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from drsettle._support.errors import InputError
from drsettle.io import checked, read_with

_FLAGS = {
    "unit": "The unit of the readings: kWh, kW, Wh, W, MWh or MW.",
    "label": "Whether a stamp marks its interval's 'start' or 'end'.",
    "column": "A column's role, as in start=Time or value=Usage. May be repeated.",
    "date_format": "How dates are written, as in %d/%m/%Y.",
    "decimal": "The decimal mark: '.' or ','.",
    "interval": "The length of every interval, as in 15m.",
    "sheet": "The name of the sheet to read from a workbook.",
    "resource": "The id for readings that have none. It makes several files one meter.",
    "channel": "Read 'import' or 'export' alone, not import less export.",
}
_REPEATED = {"column": list[str] | None}
_PANEL = "Reading the meter data"
_OPTION = re.compile(rf"(?<![\w-])(tz|at|{'|'.join(_FLAGS)})=('[^']*')?")
_IN_PYTHON = re.compile(r" \(Pass options through read_meter\.\)| in read_meter")
_REASON = re.compile(r"\(the (\w+) option\)")
_COLUMNS = re.compile(r"\bcolumns=(?:\{'(\w+)': '([^']*)'\})?")


def as_flags(message: str) -> str:
    """A message with the reader's Python arguments written as flags."""

    def flag(found: re.Match[str]) -> str:
        value = found[2] and (
            found[2] if re.fullmatch(r"'[\w/+-]+'", found[2]) is None else found[2][1:-1]
        )
        return f"--{found[1].replace('_', '-')} {value or ''}".rstrip()

    message = _OPTION.sub(flag, _IN_PYTHON.sub("", message))
    message = _REASON.sub(
        lambda m: f"(the --{m[1].replace('_', '-').removesuffix('s')} flag)", message
    )
    return _COLUMNS.sub(lambda m: f"--column '{m[1]}={m[2]}'" if m[1] else "--column", message)


def reader_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """Take the reader's flags out of a command's arguments, as `read_meter`'s options."""
    options = {name: value for name in _FLAGS if (value := arguments.pop(name, None))}
    if pairs := options.pop("column", None):
        roles: dict[str, list[str]] = {}
        for pair in pairs:
            role, equals, header = pair.partition("=")
            if not equals:
                raise InputError(f"--column {pair} needs a role, as in --column 'value={pair}'.")
            roles.setdefault(role.strip(), []).extend([header] if header else [])
        options["columns"] = {k: v[0] if len(v) == 1 else v for k, v in roles.items()}
    return options


def with_flags(command: Callable[..., Any], run: Callable[..., Any]) -> Callable[..., Any]:
    """`run` under the name and arguments of `command`, and those of the reader's that it lacks."""
    signature = inspect.signature(command, eval_str=True)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                _REPEATED.get(name, str | None),
                Option(
                    f"--{name.replace('_', '-')}",
                    metavar="ROLE=HEADER" if name == "column" else None,
                    help=text,
                    rich_help_panel=_PANEL,
                ),
            ],
        )
        for name, text in _FLAGS.items()
        if name not in signature.parameters
    ]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> Any:
        show = warnings.showwarning
        warnings.showwarning = lambda message, *rest, **more: show(
            as_flags(str(message)), *rest, **more
        )
        try:
            return run(**arguments)
        except InputError as error:
            raise InputError(as_flags(str(error))) from None
        finally:
            warnings.showwarning = show

    wrapper.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in own + added}
    return wrapper


def reads_meter(command: Callable[..., Any], *, keep_repeats: bool = False) -> Callable[..., Any]:
    """Give a command that has a `meter` argument the reader's flags.

    With none of them given, the command gets the path unread, so that Parquet can stream.
    A flag that the command has itself, such as `--resource`, stays the command's.
    """
    own = set(inspect.signature(command).parameters)

    def run(**arguments: Any) -> Any:
        flags = {name: arguments.pop(name) for name in list(arguments) if name not in own}
        if options := reader_options(flags):
            settled = checked(tz=arguments.get("tz"), keep_repeats=keep_repeats, **options)
            arguments["meter"] = read_with(arguments["meter"], settled).data()
        return command(**arguments)

    return with_flags(command, run)


def reads_every_row(command: Callable[..., Any]) -> Callable[..., Any]:
    """`reads_meter` for a command that reports repeated and off-grid rows itself."""
    return reads_meter(command, keep_repeats=True)

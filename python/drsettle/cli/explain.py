"""`drsettle explain`."""

import inspect
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import drsettle
from drsettle._support.errors import InputError
from drsettle._support.files import is_text_file
from drsettle._support.options import option
from drsettle.cli._meter import reads_meter
from drsettle.cli._method import MethodInterval, SetPoints, chosen_method
from drsettle.cli._options import Columns, OnMissing, Temperature, Tz, column_map
from drsettle.cli._output import say, write_text


def _in_filing(text: str) -> Any:
    return Option(help=text, rich_help_panel="In a filing")


@reads_meter
def explain(
    meter: Annotated[
        str, Argument(metavar="METER", help="Meter data, or a filing, which needs no other input.")
    ],
    events: Annotated[
        str | None, Argument(metavar="EVENTS", help="The events, with meter data.")
    ] = None,
    method: Annotated[
        str | None, Option(help="With meter data: a name from `drsettle methods`, or a .toml file.")
    ] = None,
    at: Annotated[
        str | None, Option("--at", help="A time in the event hour, as in '2024-07-16 15:00'.")
    ] = None,
    resource: Annotated[
        str | None, Option("--resource", help="Whose, if there are several resources.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Save a self-contained .html page, or .txt.")
    ] = None,
    event: Annotated[str | None, _in_filing("An event's date, or a time in it.")] = None,
    month: Annotated[str | None, _in_filing("LIPA: a month, as in 2024-07.")] = None,
    participant: Annotated[str | None, _in_filing("LIPA: whose event or month.")] = None,
    program: Annotated[str | None, _in_filing("LIPA: only the part of csrp or dlrp.")] = None,
    area: Annotated[str | None, _in_filing("LIPA: only this area's part.")] = None,
    customer: Annotated[str | None, _in_filing("NYISO: whose bill, or with --at charge.")] = None,
    period: Annotated[str | None, _in_filing("NYISO: a bill's month, or a date in it.")] = None,
    tz: Tz = None,
    temperature: Temperature = None,
    set_point: SetPoints = None,
    method_interval: MethodInterval = None,
    on_missing: OnMissing = "null",
    columns: Columns = None,
) -> None:
    """Show step by step how an event hour was settled, or any amount in a filing."""
    if output is not None:
        is_text_file(output)
    amount = _given(event=event, month=month, participant=participant, program=program, area=area)
    amount |= _given(customer=customer, period=period)
    if events is None:
        _refuse(
            _given(
                method=method,
                tz=tz,
                temperature=temperature,
                set_point=set_point,
                method_interval=method_interval,
                on_missing=None if on_missing == "null" else on_missing,
                columns=columns,
            ),
            "is for meter data with EVENTS. Add that file, or give a filing without this flag.",
        )
        explanation = _from_filing(meter, _given(resource=resource, at=at) | amount)
    else:
        _refuse(amount, "is for a filing. Make one with `drsettle settle -o filing.zip`.")
        if method is None or at is None:
            raise InputError(
                f"Meter data and events need {option('method' if method is None else 'at')} too. "
                "Add it, or give a filing in place of both files.",
                code="bad_option",
            )
        explanation = drsettle.explain(
            meter,
            events,
            chosen_method(method, set_point, method_interval),
            resource=resource,
            at=at,
            tz=tz,
            temperature=temperature,
            on_missing=on_missing,
            columns=column_map(columns),
        )
    if output is None:
        write_text(str(explanation))
    else:
        explanation.save(output)
        say(f"Wrote {output}")


def _from_filing(path: object, asked: dict[str, Any]) -> Any:
    from drsettle.settlement.filing import is_filing

    # The reader's flags have wrapped the path, if any was given.
    if not isinstance(path, str):
        raise InputError(
            "The flags for reading meter data need EVENTS too. Add that file, or give a filing "
            "without them.",
            code="bad_option",
        )
    if not (path.lower().endswith(".zip") or is_filing(path)):
        raise InputError(
            f"{path} is no filing, so EVENTS is missing. Give that file, and {option('method')}.",
            code="bad_option",
        )
    settlement = drsettle.load(path)
    known = inspect.signature(settlement.explain).parameters
    _refuse(
        {name: value for name, value in asked.items() if name not in known},
        f"is for another kind of settlement. {path} takes {', '.join(map(option, known))}.",
    )
    return settlement.explain(**asked)


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value not in (None, [])}


def _refuse(flags: dict[str, Any], reason: str) -> None:
    for name in flags:
        raise InputError(f"{option(name)} {reason}", code="bad_option")

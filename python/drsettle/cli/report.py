"""`drsettle report`."""

from typing import Annotated

from typer import Option

import drsettle
from drsettle._support.errors import InputError
from drsettle.cli._output import say, write_text
from drsettle.cli._settlement import Filing, Outputs, Participant, deliver, table_flag

_TABLES = ("months", "accounts", "bills", "charges", "payments", "events", "hours")


def report(
    filing: Filing,
    output: Outputs = None,
    table: Annotated[str | None, table_flag(*_TABLES)] = None,
    participant: Participant = None,
    resource: Annotated[
        str | None,
        Option("--resource", help="Give this LIPA account's statement, as text or as .html."),
    ] = None,
) -> None:
    """Open a filing, and write its report, its workbook or one of its tables."""
    kinds = [path.suffix.lower() for path in output or ()]
    if resource is not None and (table or kinds not in ([], [".html"])):
        raise InputError(
            "--resource gives one page. Name one .html file with -o, and leave --table out.",
            code="bad_option",
        )
    settlement = drsettle.load(filing)
    if (participant, resource) != (None, None) and not isinstance(
        settlement, drsettle.lipa.Settlement
    ):
        flag = "--resource" if participant is None else "--participant"
        raise InputError(
            f"{flag} is for a LIPA settlement, and {filing} holds another kind. Leave it out.",
            code="bad_option",
        )
    if participant is not None:
        settlement = settlement.for_participant(participant)
    if resource is None:
        deliver(settlement, output, table)
    elif output:
        settlement.statement(resource).save(output[0])
        say(f"Wrote {output[0]}")
    else:
        write_text(str(settlement.statement(resource)))

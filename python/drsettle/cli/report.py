"""`drsettle report`."""

from typing import Annotated

import drsettle
from drsettle._support.errors import InputError
from drsettle.cli._settlement import Filing, Outputs, Participant, deliver, table_flag

_TABLES = ("months", "accounts", "bills", "charges", "payments", "events", "hours")


def report(
    filing: Filing,
    output: Outputs = None,
    table: Annotated[str | None, table_flag(*_TABLES)] = None,
    participant: Participant = None,
) -> None:
    """Open a filing, and write its report, its workbook or one of its tables."""
    settlement = drsettle.load(filing)
    if participant is not None:
        if not hasattr(settlement, "for_participant"):
            raise InputError(
                f"--participant is for a LIPA settlement, and {filing} holds another kind. "
                "Leave it out.",
                code="bad_option",
            )
        settlement = settlement.for_participant(participant)
    deliver(settlement, output, table)

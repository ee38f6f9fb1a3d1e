"""`drsettle report`."""

from typing import Annotated

import drsettle
from drsettle.cli._settlement import Filing, Outputs, deliver, table_flag


def report(
    filing: Filing,
    output: Outputs = None,
    table: Annotated[str | None, table_flag("any of its results, or findings")] = None,
) -> None:
    """Open a filing, and write its report, its workbook or one of its tables."""
    deliver(drsettle.load(filing), output, table)

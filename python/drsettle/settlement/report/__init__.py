"""A settlement as one page, on which any amount opens down to its readings.

`page` puts it together. `tables` shows rows and their sums, `workings` what opens from a figure,
and `lipa` and `events` lay out each kind of settlement. Every figure is the settlement's own, or
a sum of its figures.
"""

from drsettle.settlement._columns import AMOUNTS
from drsettle.settlement.report.lipa import equation
from drsettle.settlement.report.page import (
    cautions,
    estimated_months,
    findings,
    footnotes,
    lipa_statement,
    methods,
    write_report,
)
from drsettle.settlement.report.tables import Rows
from drsettle.settlement.report.workings import Workings

__all__ = [
    "AMOUNTS",
    "Rows",
    "Workings",
    "cautions",
    "equation",
    "estimated_months",
    "findings",
    "footnotes",
    "lipa_statement",
    "methods",
    "write_report",
]

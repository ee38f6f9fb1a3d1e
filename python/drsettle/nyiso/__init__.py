"""NYISO Attachment R: what demand reductions cost, and who pays for them."""

from drsettle.nyiso._allocation import allocate, explain_charge
from drsettle.nyiso._billing import bill, recover
from drsettle.nyiso._congestion import congestion_shares
from drsettle.nyiso._costs import program_costs
from drsettle.nyiso._data_package import write_data_package
from drsettle.nyiso._enrollments import check_enrollments
from drsettle.nyiso._published import read_loads, read_prices
from drsettle.nyiso._settle import settle
from drsettle.nyiso._settlement import Settlement

__all__ = [
    "Settlement",
    "allocate",
    "bill",
    "check_enrollments",
    "congestion_shares",
    "explain_charge",
    "program_costs",
    "read_loads",
    "read_prices",
    "recover",
    "settle",
    "write_data_package",
]

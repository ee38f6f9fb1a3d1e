"""A settlement as a spreadsheet of live formulas, laid out from the kernel's trace."""

from drsettle.audit._workbook._book import audit_workbook

__all__ = ["audit_workbook"]

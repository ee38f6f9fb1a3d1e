"""A settlement as a spreadsheet of live formulas, one for each operation of the engine's record."""

from drsettle.audit._workbook._book import AuditSheets, audit_workbook

__all__ = ["AuditSheets", "audit_workbook"]

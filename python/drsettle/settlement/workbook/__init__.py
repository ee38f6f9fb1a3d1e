"""A settlement as a workbook, with formulas from its readings through to its dollars.

`book` puts it together. `amounts` turns the settlement's derivations into formulas, and `readings`
adds the sheets of `audit_workbook`, on which those formulas end.
"""

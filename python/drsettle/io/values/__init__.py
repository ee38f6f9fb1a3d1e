"""Cells to numbers, ids, units and channels."""

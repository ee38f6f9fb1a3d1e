"""Worksheets: a frame as plain values (`frames`), and sheets of formulas (`grid`)."""

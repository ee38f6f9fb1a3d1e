"""A settlement as one page, on which any amount opens down to its readings.

`page` puts it together. `tables` shows rows and their sums, `workings` what opens from a figure,
and `lipa` and `events` lay out each kind of settlement. Every figure is the settlement's own, or
a sum of its figures.
"""

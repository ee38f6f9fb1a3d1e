"""Column headings. A figure's is its label and unit, unless programs already read another."""

import re

from drsettle._support.sheets.grid import Field
from drsettle.audit._record import Operation

_LOOKS = {"": "factor", "°F": "degrees"}
#: By the label of the figure, in the order of the columns.
_ESTABLISHED = {
    "Day's mean": Field("Mean in event hours (kWh)", 15),
    "Mean metered load": Field("Metered (kWh)", 12),
    "Mean baseline": Field("Baseline (kWh)", 12),
    "Ratio": Field("Metered ÷ baseline", 11, "factor"),
    "Factor": Field("Factor, within limits", 13, "factor"),
    "Mean on the chosen days": Field("Window days (°F)", 13, "degrees"),
    "Temperature in this hour": Field("Event hour (°F)", 13, "degrees"),
    "Adjustment": Field("Added (kWh)", 12),
}


def columns(figures: list[Operation]) -> dict[str, Field]:
    """A column for each label. A new one comes before the established one that follows it."""
    places, order, place = {}, list(_ESTABLISHED), len(_ESTABLISHED)
    for figure in reversed(figures):
        place = order.index(figure.label) if figure.label in order else place
        places[figure.label] = place, figure.label in order
    by_label = {figure.label: figure for figure in figures}
    return {label: _field(by_label[label]) for label in sorted(by_label, key=places.__getitem__)}


def _field(figure: Operation) -> Field:
    heading = f"{figure.label} ({figure.unit})" if figure.unit else figure.label
    return _ESTABLISHED.get(figure.label) or Field(heading, 16, _LOOKS.get(figure.unit, "kwh"))


def constant(label: str) -> str:
    """A constant's label on the first sheet, where a slope stands under its set point."""
    return re.sub(r"up to set point \d+$", "up to it", label)

"""Where the parts of a chart lie.

A page may hold thousands of charts, so they are a few SVG shapes each, and not Matplotlib's.
"""

import math
from collections.abc import Iterator

from drsettle._support.pages.blocks import Chart
from drsettle._support.pages.words import dollars, number

_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 896, 10, 176
_WIDEST_COLUMN = 64
_LETTER_WIDTH = 7


class Drawing:
    """A chart in a box of 900 by 200."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        stacks = [[v for v in own if v] for own in zip(*chart.series.values(), strict=True)]
        ends = [sum(v for v in own if v * sign > 0) for own in stacks for sign in (1, -1)]
        ends += filter(None, chart.level[1] if chart.level else ())
        low, high = min([0, *ends]), max([0, *ends])
        self._step = _round_step(max(high - low, 0.04) / 4)
        self._low = math.floor(low / self._step)
        self._high = max(math.ceil(high / self._step), self._low + 1)
        self._pitch = (_RIGHT - _LEFT) / max(len(chart.labels), 1)
        self.width = round(min(0.66 * self._pitch, _WIDEST_COLUMN), 1)
        self.zero = self._y(0)
        self.over_axis = max(self.zero - 8, 2 * _TOP)

    def _x(self, place: int) -> float:
        return _LEFT + (place + 0.5) * self._pitch

    def _y(self, value: float) -> float:
        share = (value / self._step - self._low) / (self._high - self._low)
        return round(_BOTTOM - share * (_BOTTOM - _TOP), 1)

    def ticks(self) -> Iterator[tuple[float, str]]:
        """Each grid line's height and value."""
        for tick in range(self._low, self._high + 1):
            value = tick * self._step
            text = dollars(value) if self._chart.unit == "$" else number(value, 0, 2)
            yield self._y(value), text.removesuffix(".00") if self._step >= 1 else text

    def labels(self) -> list[tuple[int, str]]:
        """As many of the columns' labels as fit."""
        labels = self._chart.labels
        every = math.ceil((max(map(len, labels), default=0) + 2) * _LETTER_WIDTH / self._pitch)
        return [(round(self._x(n)), labels[n]) for n in range(0, len(labels), every)]

    def columns(self) -> Iterator[str]:
        """A path for each series. Negative values stack downward."""
        reached = {(n, up): 0.0 for n in range(len(self._chart.labels)) for up in (True, False)}
        for values in self._chart.series.values():
            path = ""
            for place, value in enumerate(values):
                if value:
                    base = reached[place, value > 0]
                    reached[place, value > 0] += value
                    path += f"M{self._x(place):.1f} {self._y(base)}V{self._y(base + value)}"
            yield path

    def level(self) -> str:
        """A path that marks the level across each column."""
        half = min(0.42 * self._pitch, 0.5 * _WIDEST_COLUMN + 8)
        values = enumerate(self._chart.level[1] if self._chart.level else ())
        return "".join(
            f"M{self._x(place) - half:.1f} {self._y(value)}h{2 * half:.1f}"
            for place, value in values
            if value is not None
        )

    def unknown(self) -> list[int]:
        """Where a column lacks a value, and so must not be read as zero."""
        stacks = enumerate(zip(*self._chart.series.values(), strict=True))
        return [round(self._x(place)) for place, own in stacks if None in own]


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(n * power for n in (1, 2, 5, 10) if n * power >= least)

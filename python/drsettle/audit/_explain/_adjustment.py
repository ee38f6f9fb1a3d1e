"""The step that fits the baseline to the event day."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from drsettle.audit._case import HOUR
from drsettle.audit._explain._figures import Figures, mean, operand, short
from drsettle.audit._explain._page import Block, Fold, Formula, Grid, Row, Text
from drsettle.audit._explain._window import WindowView
from drsettle.audit._rows import Reading
from drsettle.engine import words as _words


@dataclass(frozen=True, eq=False)
class AdjustmentView:
    """One event hour's adjustment."""

    show: Figures
    #: The hour's row of `baseline`, and the kernel's figures behind its adjustment.
    hour: dict[str, Any]
    by: dict[str, Any]
    window: WindowView
    #: The windows of the adjustment hours. One that counts twice is here twice.
    windows: list[WindowView]

    def blocks(self) -> list[Block]:
        """The rule, the readings and the arithmetic."""
        method = self.show.case.method
        rule = Text(_words.adjustment(method))
        if self.by["too_early"]:
            return [rule, self._too_early()]
        if method.adjustment == "temperature":
            return [rule, *self._by_weather(), *self._applied()]
        sums = self._by_ratio() if method.adjustment == "ratio" else self._by_difference()
        return [rule, *self._remarks(), *self._hours(), *self._means(), *sums, *self._applied()]

    def weather_days(self) -> list[Reading]:
        """The chosen days, whose temperatures count even where middle ranks drop their loads."""
        highest = self.window.window.highest
        accepted = (day for day in self.window.listed if day.outcome != "passed_over")
        return [day for day in accepted if not highest or (day.rank or 0) <= highest]

    def _too_early(self) -> Text:
        own = self.by["set_by"] == self.hour["period_start"]
        period = "This period" if own else "The day's first period, which sets the adjustment,"
        return Text(
            f"{period} began at {self.show.hour(self.by['set_by'])}, before "
            f"{self.show.case.method.adjust_from_hour:02}:00, so the baseline is not adjusted.",
            "alert",
        )

    def _remarks(self) -> list[Block]:
        case, first, texts = self.show.case, self.by["set_by"], []
        day = case.local(first).date()
        if first != self.hour["period_start"]:
            texts.append(
                f"The day's first period began at {self.show.hour(first)}, and sets the adjustment."
            )
        if self.window.working.result.day != case.local(self.hour["period_start"]).date():
            texts.append(
                f"The period ran past midnight, and keeps the adjustment of {self.show.day(day)}."
            )
        if self._hours_are_chosen():
            texts.append("The event names its own adjustment hours, in place of the method's.")
        elif case.local(first - HOUR * max(case.method.adjustment_hours)).date() != day:
            texts.append("The hour beginning at midnight stands for any hour of the day before.")
        if "adjustment_in_event" in self.hour["flags"]:
            texts.append("An event covered an adjustment hour. Its metered load is still used.")
        return [Text(text, "alert") for text in texts]

    def _hours_are_chosen(self) -> bool:
        case = self.show.case
        if "adjustment_start" not in case.events.frame.columns:
            return False
        hours = case.hours.filter(period_start=self.by["set_by"])["start"]
        within = pl.col("start").dt.epoch("s").is_between(hours[0], hours[-1] + HOUR, "left")
        return case.events.frame.filter(within)["adjustment_start"].count() > 0

    def _hours(self) -> list[Block]:
        show, rows, folds = self.show, [], dict[int, Block]()
        for view in self.windows:
            start, result = view.working.start, view.working.result
            notes = ["estimated reading"] * result.estimated + ["counts again"] * (start in folds)
            cells = {
                "Adjustment hour": show.hour(start),
                "Metered kWh": show.number(result.metered_kwh),
                "Baseline kWh": show.number(result.value_kwh),
                "Note": "; ".join(notes),
            }
            known = None not in (result.metered_kwh, result.value_kwh)
            rows.append(Row(cells, "" if known else "missing"))
            title = f"The window behind the baseline at {show.time(start)}"
            blocks = view.table() + view.arithmetic("Baseline") + view.proxies()
            folds[start] = Fold(title, blocks, view.brief())
        return [Grid(rows), *folds.values()]

    def _means(self) -> list[Block]:
        show, results = self.show, [view.working.result for view in self.windows]
        means = {
            "Mean metered load": ([r.metered_kwh for r in results], self.by["metered_kwh"]),
            "Mean baseline": ([r.value_kwh for r in results], self.by["baseline_kwh"]),
        }
        return [
            Formula(label, show.mean(values), show.kwh(result))
            for label, (values, result) in means.items()
            if result is not None
        ]

    def _by_ratio(self) -> list[Block]:
        show, by, factor = self.show, self.by, self.hour["factor"]
        if factor is None:
            return [Text("The factor is unknown: a value behind it is missing.", "alert")]
        if "factor_undefined" in self.hour["flags"]:
            text = "The mean baseline is not positive, so there is no ratio and the factor is 1."
            return [Text(text, "alert")]
        operands = f"{show.term(by['metered_kwh'])} ÷ {show.term(by['baseline_kwh'])}"
        limits = show.case.method.factor_limits
        if not limits:
            return [Formula("Factor", operands, short(factor))]
        span = f"the limits of {short(limits[0])} to {short(limits[1])}"
        if "factor_limited" in self.hour["flags"]:
            verdict = Text(f"That is outside {span}, so the factor is {short(factor)}.", "alert")
        else:
            verdict = Text(f"That is within {span}, so it is the factor.")
        return [Formula("Ratio", operands, short(by["ratio"])), verdict]

    def _by_difference(self) -> list[Block]:
        show, by = self.show, self.by
        if by["shift_kwh"] is None:
            return [Text("The adjustment is unknown: a value behind it is missing.", "alert")]
        operands = f"{show.term(by['metered_kwh'])} − {show.term(by['baseline_kwh'])}"
        return [Formula("Adjustment", operands, show.kwh(by["shift_kwh"]))]

    def _by_weather(self) -> list[Block]:
        usual, actual, blocks = self.by["usual_temp_f"], self.by["temp_f"], list[Block]()
        if usual is not None:
            operands = mean([_degrees(day.temp_f) for day in self.weather_days()])
            blocks.append(Formula("Mean on the chosen days", operands, f"{short(usual, 4)} °F"))
        if actual is not None:
            blocks.append(Formula("Temperature in this hour", "", f"{short(actual, 4)} °F"))
        if self.by["shift_kwh"] is None:
            return [
                *blocks,
                Text("The adjustment is unknown: it needs both temperatures.", "alert"),
            ]
        shift = self.show.kwh(self.by["shift_kwh"])
        blocks.append(Formula("Adjustment", self._bands(usual, actual), shift))
        last = self.show.case.method.set_points[-1][0]
        if max(usual, actual) > last:
            blocks.append(Text(f"Degrees above the last set point, {last:g} °F, add nothing."))
        return blocks

    def _bands(self, usual: float, actual: float) -> str:
        """The degrees passed through under each set point, times its kW per °F."""
        terms, low = [], -float("inf")
        for high, kw in self.show.case.method.set_points:
            first, last = (min(max(degrees, low), high) for degrees in (usual, actual))
            if first != last:
                terms.append(f"({_degrees(last)} − {_degrees(first)}) × {operand(short(kw))}")
            low = high
        return " + ".join(terms)

    def _applied(self) -> list[Block]:
        show, hour = self.show, self.hour
        if hour["adjusted_kwh"] is None:
            return []
        change = f"+ {show.term(self.by['shift_kwh'])}"
        if hour["factor"] is not None:
            change = f"× {operand(short(hour['factor']))}"
        operands = f"{show.term(hour['baseline_kwh'])} {change}"
        return [Formula("Adjusted baseline", operands, show.kwh(hour["adjusted_kwh"]))]


def _degrees(value: float | None) -> str:
    return operand(short(value, 4))

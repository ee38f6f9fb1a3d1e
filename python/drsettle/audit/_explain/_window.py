"""A window as a table, the baseline's arithmetic, and the proxies behind them."""

from dataclasses import dataclass
from functools import cached_property

from drsettle.audit._case import Working
from drsettle.audit._explain._figures import Figures, count
from drsettle.audit._explain._page import Block, Fold, Formula, Grid, Row, Text
from drsettle.audit._rows import Reading, counts_as_weekend
from drsettle.engine import words as _words
from drsettle.engine.method import Window

#: Proxies can nest for years. A window opens all its own, and so many of those nested in them.
MOST_NESTED = 15
_UNLISTED = ("other_day_type", "sets_level")
_OUTCOMES = {"used": "Used", "ranked_out": "Ranked out", "missing": "Missing"}
_PASSED_OVER = {
    "holiday": "holiday",
    "event_day": "event day",
    "day_before_event": "day before an event day",
}


@dataclass(frozen=True, eq=False)
class WindowView:
    """One hour's window."""

    show: Figures
    working: Working
    #: The event hours for which the same days were chosen. A proxy has only itself.
    period: list[Working]
    #: The adjustment hours that those days had to have too.
    adjustment: list[Working]

    def inner(self, hour: int) -> "WindowView":
        """The window of an hour's proxy."""
        working = self.show.case.proxy(hour)
        assert working is not None
        return WindowView(self.show, working, [working], [])

    @cached_property
    def listed(self) -> list[Reading]:
        """The days of the hour's own type."""
        return [day for day in self.working.days if day.reason not in _UNLISTED]

    @cached_property
    def weekend(self) -> bool:
        """Whether the method's weekend window applies."""
        return counts_as_weekend(self.show.case.method, self.working.result.day)

    @property
    def window(self) -> Window:
        """The method's choices for this type of day."""
        method = self.show.case.method
        return method.weekend if self.weekend else method.weekday

    @cached_property
    def _compares(self) -> bool:
        """Whether the days' means decided anything."""
        added = any(day.reason == "event_day_added" for day in self.listed)
        return bool(added or self.window.highest or self.window.low_usage)

    def has_proxy(self, day: Reading) -> bool:
        """Whether a proxy stood for the day when it was accepted or judged."""
        judged = day.reason in ("incomplete", "low_usage") or day.day_mean_kwh is not None
        return day.proxy or (judged and self.show.case.proxy(day.reading_start) is not None)

    def standing(self, day: Reading) -> float | None:
        """The day's load or its proxy."""
        if not self.has_proxy(day):
            return day.metered_kwh
        return (
            day.value_kwh if day.proxy else self.inner(day.reading_start).working.result.value_kwh
        )

    def lacking(self, day: Reading) -> list[Reading]:
        """The day's hours without a value, among all that the period needs."""
        needed = (r for w in self.adjustment + self.period for r in w.days if r.day == day.day)
        return list({r.reading_start: r for r in needed if self.standing(r) is None}.values())

    def rule(self) -> Text:
        """How the method chooses its days."""
        method = self.show.case.method
        weekend = "weekend days or holidays" if method.weekends_with_holidays else "weekend days"
        text = _words.window(self.window, weekend if self.weekend else "weekdays")
        reach = f" Look back at most {method.lookback_days} days." if method.lookback_days else ""
        return Text(text + reach)

    def table(self) -> list[Block]:
        """A row for each day of the right type, newest first."""
        if not self.listed:
            return [Text("No day of this type lies within reach.")]
        values = [0.0, *(kwh for day in self.listed if (kwh := self.standing(day)) is not None)]
        rows = [self._row(day, min(values), max(values)) for day in self.listed]
        return [Grid(rows), *self._level(), *self._day_means()]

    def _row(self, day: Reading, least: float, most: float) -> Row:
        show, value = self.show, self.standing(day)
        weather = show.case.method.adjustment == "temperature" and day.accepted
        cells = {
            "Day": show.day(day.day),
            "Metered kWh": show.number(day.metered_kwh),
            "Proxy kWh": show.number(value) if self.has_proxy(day) else "",
            "°F": show.degrees(day.temp_f) if weather else "",
            "Day's mean": show.number(day.day_mean_kwh, "") if self._compares else "",
            "Level": show.number(day.level_kwh, ""),
            "Rank": str(day.rank or ""),
            "Outcome": "; ".join([self._outcome(day), *self._remarks(day)]),
        }
        bar = None
        if value is not None and most > least:
            bar = ((min(value, 0) - least) / (most - least), abs(value) / (most - least))
        averaged = self.working.result.value_kwh is not None
        tone = "" if day.accepted and not averaged and day.outcome != "missing" else day.outcome
        return Row(cells, tone, bar, "Metered kWh" if self.has_proxy(day) else "")

    def _outcome(self, day: Reading) -> str:
        if day.outcome == "used" and self.working.result.value_kwh is None:
            return "Accepted"
        if day.accepted:
            return _OUTCOMES.get(day.outcome, "Accepted")
        if day.reason == "incomplete":
            hours = [self.show.time(r.reading_start) for r in self.lacking(day)]
            more = f" and {len(hours) - 3} more" if len(hours) > 3 else ""
            return f"Passed over: no load at {', '.join(hours[:3])}{more}"
        if day.reason == "low_usage":
            share = 100 * (self.window.low_usage or 0)
            return f"Passed over: mean under {share:g}% of the level"
        return f"Passed over: {_PASSED_OVER[str(day.reason)]}"

    def _remarks(self, day: Reading) -> list[str]:
        show, remarks = self.show, []
        if self.has_proxy(day):
            why = {"holiday": " a holiday", "event_hour": " an event hour"}.get(str(day.reason))
            remarks.append(f"proxy for{why or ' the metered load'}")
        elif day.estimated:
            remarks.append("estimated reading")
        if day.reason == "event_day_added":
            remarks.append("event day, added for want of others")
        elif day.accepted and self.weekend and day.day.weekday() < 5 and not day.proxy:
            remarks.append("holiday")
        wall, read = f"{show.case.local(self.working.start):%H:%M}", show.time(day.reading_start)
        if read != wall:
            remarks.append(f"the clocks changed, so {read} stands for {wall}")
        return remarks

    def _level(self) -> list[Block]:
        levels = [day.level_kwh for day in self.listed if day.level_kwh is not None]
        if not levels:
            return []
        peaks = (r for w in self.period for r in w.days if r.metered_kwh == levels[0])
        when = next((f" ({self.show.hour(peak.reading_start)})" for peak in peaks), "")
        text = (
            f"The level starts at {self.show.kwh(levels[0])}, the highest load in the event's "
            f"hours on any day in reach{when}. Once a day is accepted, it is the mean of the "
            "accepted days' means. It screens days out only while it is positive."
        )
        return [Text(text, "quiet")]

    def _day_means(self) -> list[Block]:
        compared = [day for day in self.listed if day.day_mean_kwh is not None]
        if (
            len(self.period) < 2
            or not (compared and self._compares)
            or self.working not in self.period
        ):
            return []
        show, sums = self.show, list[Block]()
        for day in compared:
            loads = (self.standing(r) for w in self.period for r in w.days if r.day == day.day)
            sums.append(Formula(show.day(day.day), show.mean(loads), show.number(day.day_mean_kwh)))
        first, last = show.time(self.period[0].start), show.time(self.period[-1].start)
        return [Fold(f"Each day's mean in kWh, over the hours beginning {first} to {last}", sums)]

    def arithmetic(self, label: str) -> list[Block]:
        """From the days that count to the baseline."""
        result, window = self.working.result, self.window
        if result.reason == "too_few_days":
            return [
                Text(f"The {label.lower()} is unknown: the window {self.shortfall()}.", "alert")
            ]
        if result.value_kwh is None:
            return [
                Text(f"The {label.lower()} is unknown: a value in the window is missing.", "alert")
            ]
        accepted = [day for day in self.listed if day.accepted]
        used = sorted((d for d in accepted if d.outcome == "used"), key=lambda d: d.rank or 0)
        text = f"Average the {count(len(used), 'day')} used."
        if window.middle:
            ranks = f"rank {used[0].rank}"
            if len(used) > 1:
                ranks = f"ranks {used[0].rank} {'and' if len(used) == 2 else 'to'} {used[-1].rank}"
            ranked = min(window.highest or len(accepted), len(accepted))
            verb = "average" if len(used) > 1 else "take"
            text = f"Rank the {count(ranked, 'value')} from the highest, and {verb} {ranks}."
        elif window.highest:
            text = (
                f"Rank the {count(len(accepted), 'accepted day')} by their means in the event's "
                f"hours, and average this hour on the highest {len(used)}."
            )
        if added := sum(day.reason == "event_day_added" for day in accepted):
            text += (
                f" Too few other days qualify, so they include {count(added, 'event day')}, "
                "chosen by the highest mean in the event's hours."
            )
        means = [round(d.day_mean_kwh, 9) for d in self.listed if d.day_mean_kwh is not None]
        if (added or window.highest) and len(set(means)) < len(means):
            text += " Of days with equal means, the more recent comes first."
        operands = self.show.mean(day.value_kwh for day in used)
        return [Text(text), Formula(label, operands, self.show.kwh(result.value_kwh))]

    def shortfall(self) -> str:
        """How many days were found, and how many were needed."""
        found = count(sum(day.accepted for day in self.listed), "usable day")
        return f"has {found} and needs {self.window.min_days or self.window.days}"

    def brief(self) -> str:
        """The accepted values on a few lines, for a terminal."""
        values = []
        for day in sorted((d for d in self.listed if d.accepted), key=lambda d: d.rank or 0):
            mark = (
                "*" if day.outcome == "used" and self.working.result.value_kwh is not None else ""
            )
            name = ", proxy" if day.proxy else ""
            value = f"{mark}{self.show.number(day.value_kwh)} ({self.show.day(day.day)}{name})"
            values.append(value.replace(" ", "\N{NO-BREAK SPACE}"))
        return ", ".join(values) or "No usable day."

    def proxies(self) -> list[Block]:
        """The window's own proxies, then those nested in them, each once however often shared."""
        own = [day.reading_start for day in self.listed if self.has_proxy(day)]
        if not own:
            return []
        hours, closed = list(own), False
        for hour in hours:  # It grows as it is read, so the shallowest come first.
            inner = self.inner(hour)
            nested = (day.reading_start for day in inner.listed if inner.has_proxy(day))
            new, room = [h for h in nested if h not in hours], len(own) + MOST_NESTED - len(hours)
            hours += new[:room]
            closed |= len(new) > room
        text = "A proxy is the unadjusted baseline of the hour it replaces, from its own window."
        blocks = [Text(text, "quiet"), *map(self._proxy, own)]
        if older := [self._proxy(hour) for hour in sorted(hours[len(own) :], reverse=True)]:
            title = f"Older proxies, nested in these ({len(older)}{' and more' * closed})"
            more = Text("Proxies nest further. The table from trace has every window.", "quiet")
            blocks.append(Fold(title, [*older, *[more] * closed]))
        return blocks

    def _proxy(self, hour: int) -> Block:
        view = self.inner(hour)
        title = f"Proxy for {self.show.hour(hour)}: {self.show.kwh(view.working.result.value_kwh)}"
        return Fold(title, view.table() + view.arithmetic("Proxy"), view.brief())

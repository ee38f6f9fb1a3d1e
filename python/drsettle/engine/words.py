"""A method in plain words."""

import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drsettle.engine.method import Method, Window

TITLES = {
    "nyiso-ecbl": "Economic Customer Baseline Load (NYISO Attachment R 24.2)",
    "miso-calculated": "Calculated Baseline (MISO Attachment TT 3(i)(b))",
    "miso-sma": "Calculated Baseline with Symmetric Multiplicative Adjustment (MISO)",
    "lipa-5-of-10": "5 of 10 Day CBL (LIPA tariff XIII)",
    "lipa-5-of-10-weather": "5 of 10 Day Weather-Adjusted CBL (LIPA tariff XIII)",
    "lipa-10-day-weather": "10 Day Weather-Adjusted CBL (LIPA tariff XIII)",
}


def topics(m: "Method") -> dict[str, str]:
    """Every choice of a method, a paragraph to a topic."""
    weekend = "weekend days or holidays" if m.weekends_with_holidays else "weekend days"
    reach = f" Windows reach back at most {m.lookback_days} days." if m.lookback_days else ""
    return {
        "Calendar": f"Days begin on {m.clock} time. {_holidays(m)}{reach}",
        "Weekdays": window(m.weekday, "weekdays"),
        "Weekends": window(m.weekend, weekend),
        "Adjustment": adjustment(m),
    }


def method(m: "Method") -> str:
    """A method's title and its labelled paragraphs."""
    paragraphs = (
        textwrap.fill(text, 80, initial_indent=f"  {topic:<12}", subsequent_indent=" " * 14)
        for topic, text in topics(m).items()
    )
    title = f"{m.name}: {TITLES[m.name]}" if m.name in TITLES else m.name
    return "\n".join([title, *paragraphs])


def window(w: "Window", kind: str) -> str:
    """How a window chooses and combines its days."""
    kind = "days of the same name" if w.same_weekday else kind
    least = f", or at least {w.min_days}" if w.min_days not in (None, w.days) else ""
    skipped = {
        "holidays": w.holiday_days == "skip",
        "event days": w.event_days == "skip",
        "the day before an event day": w.skip_day_before_event,
        "days with missing load": w.incomplete_days == "skip",
        f"days under {100 * (w.low_usage or 0):g}% of the usual level": w.low_usage is not None,
    }
    proxied = {"event hours": w.event_days == "proxy", "holidays": w.holiday_days == "proxy"}
    sentences = [f"Take the last {w.days} {kind}{least}."]
    if any(skipped.values()):
        sentences.append(f"Pass over {_listed(text for text in skipped if skipped[text])}.")
    if any(proxied.values()):
        hours = _listed(text for text in proxied if proxied[text])
        sentences.append(f"Replace {hours} by their own baselines (proxies).")
    if w.add_event_days:
        sentences.append("If too few remain, add the largest event days.")
    if w.highest:
        sentences.append(f"Keep the {w.highest} with the highest load in the event's hours.")
    sentences.append(_average(w))
    if w.incomplete_days == "null":
        sentences.append("A missing value gives no baseline.")
    return " ".join(sentences)


def adjustment(m: "Method") -> str:
    """How a method fits its baseline to the event day."""
    hours = f"the hours that begin {_listed(map(str, m.adjustment_hours))} hours before the event"
    if m.adjustment is None:
        return "None."
    if m.adjustment == "temperature":
        bands = _listed(f"{kw:g} kW per °F up to {f:g} °F" for f, kw in m.set_points)
        text = f"Go from the chosen days' mean temperature to the hour's own, adding {bands}."
    elif m.adjustment == "additive":
        text = f"Add the mean of metered load less baseline in {hours}."
    else:
        limits = "{:g} to {:g}".format(*m.factor_limits) if m.factor_limits else None
        limit = f"limited to {limits}" if limits else "with no limit"
        text = f"Multiply by metered load over baseline in {hours}, {limit}."
    if m.adjust_once_a_day and m.adjustment != "temperature":
        text += " A day's first event sets it for the day."
    if m.adjust_from_hour:
        text += f" None for an event that begins before {m.adjust_from_hour:02}:00."
    return text


def _holidays(m: "Method") -> str:
    if isinstance(m.holidays, str):
        return "NERC holidays." if m.holidays == "nerc" else "Federal holidays."
    if len(m.holidays) > 6:
        return f"{len(m.holidays)} holidays, from {m.holidays[0]} to {m.holidays[-1]}."
    return f"Holidays: {_listed(map(str, m.holidays)) or 'none'}."


def _average(w: "Window") -> str:
    if w.middle is None:
        return "Average them hour by hour."
    first = ((w.highest or w.days) - w.middle) // 2 + 1
    last = first + w.middle - 1
    if first == last:
        return f"Rank each hour's values, and take rank {first}."
    ranks = f"{first} {'and' if w.middle == 2 else 'to'} {last}"
    return f"Rank each hour's values, and average ranks {ranks}."


def _listed(items: Iterable[str]) -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last

"""How pages write amounts and times."""

import math
from datetime import date, datetime

#: Not "none" or a blank, which could be read as zero.
UNKNOWN = "unknown"


def number(value: float | None, least: int = 2, most: int | None = None) -> str:
    """With `least` decimals, or as many up to `most` as it needs."""
    if value is None:
        return UNKNOWN
    while most and least < most and not math.isclose(round(value, least), value, abs_tol=1e-9):
        least += 1
    return f"{value:z,.{least}f}".replace("-", "−")


def dollars(amount: float | None, most: int = 2) -> str:
    """Such as "−$1,250.00". A rate may show up to `most` decimals."""
    if amount is None:
        return UNKNOWN
    # Halves go away from zero, as they do in a settlement, whatever their binary form.
    text = number(amount + math.copysign(max(1e-10, 4 * math.ulp(amount)), amount), 2, most)
    return f"−${text[1:]}" if text.startswith("−") else f"${text}"


def counted(count: int, noun: str) -> str:
    """Such as "1 event" and "1,200 events"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def day(when: date) -> str:
    """Such as "Tue 16 Jul 2024"."""
    return f"{when:%a} {when.day} {when:%b %Y}"


def time(when: datetime) -> str:
    """Such as "15:00", with the zone where the clocks showed it twice."""
    twice = when.replace(fold=0).utcoffset() != when.replace(fold=1).utcoffset()
    return f"{when:%H:%M %Z}" if twice else f"{when:%H:%M}"


def span(start: datetime, end: datetime) -> str:
    """Such as "14:00–18:00"."""
    return f"{time(start)}–{time(end)}"

"""What a cell looks like, before anything is parsed."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, TypeAlias

Shape: TypeAlias = Literal["blank", "stamp", "date", "clock", "number", "text"]

MISSING = (
    *("", "nan", "n/a", "#n/a", "na", "n.a.", "<na>", "nat", "null", "none", "\\n"),
    *("-", "--", "---", "–", "—", "missing", "no data", "nodata", "no_data", "no reading"),
    *("no read", "no value", "not available", "unavailable"),
)
FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
ESTIMATED = (
    FLAGS
    | dict.fromkeys(("e", "est", "estimate", "estimated", "s", "substituted", "interpolated"), True)
    | dict.fromkeys(("a", "act", "actual", "measured", "metered", "valid", "ok"), False)
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

# These patterns are for lower-case text, and suit both Python and Polars.
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*"
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
DATE = (
    rf"{WEEKDAY}(?:\d{{1,4}}[-/]\d\d?[-/]\d{{1,4}}|\d{{1,4}}\.\d\d?\.\d{{2,4}}"
    rf"|\d{{1,4}}(?:st|nd|rd|th)?[-/. ]*{_MONTH}[-/., ]*\d{{1,4}}"
    rf"|{_MONTH}[-/. ]*\d\d?(?:st|nd|rd|th)?[-/., ]+\d{{2,4}}|\d{{8}}[t _]\d\d)"
)
CLOCK = r"\d\d?(?::\d\d(?::\d\d(?:\.\d+)?)?(?:[\s:]*[ap]\.?m\.?)?|(?::\d)?\s*[ap]\.?m\.?)"
THROUGH = r"\s+(?:to|-|–|until)\s+|\s*–\s*"
#: An hour's number, with the marks that markets put on the repeated one.
HOUR_NUMBER = r"(?:he|hb|hour|hr|h)?[\s_]*(\d{1,4})(?:\.0+)?\s*(?:\*|x|a|b|r|dst|\(dst\))?"
NUMBER = r"[-+−(]?\s*[$€£]?\s*-?(?:\d[\d.,'’\s]*|[.,]\d+)(?:e[-+]?\d+)?\s*[$€£]?[-)]?"

_DATE = re.compile(rf"{DATE}(?P<rest>(?:[\sT:,_t+/-]|\d|$)[^;|\t]*)?")
_MIDNIGHT = re.compile(r"(?:[\st]+(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)?\s*am))?")
_CLOCK = re.compile(rf"{CLOCK}(?:\s*(?:-|–|to)\s*{CLOCK})?\s*(?:[a-z]{{1,4}}|\*)?|h[eb]\s*\d\d?\S?")
_NUMBER = re.compile(NUMBER)


@lru_cache(maxsize=8192)
def shape(cell: str | None) -> Shape:
    """The shape of one cell."""
    text = (cell or "").strip().lower()
    if text in MISSING:
        return "blank"
    if len(text) > 100:
        return "text"
    if dated := _DATE.fullmatch(text):
        return "date" if _MIDNIGHT.fullmatch(dated["rest"] or "") else "stamp"
    if _CLOCK.fullmatch(text):
        return "clock"
    return "number" if _NUMBER.fullmatch(text) else "text"


def common_shape(cells: Iterable[str | None]) -> Shape:
    """The shape of a column, from some of its cells. Text wins only by a majority."""
    counts = Counter(map(shape, cells))
    del counts["blank"]
    if counts["stamp"]:
        counts["stamp"] += counts.pop("date", 0)
    return max(counts, key=lambda kind: (counts[kind], kind != "text"), default="blank")


def counts_time(cell: str | None) -> bool:
    """Whether a number could be a stamp: an Excel serial, an epoch or digits such as 20240716."""
    found = re.fullmatch(
        r"[3-6]\d{4}([.,]\d+)?|[12]\d{7}|[12]\d{9,18}(\.\d+)?", (cell or "").strip()
    )
    return found is not None

"""The headers of a table with a row for each day."""

import re
from typing import NamedTuple

from drsettle._support.errors import InputError
from drsettle.io.common.durations import DAY, HOUR, MINUTE
from drsettle.io.common.names import REPEATED, listed, residue, vocabulary
from drsettle.io.common.options import Options, either, given_as
from drsettle.io.common.raw import Raw
from drsettle.io.layout.header import FEWEST_SLOTS
from drsettle.io.time.headers import BEGINNING, ENDING, HOURS, side_of
from drsettle.io.time.starts import slot_size

_PREFIXES = HOURS | ENDING | BEGINNING | vocabulary("int intv i p q t v period slot end start w")
_AGAIN = re.compile(r"(?i)\s*(\*|(?<=\d)[xbr]|\(?(dst|repeat\w*|extra|2nd)\)?|(?<=\d)\.1)$")
_TIME = re.compile(r"(?i)(?<!\d)(\d\d?)(?::(\d\d)(?::\d\d)?\s*([ap])?|\s*([ap])(?=\.?m\b))")


class Slots(NamedTuple):
    """The columns of a day, each with the number of its interval, from 1."""

    numbers: dict[str, int]
    size: int
    #: Whether the headers say which columns are the repeated hour.
    marked: bool


def find_slots(raw: Raw, options: Options) -> Slots | None:
    """The day's columns, if the table has a row for each day."""
    if len(raw.headers) <= FEWEST_SLOTS or "date" not in _dated(raw):
        return None
    cells = [name for name in raw.headers if raw.shapes[name] in ("number", "blank")]
    if not raw.headed:
        after = raw.headers[[*_dated(raw)].index("date") + 1 :]
        counts = {name: n + 1 for n, name in enumerate(name for name in after if name in cells)}
        return _by_number(raw, counts, [], options) if slot_size(len(counts)) else None
    labels = {name: _AGAIN.sub("", name.replace(REPEATED, "")) for name in raw.headers}
    times = {name: _minutes(label) for name, label in labels.items() if _TIME.search(label)}
    counts = {name: n for name, label in labels.items() if (n := _number(label)) is not None}
    found = times if len(times) >= FEWEST_SLOTS else counts
    if len(found) < FEWEST_SLOTS:
        return None
    again = [name for name in found if labels[name] != name]
    if found is counts and max(counts.values()) <= 300:
        return _by_number(raw, counts, again, options)
    if found is counts:
        times = {name: n // 100 * 60 + n % 100 for name, n in counts.items()}
    return _by_time(raw, times, again, options)


def _dated(raw: Raw) -> list[str]:
    """The columns' shapes, with "date" also for a first column of numbers such as 20240716."""
    shapes: list[str] = list(raw.shapes.values())
    if "stamp" in shapes:
        return []
    for n, name in enumerate(raw.headers[:6] if "date" not in shapes else []):
        cells = raw.samples[name]
        if cells and all(re.fullmatch(r"[3-6]\d{4}|(19|20)\d{6}", cell) for cell in cells):
            shapes[n] = "date"
    return shapes


def _number(label: str) -> int | None:
    rest = [
        word for word in residue(re.sub(r"(?i)(\.0|(?<=\d)a)$", "", label)) if word not in _PREFIXES
    ]
    return int(rest[0]) if len(rest) == 1 and re.fullmatch(r"[0-9]{1,4}", rest[0]) else None


def _minutes(label: str) -> int:
    """The minutes past midnight of a time, or of the first time in a range."""
    hour, minute, *halves = _TIME.findall(label)[0]
    half = "".join(halves).lower()
    return (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) * 60 + int(minute or 0)


def _by_time(raw: Raw, times: dict[str, int], again: list[str], options: Options) -> Slots:
    plain = [name for name in times if name not in again]
    size = slot_size(len(plain))
    if size is None:
        raise _uneven(raw, plain)
    step = size // MINUTE
    if len(_TIME.findall(plain[0])) > 1:
        counts = {name: minutes // step + 1 for name, minutes in times.items()}
        return _numbered(raw, counts, again, size, "end", None, options)
    # 0:14 is an inclusive end, and a last column of 0:00 is the next midnight.
    counts = {name: (minutes + 1) // step for name, minutes in times.items()}
    if counts[plain[0]] and not counts[plain[-1]]:
        counts[plain[-1]] = DAY // size
    return _by_number(raw, counts, again, options)


def _by_number(raw: Raw, counts: dict[str, int], again: list[str], options: Options) -> Slots:
    plain = [name for name in counts if name not in again]
    if (size := slot_size(len(plain))) is None:
        raise _uneven(raw, plain)
    low = min(counts.values())
    side, reason = "end" if low else "start", f"the day's columns begin at {plain[0]!r}"
    if options.label and raw.headed:
        side, reason = options.label, given_as("label")
    elif not low and side_of(plain[0]) == "end":
        fix = options.fix(either("label", "start", "end"))
        raise InputError(
            f"{raw.name}: {plain[0]!r} names an end, but begins the day. {fix}", code="ambiguous"
        )
    return _numbered(raw, counts, again, size, side, reason, options)


def _numbered(
    raw: Raw,
    counts: dict[str, int],
    again: list[str],
    size: int,
    side: str,
    reason: str | None,
    options: Options,
) -> Slots:
    plain = sorted(n for name, n in counts.items() if name not in again)
    per_day = DAY // size
    # Fewer than a day's worth is fine only on the day that the clocks go forward.
    if len({*plain}) < len(plain) or plain[0] > 1 or plain[-1] > per_day + HOUR // size:
        raise _uneven(raw, list(counts))
    if len(again) > HOUR // size or (again and plain[-1] > per_day):
        raise _uneven(raw, again)
    if reason:
        options.note(raw.name, "label", side, reason)
    numbers = {name: n + (side == "start") for name, n in counts.items()}
    return Slots(
        numbers | {name: per_day + n + 1 for n, name in enumerate(again)}, size, bool(again)
    )


def _uneven(raw: Raw, names: list[str]) -> InputError:
    return InputError(
        f"{raw.name} seems to have a row for each day, but {listed(names, 4)} do not divide one "
        "day evenly. Give it 24, 48, 96 or 288 columns of readings, or a row for each reading."
    )

"""A Green Button feed to a row for each reading of real electric energy."""

import re

import polars as pl

from drsettle._support.errors import InputError
from drsettle._support.findings import report
from drsettle._support.table import ROW
from drsettle.io.common.names import is_power, unit_of
from drsettle.io.common.options import Options
from drsettle.io.formats import espi, green_button_doubts, usage_points
from drsettle.io.formats.contents import Records
from drsettle.io.formats.green_button_doubts import DURATION, Series
from drsettle.io.sources.files import File

# ESPI's codes. An absent field is "", and 0 is "not applicable".
_UNITS = {"72": "Wh", "38": "W"}
#: Forward is quadrants 1 and 4, and reverse is quadrants 2 and 3.
_FLOWS = dict.fromkeys(("", "0", "1", "8"), "import") | {"19": "export", "10": "export", "4": "net"}
_REGISTERS = ("1", "2", "3", "9")
_ELECTRIC_COMMODITIES = ("", "0", "1", "2")
#: Average, normal and sum. The others are maxima, minima, thresholds and nominal values.
_PLAIN_QUALIFIERS = ("", "0", "2", "12", "26")
_ESTIMATED = frozenset(("8", "9", "estimated", "estimate"))
_QUESTIONABLE = "10"
#: Forecast, and normalized for weather.
_NOT_METERED = frozenset(("12", "15"))
#: The seconds of each `timeAttribute` that is a fixed interval.
_PERIODS = {"1": 600, "2": 900, "3": 60, "4": 86_400, "5": 1800, "6": 300, "7": 3600}

_COLUMNS = {ROW: pl.UInt32, "start": pl.String, DURATION: pl.String, "value": pl.String}
_COLUMNS |= {"resource": pl.String, "unit": pl.String, "channel": pl.String}


def read_green_button(file: File, text: bytes, options: Options) -> Records:
    """The feed's readings, with a resource for each usage point."""
    name, feed = file.name, espi.parse(file.name, text)
    ids = usage_points.ids({point.links.own for point in feed["UsagePoint"]}, file.source)
    every: dict[object, Series] = {}
    for block, kind, point in espi.linked_blocks(name, feed):
        # With no ReadingType or UsagePoint, a block may describe itself.
        own = {tag: block.fields.get(tag, "") for tag in ("unitOfMeasure", "serviceType")}
        owner = ids[point.links.own] if point else block.fields.get("servicePointId", "")
        fields = own | (kind.fields if kind else {})
        fields["service"] = point.fields.get("kind", "") if point else ""
        key = (owner, kind, *own.values())
        if key not in every:
            every[key] = _series(name, owner, fields, options)
        every[key].readings += _timed(name, block, fields)
    if not every:
        message = f"{name} is XML, but holds no Green Button IntervalReading."
        raise InputError(message, code="unreadable")

    chosen = _choose(name, list(every.values()), options)
    options.note(name, "format", "Green Button XML", "its IntervalReading elements")
    chosen = green_button_doubts.without_repeated_demand(name, chosen)
    if not options.unit:
        green_button_doubts.check_multiplier(name, chosen)
    frame = _frame(name, chosen, options)
    offsets = {clock.fields.get("tzOffset", "0") for clock in feed["LocalTimeParameters"]}
    frame = green_button_doubts.with_true_clock(name, frame, abroad=bool(offsets - {"0"}))

    owners, wanted = {series.owner for series in chosen}, options.resource
    renamed = wanted and wanted not in owners and not usage_points.is_among(wanted, file.source)
    if owners == {""} or (len(owners) == 1 and renamed):
        frame = frame.drop("resource")
    empty = [column for column in ("unit", DURATION) if not frame[column].count()]
    return Records.of(name, frame.drop(*empty, *["estimated"] * (not frame["estimated"].any())))


def _series(name: str, owner: str, fields: dict[str, str], options: Options) -> Series:
    power = fields.get("powerOfTenMultiplier") or "0"
    if not re.fullmatch(r"[-+]?[0-9]{1,2}", power):
        message = f"{name}: powerOfTenMultiplier {power[:20]!r} is not a small whole number."
        raise InputError(message, code="bad_value")
    unit = _UNITS.get(fields.get("uom", "")) or unit_of(fields["unitOfMeasure"].lower())
    return Series(owner, fields, unit, 0 if options.unit else int(power))


def _timed(name: str, block: espi.Resource, fields: dict[str, str]) -> list[espi.Reading]:
    """A reading that states no period follows the last one, from the start of its block."""
    usual = fields.get("intervalLength", "").lstrip("0") or block.fields.get("secondsPerInterval")
    usual = usual or str(_PERIODS.get(fields.get("timeAttribute", ""), ""))
    follows, timed = block.fields.get("start", ""), []
    for reading in block.readings:
        start, duration = reading.start or follows, reading.duration or usual
        if not start:
            raise InputError(
                f"{name}, row {reading.number}: the reading has no timePeriod, and its block's "
                "start and intervalLength are not both given. Ask for a whole feed.",
                code="unreadable",
            )
        known = all(re.fullmatch(r"[0-9]{1,12}", text) for text in (start, duration))
        # Some utilities count to the interval's last second, and so write 899 for 900.
        seconds = int(duration) + (int(duration) % 60 == 59) if known else 0
        follows = str(int(start) + seconds) if known else ""
        timed.append(reading._replace(start=start, duration=str(seconds) if known else duration))
    return timed


def _other_quantity(series: Series) -> str | None:
    """Why a series is not real electric energy or power."""
    get = series.fields.get
    service = (
        get("service", "") not in ("", "0") or get("serviceType", "")[:4].upper() not in "ELEC"
    )
    if service or get("commodity", "") not in _ELECTRIC_COMMODITIES:
        return "a service other than electricity"
    if not series.unit and (stated := get("uom") or get("unitOfMeasure")):
        return f"a quantity that is neither Wh nor W (uom {stated[:20]})"
    return None


def _other_measure(series: Series) -> str | None:
    """Why a series of electricity is not the load in each interval."""
    get = series.fields.get
    if get("accumulationBehaviour") in _REGISTERS:
        return "a running register"
    if (qualifier := get("dataQualifier", "")) not in _PLAIN_QUALIFIERS:
        return f"maxima, minima or limits (dataQualifier {qualifier[:20]})"
    if (flow := get("flowDirection", "")) not in _FLOWS:
        return f"a flow that is not import, export or net (flowDirection {flow[:20]})"
    if all(re.fullmatch(r"[89]\d{4}|\d{6,}", reading.duration) for reading in series.readings):
        return "daily or monthly readings"
    return None


def _choose(name: str, every: list[Series], options: Options) -> list[Series]:
    """The series of interval load. Leaving another out is a finding if load may be lost by it."""
    faults = {series: _other_quantity(series) or _other_measure(series) for series in every}
    chosen = [series for series, fault in faults.items() if not fault]
    if not chosen:
        message = f"{name} holds only {faults[every[0]]}. Download interval electricity usage."
        raise InputError(message, code="unreadable")

    def stream(series: Series) -> tuple[str, str]:
        return series.owner, _FLOWS[series.fields.get("flowDirection", "")]

    # Where an interval has both energy and demand, the one that was not asked for is spare.
    fitting = {s for s in chosen if is_power(s.unit or "Wh") == is_power(options.unit or "Wh")}
    covered = {(stream(s), reading.start) for s in fitting for reading in s.readings}
    partial = set()
    for series in chosen:
        if series not in fitting:
            rest = [r for r in series.readings if (stream(series), r.start) not in covered]
            if not rest:
                faults[series] = "the same intervals in another quantity"
            elif len(rest) < len(series.readings):
                faults[series] = "another quantity, over times that are only partly the same"
                partial.add(series)
    chosen = [series for series in chosen if not faults[series]]

    owners = {series.owner for series in chosen}
    for series, fault in faults.items():
        if fault:
            what = f"{len(series.readings):,} readings of {series.owner!r}"
            options.note(name, "set aside", what, fault)
            odd_flow = series.fields.get("flowDirection", "") not in _FLOWS
            lost = odd_flow or series in partial or series.owner not in owners
            if lost and not _other_quantity(series):
                message = f"{name}: {what} are left out, as they are {fault}."
                report("unread_series", message, table=name, resource=series.owner)
    return chosen


def _frame(name: str, chosen: list[Series], options: Options) -> pl.DataFrame:
    rows, unmetered, questionable = [], [], []
    for series in chosen:
        default = frozenset([series.fields.get("defaultQuality", "")])
        channel = _FLOWS[series.fields.get("flowDirection", "")]
        labels = (series.owner, options.unit or series.unit, channel)
        for number, start, duration, value, _, marks in series.readings:
            qualities = marks or default
            scaled = f"{value}e{series.power}" if re.fullmatch(r"[-+]?[\d.]+", value) else value
            if value.lower() in options.missing:
                scaled = ""
            elif qualities & _NOT_METERED:
                scaled = ""
                unmetered.append(number)
            elif _QUESTIONABLE in qualities:
                questionable.append(number)
            estimated = bool(qualities & _ESTIMATED)
            rows.append((number, start, duration or None, scaled or None, *labels, estimated))
    for numbers, what in (
        (unmetered, "a forecast or normalized for weather, not metered, and taken as missing"),
        (questionable, "questionable, and used all the same"),
    ):
        if numbers:
            report(
                "doubtful_quality",
                f"{name}, row {numbers[0]}: the reading is marked as {what}. The feed has "
                f"{len(numbers):,} like it. Ask the utility for validated readings.",
                table=name,
                row=numbers[0],
            )
    return pl.DataFrame(rows, schema={**_COLUMNS, "estimated": pl.Boolean}, orient="row")

"""A short way to write a worked season.

Every account draws a flat 500 kW, so its baseline is 500, and an event says what each account cuts.
Unless a test says otherwise there is one account, "a", with a contract of 100 kW.
"""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
from pytest import approx, mark

import drsettle as dr

NEW_YORK = ZoneInfo("America/New_York")
USUAL = 500.0
HOUR = timedelta(hours=1)
#: For worked cases that step outside the tariff, as with a planned event of five hours.
OUTSIDE_THE_TARIFF = mark.filterwarnings("ignore:.*fails the check:drsettle.DataWarning")


def day(text):
    """ "07-16" is in 2024."""
    return date.fromisoformat(text if len(text) > 5 else f"2024-{text}")


def at(text):
    """ "07-16 14" or "07-16 14:30", in New York."""
    when, time = text.split()
    return datetime.fromisoformat(f"{day(when)} {time}").replace(tzinfo=NEW_YORK)


def event(kind, start, hours=4, *, program=None, area=None, **cuts):
    """Each of `cuts` is an account's kW in all the hours touched, or a list of them."""
    usual = "dlrp" if kind in ("contingency", "immediate") else "csrp"
    span = {"start": at(start), "end": at(start) + hours * HOUR}
    return {"program": program or usual, "kind": kind, **span, "area": area, "cuts": cuts}


def account(resource="a", kw=100, program="csrp", *, participant="p", area="north", **more):
    dated = ("start", "end", "locked_since", "locked_until")
    more = {k: day(v) if k in dated else v for k, v in ({"start": "05-01"} | more).items()}
    keys = {"resource": resource, "participant": participant, "program": program, "area": area}
    return {**keys, "contract_kw": float(kw), **more}


def rate(payment, dollars, program="csrp", **conditions):
    return {"program": program, "payment": payment, "rate": float(dollars), **conditions}


RATES = [
    rate("reservation", 5),
    rate("performance", 0.25),
    rate("reservation", 3, "dlrp"),
    rate("performance", 0.5, "dlrp"),
]


def table(rows):
    return pl.DataFrame(rows, infer_schema_length=None)


def meter(events, names="a", *, loads=None, usual=USUAL, first="04-01 00", last=None):
    """`loads` maps (account, hour) to the kWh that replace the usual or the cut load."""
    year = max((e["start"].year for e in events), default=2024)
    starts = pl.datetime_range(at(first), at(last or f"{year}-09-30 23"), "1h", eager=True)
    kwh = {name: pl.repeat(float(usual), len(starts), eager=True) for name in names}
    for e in events:
        top = e["start"].replace(minute=0)
        hours = -((top - e["end"]) // HOUR)
        for name, cut in e["cuts"].items():
            for n, kw in enumerate(cut if isinstance(cut, list) else [cut] * hours):
                kwh[name][starts.search_sorted(top) + n] = None if kw is None else usual - kw
    for (name, hour), load in (loads or {}).items():
        kwh[name][starts.search_sorted(at(hour))] = load
    return pl.concat(
        pl.DataFrame({"resource": name, "start": starts, "kwh": kwh[name]}) for name in names
    )


def events_table(events):
    rows = [{k: v for k, v in e.items() if k != "cuts"} for e in events]
    return table(rows) if rows else events_table([event("test", "06-12 14")]).clear()


def settle(events, accounts=None, rates=RATES, *, readings=None, loads=None, **options):
    accounts = accounts or [account()]
    if readings is None:
        readings = meter(events, sorted({a["resource"] for a in accounts}), loads=loads)
    options = {k: table(v) if isinstance(v, list) else v for k, v in options.items()}
    return dr.lipa.settle(readings, events_table(events), table(accounts), table(rates), **options)


def check(frame, **expected):
    """Compare whole columns. Dollars and factors must be exact, and the rest good to 1e-9."""
    for column, values in expected.items():
        close = column.endswith(("_kw", "_kwh")) or column in ("ratio", "factor")
        assert frame[column].to_list() == (approx(values, abs=1e-9) if close else values), column

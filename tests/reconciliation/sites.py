"""Two sites whose settlement can be worked by hand.

Each uses 100 kWh in every hour, and 110.4 on the mornings of its two events, so every adjusted
baseline is 110.4. Site a then uses 60, and site b uses 90.
"""

import polars as pl

import drsettle as dr
from baseline.worked import Site

SITE = Site()
DAYS = ("08-06", "08-20")
EVENTS = pl.DataFrame([SITE.event(f"{day} 14:00", 4) for day in DAYS])
ECBL = "nyiso-ecbl"


def meter(**changes):
    def of(name, kwh):
        loads = {f"{day} {hour}": 110.4 for day in DAYS for hour in (10, 11)}
        loads |= {f"{day} {hour}": kwh for day in DAYS for hour in (14, 15, 16, 17)}
        return SITE.meter(loads | changes.get(name, {})).with_columns(resource=pl.lit(name))

    return pl.concat([of("a", 60), of("b", 90)])


METER = meter()


def settle(readings=METER, events=EVENTS, method=ECBL, prices=100):
    """An hour of a is worth $5.04, and an hour of b $2.04."""
    return dr.settle(readings, events, method, prices=prices)


def nyiso(readings=METER, events=EVENTS):
    """Schedules of 45 kW and $9 hold an hour of a to $6.75. An hour of b is paid $4.29."""
    sites = pl.DataFrame({"resource": ["a", "b"], "zone": "J"})
    schedules = sites.join(events, how="cross").with_columns(scheduled_kw=45, initiation_cost=9)
    hours = METER.filter(resource="a").select("start", zone=pl.lit("J"))
    loads = hours.join(pl.DataFrame({"customer": ["x", "y"], "mwh": [1.0, 3.0]}), how="cross")
    others = [loads.with_columns(zone=pl.lit(zone), mwh=0.0) for zone in "ABCDEFGHIK"]
    market = {"loads": pl.concat([loads, *others]), "congestion": [1, 0, 0, 0]}
    return dr.nyiso.settle(readings, schedules, hours.with_columns(lbmp=100.0), **market)


def lipa(readings=METER, rate=0.5):
    """One participant has both sites, with 100 kW pledged. Their relief is 70.8 kW.

    August's factor of 0.71 also trues up June and July from 0.50.
    """
    events = EVENTS.with_columns(program=pl.lit("csrp"), kind=pl.lit("planned"))
    enrolled = pl.DataFrame({"resource": ["a", "b"], "contract_kw": [70, 30]}).with_columns(
        participant=pl.lit("p"), program=pl.lit("csrp"), area=pl.lit("n"), start=pl.date(2024, 6, 1)
    )
    rates = {"program": "csrp", "payment": ["reservation", "performance"], "rate": [5.0, rate]}
    return dr.lipa.settle(readings, events, enrolled, pl.DataFrame(rates), since="2024-08")


def statement(a, b, column="reduction_kwh"):
    """The same figure for each of a site's eight hours."""
    rows = settle().hours.select("resource", "start")
    figure = pl.when(pl.col("resource") == "a").then(float(a)).otherwise(float(b))
    return rows.with_columns(figure.alias(column))

"""One call of each public function, for the record of the columns that it gives."""

import tempfile
import warnings
from datetime import date, datetime
from functools import cache

import numpy as np
import polars as pl

import drsettle as dr

ECBL = "nyiso-ecbl"
EVENT = pl.DataFrame({"start": ["2024-07-16 14:00"], "end": ["2024-07-16 16:00"]})


@cache
def results():
    """By the function's name, with a word in brackets where it is called in several ways."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dr.DataWarning)
        data = dr.datasets.summer()
        return {
            "datasets.summer": data,
            **_general(data),
            **_filings(data),
            **{f"nyiso.{name}": result for name, result in _nyiso(data).items()},
            **{f"miso.{name}": result for name, result in _miso(data).items()},
            "datasets.lipa_season": (season := dr.datasets.lipa_season()),
            **{f"lipa.{name}": result for name, result in _lipa(season).items()},
        }


def _general(data):
    meter, events = data.meter, data.schedules
    hours = dr.baseline(meter, events, ECBL)
    resource, at = hours.select("resource", "start").row(0)
    priced = dr.settle(meter, events, ECBL, prices=data.prices)
    two = [ECBL, "miso-sma"]
    uncalled = meter.with_columns(resource="not " + pl.col("resource"))
    return {
        "read_meter": dr.read_meter(meter),
        "read_events": dr.read_events(data.events),
        "inspect": dr.inspect(meter),
        "from_matrix": dr.from_matrix(np.ones((2, 3)), start="2024-07-16", tz="UTC"),
        "baseline": hours,
        "settle": dr.settle(meter, events, ECBL),
        "settle[prices]": priced,
        "aggregate": dr.aggregate(meter, pl.DataFrame({"resource": [resource], "group": "g"})),
        "check_meter": dr.check_meter(meter),
        "estimate_gaps": dr.estimate_gaps(meter),
        "trace": dr.trace(meter, events, ECBL),
        "explain": dr.explain(meter, events, ECBL, resource=resource, at=at),
        "reconcile": dr.reconcile(hours, hours, meter=meter, events=events, method=ECBL),
        "reconcile[settlements]": dr.reconcile(priced, priced),
        "accuracy": dr.accuracy(meter, events, two),
        "compare": dr.compare(meter, events, two),
        "compare[prices]": dr.compare(meter, events, two, prices=data.prices, schedules=events),
        "impact": dr.impact(meter, events, ECBL),
        "impact[interval]": dr.impact(meter, events, ECBL, by="interval"),
        "impact[resource]": dr.impact(
            meter, events, ECBL, by="resource", hours_after=1, comparison=uncalled
        ),
        "screen": dr.screen(meter, events, ECBL),
    }


def _filings(data):
    with tempfile.TemporaryDirectory() as folder:
        path = dr.settle(data.meter, EVENT, ECBL).save(f"{folder}/filing.zip")
        return {"load": dr.load(path), "verify": dr.verify(path)}


def _nyiso(data):
    hours = dr.baseline(data.meter, data.schedules, ECBL)
    costs = dr.nyiso.program_costs(hours, data.schedules, data.prices)
    market = (costs, data.loads, data.congestion)
    charges = dr.nyiso.allocate(*market)
    published = {"Time Stamp": ["07/16/2024 15:00:00"], "Name": "WEST", "PTID": 61752}
    interfaces = ("central_east", "sprainbrook_dunwoodie", "long_island")
    dated = pl.DataFrame({"provider": ["plant"], "date": "2024-08-20"})
    return {
        "settle": dr.nyiso.settle(
            data.meter, data.schedules, data.prices, loads=data.loads, congestion=data.congestion
        ),
        "program_costs": costs,
        "allocate": charges,
        "bill": dr.nyiso.bill(charges),
        "explain_charge": dr.nyiso.explain_charge(*market, customer=charges["customer"][0]),
        "congestion_shares": dr.nyiso.congestion_shares(
            EVENT.with_columns(**dict.fromkeys(interfaces, False))
        ),
        "read_loads": dr.nyiso.read_loads(
            pl.DataFrame(published | {"Time Zone": "EDT", "Integrated Load": 1800.0})
        ),
        "read_prices": dr.nyiso.read_prices(pl.DataFrame(published | {"LBMP ($/MWHr)": 30.0})),
        "recover": dr.nyiso.recover(
            dated.with_columns(overpaid=9.0), dated.with_columns(payment=6.0)
        ),
        "check_enrollments": dr.nyiso.check_enrollments(pl.DataFrame({"resource": ["plant"]})),
    }


def _miso(data):
    def series(column, every):
        first, last = datetime(2024, 7, 16, 12), datetime(2024, 7, 16, 17)
        starts = pl.datetime_range(first, last, every, eager=True)
        return pl.DataFrame({"resource": "plant", "start": starts, column: 1.0})

    miso, est = dr.miso, {"tz": "EST"}
    site, telemetry = series("kwh", "5m"), series("kw", "10s")
    output = miso.generation(site, EVENT, resource_type="drr", **est)
    custom = miso.custom_baseline(site, EVENT, series("baseline_kwh", "1h"), **est)
    devices = pl.DataFrame({"resource": ["coolers"], "devices": 1000})
    schedule = pl.DataFrame({"hour": [14, 15], "kw_per_device": 0.5})
    sample = pl.DataFrame({"resource": ["a", "b"], "start": "2024-07-16 14:00", "reduction_kwh": 1})
    log = pl.DataFrame({"settlement": ["S-1"], "date": "2024-08-01", "action": "submitted"})
    return {
        "weather_sensitive": miso.weather_sensitive([(90, 1)]),
        "fit_weather": miso.fit_weather(data.meter, data.events, temperature=data.temperature),
        "generation": output,
        "custom_baseline": custom,
        "combine": miso.combine(custom, output),
        "dlc_from_schedule": miso.dlc_from_schedule(devices, EVENT, schedule, **est),
        "dlc_from_sample": miso.dlc_from_sample(sample, devices, **est),
        "telemetered_reserve": miso.telemetered_reserve(telemetry, EVENT, measures="load", **est),
        "regulating_baseline": miso.regulating_baseline(telemetry, EVENT, **est),
        "five_minute_reserve": miso.five_minute_reserve(site, EVENT, measures="load", **est),
        "deadlines": miso.deadlines(EVENT, resource_type="drr", **est),
        "settlement_states": miso.settlement_states(log, on="2024-08-20"),
    }


def _lipa(season):
    settled = dr.lipa.settle(season.meter, season.events, season.enrollments, season.rates)
    late = season.enrollments.head(1).with_columns(
        meter_requested=date(2024, 3, 1), metered_since=date(2024, 6, 10), start=date(2024, 8, 1)
    )
    review = pl.DataFrame({"participant": ["direct"], "opened": date(2024, 7, 20)})
    forecast = pl.DataFrame({"date": [date(2024, 7, 16)], "mw": 4700})
    return {
        "settle": settled,
        "check_enrollments": dr.lipa.check_enrollments(season.enrollments),
        "check_events": dr.lipa.check_events(season.events),
        "trigger_days": dr.lipa.trigger_days(forecast, 5000),
        "lost_reservation_payments": dr.lipa.lost_reservation_payments(late, season.rates),
        "data_review": dr.lipa.data_review(settled.months, review),
    }

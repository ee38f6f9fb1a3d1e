"""A program written against release 7b988d5: every function and command, on the example data.

It must run unchanged on that release and on every later one, so it uses only public names.
"""

import contextlib
import io
import shlex
import sys
from datetime import date, datetime
from unittest import mock

import numpy as np
import openpyxl
import polars as pl
from matplotlib.figure import Figure

import drsettle as dr
from drsettle.cli import main

ECBL = "nyiso-ecbl"
METHODS = (
    *(ECBL, "miso-calculated", "miso-sma"),
    *("lipa-5-of-10", "lipa-5-of-10-weather", "lipa-10-day-weather"),
)
EVENT = pl.DataFrame({"start": ["2024-07-16 14:00"], "end": ["2024-07-16 16:00"]})
HOUR = {"resource": "plant", "at": "2024-07-16 15:00"}
SETTLE = "meter.parquet events.csv --method nyiso-ecbl"
#: Commands that print CSV into a pipe, and then those that print text.
TABLE_COMMANDS = (
    f"baseline {SETTLE}",
    "baseline meter.parquet events.csv --method miso-weather --set-point 90:2 "
    "--temperature temperature.parquet",
    f"trace {SETTLE}",
    f"accuracy {SETTLE} --days hottest --count 5 --temperature temperature.parquet",
    f"compare {SETTLE} --method miso-sma --variant factor_limits=0.6,1.4 --prices 100",
    f"screen {SETTLE}",
    "check faulty.csv --events events.csv",
    "reconcile theirs.csv --meter meter.parquet --events events.csv --method nyiso-ecbl",
    "allocate costs.csv loads.parquet --congestion 0.5,0.2,0.05,0.1,0.05,0.05,0.03,0.02 "
    "--bill month",
    "lipa sites.parquet calls.csv enrollments.csv rates.csv --through 2024-08",
)
TEXT_COMMANDS = (
    f"explain {SETTLE} --resource plant --at '2024-07-16 15:00'",
    f"workbook {SETTLE} --only plant --since 2024-07-16 --through 2024-07-16 -o audit.xlsx",
    "inspect faulty.csv --unit kWh --column value=kwh",
    "methods nyiso-ecbl",
    "demo",
)


def results(folder):
    """Each call's result by name. Files are written in `folder`, which is empty."""
    data, season = dr.datasets.summer(), dr.datasets.lipa_season()
    found = {"datasets.summer": data, "datasets.lipa_season": season, **_general(data)}
    found |= {f"nyiso.{name}": result for name, result in _nyiso(data, folder).items()}
    found |= {f"miso.{name}": result for name, result in _miso(data).items()}
    found |= {f"lipa.{name}": result for name, result in _lipa(season).items()}
    found |= {f"plot.{name}": result for name, result in _plots(data, found).items()}
    found["audit_workbook"] = _workbook(data, folder / "book.xlsx")
    with contextlib.chdir(folder):
        _write_inputs(data, season, found)
        for line in (*TABLE_COMMANDS, *TEXT_COMMANDS):
            status, text = run(line)
            printed = (
                pl.read_csv(text.encode(), infer_schema_length=None)
                if (line in TABLE_COMMANDS)
                else text
            )
            found[f"drsettle {line}"] = {"status": status, "printed": printed}
    return found


def run(line):
    """A command's exit status and standard output."""
    printed = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["drsettle", *shlex.split(line)]),
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        try:
            main()
        except SystemExit as stop:
            return stop.code or 0, printed.getvalue()
    return 0, printed.getvalue()


def _faulty(meter):
    """The plant, with a gap of two hours and a spike."""
    plant = meter.filter(resource="plant").with_row_index()
    spiked = pl.when(pl.col("index") == 900).then(pl.col("kwh") * 20).otherwise("kwh")
    return plant.filter(~pl.col("index").is_between(610, 611)).select("resource", "start", spiked)


def _theirs(meter, events):
    """A statement that leaves out the adjustment."""
    hours = dr.baseline(meter, events, dr.methods[ECBL].replace(adjustment=None))
    return hours.select("resource", "start", "reduction_kwh")


def _general(data):
    meter, events, two = data.meter, data.schedules, [ECBL, "miso-sma"]
    window = dr.Window(days=5, highest=4)
    own = dr.methods["miso-calculated"].replace(name="own", weekday=window, adjustment="additive")
    hours = dr.baseline(meter, events, ECBL)
    members = pl.DataFrame({"resource": ["plant", "office-1"], "group": "both"})
    return {
        "read_meter": dr.read_meter(meter),
        "read_events": dr.read_events(data.events),
        "inspect": dr.inspect(_faulty(meter)),
        "from_matrix": dr.from_matrix(np.arange(6.0).reshape(2, 3), start="2024-07-16", tz="UTC"),
        **{f"baseline[{name}]": dr.baseline(meter, events, name) for name in METHODS},
        "baseline[own]": dr.baseline(meter, events, own),
        "aggregate": dr.aggregate(meter, members),
        "check_meter": dr.check_meter(_faulty(meter), events=data.events),
        "estimate_gaps": dr.estimate_gaps(_faulty(meter)),
        **{f"trace[{name}]": dr.trace(meter, events, name) for name in METHODS},
        "explain": str(dr.explain(meter, events, ECBL, **HOUR)),
        "reconcile": dr.reconcile(
            _theirs(meter, events), hours, meter=meter, events=events, method=ECBL
        ),
        "accuracy": dr.accuracy(meter, events, two),
        "compare": dr.compare(meter, events, two, prices=data.prices, schedules=events),
        "screen": dr.screen(meter, events, ECBL),
    }


def _nyiso(data, folder):
    hours = dr.baseline(data.meter, data.schedules, ECBL)
    costs = dr.nyiso.program_costs(hours, data.schedules, data.prices)
    market = (costs, data.loads, data.congestion)
    charges = dr.nyiso.allocate(*market)
    published = {"Time Stamp": ["07/16/2024 15:00:00"], "Name": "WEST", "PTID": 61752}
    spells = pl.DataFrame(
        {
            "start": ["2024-07-16 14:00", "2024-07-16 15:00"],
            "end": ["2024-07-16 15:00", "2024-07-16 18:00"],
            "central_east": [True, False],
            "sprainbrook_dunwoodie": False,
            "long_island": False,
        }
    )
    dated = pl.DataFrame({"provider": ["plant"], "date": "2024-08-20"})
    package = dr.nyiso.write_data_package(data.meter, data.schedules, folder / "package")
    return {
        "program_costs": costs,
        "program_costs[resource]": dr.nyiso.program_costs(
            hours, data.schedules, data.prices, by="resource"
        ),
        "allocate": charges,
        "allocate[daily]": dr.nyiso.allocate(*market, basis="daily"),
        "bill": dr.nyiso.bill(charges),
        "explain_charge": dr.nyiso.explain_charge(*market, customer=charges["customer"][0]),
        "congestion_shares": dr.nyiso.congestion_shares(spells),
        "read_loads": dr.nyiso.read_loads(
            pl.DataFrame(published | {"Time Zone": "EDT", "Integrated Load": 1800.0})
        ),
        "read_prices": dr.nyiso.read_prices(pl.DataFrame(published | {"LBMP ($/MWHr)": 30.0})),
        "recover": dr.nyiso.recover(
            dated.with_columns(overpaid=9.0), dated.with_columns(payment=6.0)
        ),
        "check_enrollments": dr.nyiso.check_enrollments(pl.DataFrame({"resource": ["plant"]})),
        "write_data_package": {
            file.name: pl.read_csv(file, infer_schema_length=None) for file in package.iterdir()
        },
    }


def _miso(data):
    def series(column, every, base):
        first, last = datetime(2024, 7, 16, 12), datetime(2024, 7, 16, 17)
        starts = pl.datetime_range(first, last, every, eager=True)
        values = base + np.arange(len(starts)) % 7 + 5.0 * (starts.dt.hour() == 14).to_numpy()
        return pl.DataFrame({"resource": "plant", "start": starts, column: values})

    miso, est = dr.miso, {"tz": "EST"}
    site, telemetry = series("kwh", "5m", 20), series("kw", "10s", 200)
    output = miso.generation(site, EVENT, resource_type="drr", **est)
    custom = miso.custom_baseline(site, EVENT, series("baseline_kwh", "1h", 400), **est)
    devices = pl.DataFrame({"resource": ["coolers"], "devices": 1000})
    schedule = pl.DataFrame({"hour": [14, 15], "kw_per_device": [0.5, 0.6]})
    sample = pl.DataFrame(
        {"resource": ["a", "b"], "start": "2024-07-16 14:00", "reduction_kwh": [1.0, 1.2]}
    )
    log = pl.DataFrame({"settlement": ["S-1"], "date": "2024-08-01", "action": "submitted"})
    weather = miso.weather_sensitive([(65, 0), (90, 3)])
    return {
        "weather_sensitive": dr.baseline(
            data.meter, data.events, weather, temperature=data.temperature
        ),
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


def _plots(data, found):
    """The numbers that each plot draws: its points, and the sizes of its bars."""

    def drawn(plot, *arguments, **options):
        ax = plot(*arguments, ax=Figure().subplots(), **options)
        parts = [line.get_xydata() for line in ax.lines]
        parts += [points.get_offsets() for points in ax.collections]
        parts += [(bar.get_width(), bar.get_height()) for bars in ax.containers for bar in bars]
        return [float(number) for part in parts for number in np.ravel(part)]

    plot = dr.plot
    return {
        "event_day": drawn(plot.event_day, data.meter, data.schedules, ECBL, **HOUR),
        "performance": drawn(plot.performance, found[f"baseline[{ECBL}]"]),
        "who_pays": drawn(plot.who_pays, found["nyiso.allocate"]),
        "accuracy": drawn(plot.accuracy, found["accuracy"]),
        "compare": drawn(plot.compare, found["compare"]),
        "screen": drawn(plot.screen, found["screen"]),
    }


def _workbook(data, path):
    """The numbers in the workbook's cells."""
    day = {"since": "2024-07-16", "through": "2024-07-16"}
    dr.audit_workbook(data.meter, data.schedules, ECBL, path, resources=["plant"], **day)
    book = openpyxl.load_workbook(path, data_only=True)
    return [cell for sheet in book for row in sheet.values for cell in row if type(cell) is float]


def _write_inputs(data, season, found):
    tables = {
        "meter.parquet": data.meter,
        "temperature.parquet": data.temperature,
        "loads.parquet": data.loads,
        "sites.parquet": season.meter,
        "events.csv": data.events,
        "faulty.csv": _faulty(data.meter),
        "theirs.csv": _theirs(data.meter, data.events),
        "costs.csv": found["nyiso.program_costs"],
        "calls.csv": season.events,
        "enrollments.csv": season.enrollments,
        "rates.csv": season.rates,
    }
    for name, table in tables.items():
        (table.write_csv if name.endswith(".csv") else table.write_parquet)(name)

"""The example inputs as CSV files, for a user to run and then to fill with their own data."""

from pathlib import Path

import polars as pl

import drsettle as dr
from drsettle._support.files import vacant_folder, whole

COMMANDS = """\
drsettle check meter.csv --events events.csv --tz America/New_York
drsettle settle meter.csv schedules.csv --method nyiso-ecbl --prices prices.csv -o report.html
drsettle nyiso meter.csv schedules.csv prices.csv --loads loads.csv --congestion congestion.csv \
-o filing.zip
drsettle verify filing.zip
drsettle reconcile statement.csv filing.zip
drsettle lipa lipa/meter.csv lipa/events.csv lipa/enrollments.csv lipa/rates.csv -o season.html
"""
_README = f"""\
These are drsettle's example inputs. Every site, price, customer and rate is synthetic.
Keep a file's first line, and replace its other rows with your own.

Times are New York's local time. A time marks the start of its interval, and an `end` is
exclusive. For another zone add --tz, or write times with their offset: 2024-07-16 14:00-05:00.

meter.csv             Each site's load in each interval, in kWh. Exports are negative.
events.csv            When every site was called. A `resource` column narrows a row to one site.
schedules.csv         NYISO's day-ahead schedules, with the cost of initiating each, in dollars.
prices.csv            Day-ahead prices by zone, in dollars per MWh.
loads.csv             The load of each customer who shares the cost, in MWh.
congestion.csv        The fraction of time in each of NYISO's congestion states, from a date on.
temperature.csv       Temperatures in degrees Fahrenheit, for methods that adjust for weather.
statement.csv         Someone else's figures, to reconcile. They take 4 July for a working day.
lipa/meter.csv        Each account's load.
lipa/events.csv       The events of LIPA's two programs. A blank `area` calls every area.
lipa/enrollments.csv  Each account's participant, program, area and contract.
lipa/rates.csv        Dollars per kW-month for reservation, and per kWh for performance.

Try these in this folder:

{COMMANDS}"""


def write_templates(path: Path) -> None:
    """Write every job's inputs to a folder that is new or empty."""
    folder = vacant_folder(path)
    summer, season = dr.datasets.summer(), dr.datasets.lipa_season()
    tables = {
        **vars(summer),
        "congestion": pl.DataFrame({"since": ["2024-01-01"], **summer.congestion}),
        "statement": _statement(summer.meter, summer.schedules, summer.prices),
        **{f"lipa/{name}": table for name, table in vars(season).items()},
    }
    with whole(folder) as draft:
        (draft / "lipa").mkdir(parents=True)
        (draft / "README.txt").write_text(_README, encoding="utf-8")
        for name, table in tables.items():
            table.write_csv(draft / f"{name}.csv", datetime_format="%Y-%m-%d %H:%M")


def _statement(meter: pl.DataFrame, schedules: pl.DataFrame, prices: pl.DataFrame) -> pl.DataFrame:
    """What an ISO would send if it had missed one holiday, so that there is a cause to find."""
    mistaken = dr.methods["nyiso-ecbl"].replace(holidays=["2024-05-27", "2024-09-02"])
    hours = dr.baseline(meter, schedules, mistaken)
    costs = dr.nyiso.program_costs(hours, schedules, prices, by="resource")
    paid: pl.DataFrame = hours.join(costs, on=["resource", "start"], maintain_order="left")
    energy = pl.col("adjusted_kwh", "metered_kwh", "reduction_kwh").round(3)
    return paid.select("resource", "start", energy, pl.col("cost").round(2))

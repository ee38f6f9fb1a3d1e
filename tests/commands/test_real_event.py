"""The real event of 13 June 2017, from the published files to bills that can be sent."""

from pathlib import Path

import openpyxl
import polars as pl

from nyiso.tables import FRACTIONS, by
from nyiso.test_real_data import by_hand

#: The sites' zones and schedules are not public, so these are illustrative, as are the customers.
ZONES = {"site_1": "A", "site_2": "J", "site_3": "K", "site_5": "F", "site_6": "G"}
KW, DAY = 5000, {"year": 2017, "month": 6, "day": 13}


def test_the_event_is_settled_filed_verified_and_explained(shared, run):
    year = shared / "data/nyiso/loadHourly_2017.csv"
    offers = [
        f"{site},{zone},2017-06-13 14:00,2017-06-13 18:00,{KW}" for site, zone in ZONES.items()
    ]
    Path("offers.csv").write_text("\n".join(["resource,zone,start,end,scheduled_kw", *offers]))
    june = pl.read_csv(year).filter(pl.col("TimeStamp").str.starts_with("06/"))
    loads = june.select(customer="ZoneID", zone="ZoneID", start="TimeStamp", mwh="Load")
    loads.write_csv("all.csv")
    loads.filter(zone="J").write_csv("city.csv")
    settle = (
        f"nyiso '{shared}/data/sites-2017' offers.csv '{shared}/data/nyiso/prices-2017' "
        f"--label start --tz America/New_York --congestion {','.join(map(str, FRACTIONS))}"
    )
    cents = by_hand(shared, ZONES, KW, DAY)
    bills = {zone: owed / 100 for zone, owed in cents.items()}
    total = f"${sum(cents.values()) / 100:,.2f}"

    _, said = run(f"{settle} --loads all.csv -o r.html -o a.xlsx -o f.zip -o bills.csv")
    assert by(pl.read_csv("bills.csv"), "customer") == bills
    # One site read zero for three hours on the day before, which is in its window.
    assert total in said and said.count("'site_3' may have a dead meter") == 1

    page = Path("r.html").read_text("utf-8")
    assert all(text in page for text in (total, f"${bills['J']:,.2f}", "dead meter"))
    sheet = openpyxl.load_workbook("a.xlsx", data_only=True)["Bills"]
    written = {row[0]: row[2] for row in sheet.iter_rows(values_only=True) if row[0] in bills}
    assert written == bills

    out, _ = run("verify f.zip")
    assert out.startswith("f.zip agrees") and total in out
    assert f"${bills['J']:,.2f}" in run("explain f.zip --customer J")[0]

    # A customer who has only its own load, beside NYISO's whole year of zone totals.
    out, _ = run(f"{settle} --loads city.csv --zone-loads '{year}'")
    assert abs(100 * pl.read_csv(out.encode())["charge"].item() - cents["J"]) < 1.001

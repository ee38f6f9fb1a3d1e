"""`drsettle nyiso` and `drsettle lipa`, to files that can be sent."""

from pathlib import Path

import polars as pl
import pytest

import drsettle as dr
from filing.filings import METER

NYISO = "nyiso two.csv offers.csv lbmp.csv"
BILLED = f"{NYISO} --loads users.csv --congestion 1,0,0,0,0,0,0,0"
LIPA = "lipa lipa/meter.csv lipa/events.csv lipa/enrollments.csv lipa/rates.csv --through 2024-06"
HOURS = ("2024-07-16 14:00", "2024-07-16 15:00")


@pytest.fixture(autouse=True)
def files(run):
    """a is paid for 20 of its 30 kWh and b for its 10, in two hours at $500 per MWh: $30."""
    METER.write_csv("two.csv")
    offers = [f"{name},J,{HOURS[0]},2024-07-16 16:00,20" for name in "ab"]
    loads = [f"{who},{hour},{mwh}" for who, mwh in (("x,A", 1000), ("y,J", 3000)) for hour in HOURS]
    for name, lines in {
        "offers": ["resource,zone,start,end,scheduled_kw", *offers],
        "lbmp": ["zone,start,lbmp", *(f"J,{hour},500" for hour in HOURS)],
        "users": ["customer,zone,start,mwh", *loads],
    }.items():
        Path(f"{name}.csv").write_text("\n".join([*lines, ""]))


def rows(csv, *names):
    return pl.read_csv(csv.encode()).select(names).rows()


def test_nyiso_gives_payments_or_with_loads_bills(run):
    assert rows(run(NYISO)[0], "resource", "cost") == [("a", 10), ("a", 10), ("b", 5), ("b", 5)]
    assert rows(run(f"{NYISO} --table events")[0], "cost") == [(20,), (10,)]
    # With no congestion the cost is shared by load. The week began on Saturday 13 July.
    out, _ = run(f"{BILLED} --bill week --week-start saturday")
    assert rows(out, "customer", "period", "charge") == [
        ("x", "2024-07-13", 7.5),
        ("y", "2024-07-13", 22.5),
    ]


def test_a_nyiso_filing_verifies_and_explains_a_bill(run):
    run(f"{BILLED} -o f.zip")
    assert "$30.00" in run("verify f.zip")[0]
    assert "$22.50" in run("explain f.zip --customer y --period 2024-07")[0]
    assert "f.zip takes --resource, --at" in run("explain f.zip --month 2024-07", 2)[1]
    assert "is for a LIPA settlement" in run("report f.zip --participant x", 2)[1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{NYISO} --loads users.csv", "Charges need --congestion"),
        (f"{NYISO} --table bills", "This settlement has no bills"),
        (f"{BILLED} --bill year", "--bill year is unknown"),
        (f"{LIPA} --participant drect -o f.zip", "Did you mean 'direct'"),
        (f"{LIPA} --table accounts -o out", "is a folder for three"),
        (f"{LIPA} --table acounts", "Did you mean 'accounts'"),
    ],
)
def test_mistakes_are_named_by_their_flags(run, line, words):
    assert words in run(line, 2)[1]


def test_lipa_writes_a_filing_a_report_and_its_three_files_at_once(run):
    run(f"{LIPA} -o f.zip -o r.html -o out")
    assert sorted(path.stem for path in Path("out").iterdir()) == ["events", "hours", "months"]
    months = pl.read_csv("out/months.csv")
    assert dr.load("f.zip").months["total"].to_list() == months["total"].to_list()
    assert f"${months['total'].sum():,.2f}" in Path("r.html").read_text("utf-8")
    direct = months.filter(participant="direct", month="2024-06-01")["total"].sum()
    assert f"${direct:,.2f}" in run("explain f.zip --participant direct --month 2024-06")[0]


def test_an_account_gets_its_statement_from_a_filing(run):
    run(f"{LIPA} -o f.zip")
    earned = dr.load("f.zip").accounts.filter(resource="store")["total"].sum()
    out, _ = run("report f.zip --resource store")
    assert f"${earned:,.2f}" in out and "office" not in out
    run("report f.zip --resource store -o store.html")
    assert f"${earned:,.2f}" in Path("store.html").read_text("utf-8")
    assert "gives one page" in run("report f.zip --resource store -o store.zip", 2)[1]


def test_one_participants_accounts_come_from_the_inputs_or_from_a_filing(run):
    run(f"{LIPA} -o f.zip")
    run(f"{LIPA} --participant direct --table accounts -o own.csv")
    out, _ = run("report f.zip --participant direct --table accounts")
    assert out == Path("own.csv").read_text()
    assert set(rows(out, "participant", "resource")) == {("direct", "plant")}

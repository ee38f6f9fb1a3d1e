"""Filings of format 1 open in every later release.

For a new format, change `STORED` and run `PYTHONPATH=tests python tests/filing/test_stored.py`.
"""

import zipfile
from pathlib import Path

import polars as pl
import pytest

import drsettle as dr
from filing.filings import EVENTS, METER, Copy, settle

STORED = Path(__file__).parents[1] / "released" / "filing-format-1"


def settlements():
    start = pl.Series(["2024-07-16 14:00", "2024-07-16 15:00"])
    loads = pl.DataFrame({"customer": ["x", "y"], "zone": ["A", "J"], "mwh": [1000.0, 3000.0]})
    accounts = pl.DataFrame({"resource": ["a", "b"], "contract_kw": [30.0, 10.0]})
    terms = pl.DataFrame(
        {"participant": ["p"], "program": "csrp", "area": "north", "start": "2024-07-01"}
    )
    rates = {"program": "csrp", "payment": ["reservation", "performance"], "rate": [5.0, 0.25]}
    return {
        "settle": settle(),
        "nyiso": dr.nyiso.settle(
            METER,
            accounts[["resource"]]
            .join(EVENTS, how="cross")
            .with_columns(zone=pl.lit("J"), scheduled_kw=20),
            pl.DataFrame({"zone": "J", "start": start, "lbmp": 500.0}),
            loads=loads.join(start.to_frame("start"), how="cross"),
            congestion=[1, 0, 0, 0, 0, 0, 0, 0],
        ),
        "lipa": dr.lipa.settle(
            METER,
            pl.DataFrame(
                {
                    "program": ["csrp"],
                    "kind": "planned",
                    "start": start[0],
                    "end": "2024-07-16 18:00",
                }
            ),
            accounts.join(terms, how="cross"),
            pl.DataFrame(rates),
        ),
    }


@pytest.mark.parametrize(
    ("job", "table", "column", "expected"),
    [
        ("settle", "events", "dollars", [30, 10]),
        # 20 and 10 kWh are paid in each of two hours at $500 per MWh, and shared 1 to 3.
        ("nyiso", "bills", "charge", [7.5, 22.5]),
        # 80 kWh in four hours is half of 40 kW: 40 × 0.5 × $5 = $100, and 80 × $0.25 = $20.
        ("lipa", "months", "total", [120]),
    ],
)
def test_it_agrees_and_gives_its_figures(job, table, column, expected):
    path = STORED / f"{job}.zip"
    assert dr.verify(path).agrees
    loaded = dr.load(path)
    assert getattr(loaded, table)[column].to_list() == expected
    assert "30.00" in str(loaded.explain(resource="a", at="2024-07-16 15:00"))


@pytest.mark.parametrize("job", ["nyiso", "lipa"])
def test_no_option_of_the_wrong_kind_crashes(job, path):
    for name in Copy(STORED / f"{job}.zip").own["options"]:
        copy = Copy(STORED / f"{job}.zip")
        copy.own["options"][name] = [5]
        with pytest.raises(dr.InputError):
            dr.load(copy.save(path))


# The market is small and so is the portfolio, which gives the findings some rows.
@pytest.mark.filterwarnings("ignore::drsettle.DataWarning")
def test_what_is_written_today_is_a_valid_data_package(tmp_path, monkeypatch):
    pytest.importorskip("pandas")
    pytest.importorskip("pyarrow")
    import frictionless

    for job, settlement in settlements().items():
        with zipfile.ZipFile(settlement.save(tmp_path / f"{job}.zip")) as archive:
            archive.extractall(tmp_path / job)
            files = len(archive.namelist()) - 1
        monkeypatch.chdir(tmp_path / job)
        report = frictionless.validate("datapackage.json")
        assert report.flatten(["type", "note"]) == []
        assert report.valid and len(report.tasks) == files


if __name__ == "__main__":
    STORED.mkdir()
    for job, settlement in settlements().items():
        settlement.save(STORED / f"{job}.zip")

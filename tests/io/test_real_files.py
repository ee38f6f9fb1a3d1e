"""Public files, against totals that were worked out separately from their raw cells."""

import polars as pl
import pytest

import drsettle as dr

PACIFIC = {"tz": "America/Los_Angeles"}


@pytest.mark.filterwarnings("ignore:.*import less export", "ignore:.*taken as kW")
@pytest.mark.parametrize(
    ("name", "options", "counts", "totals"),
    [
        ("ucsd/GeiselLibrary.csv", PACIFIC, [87_797], [11_909_542.52]),
        ("ucsd/TradeStreetTotal.csv", PACIFIC, [99_142], [203_864.07]),
        ("lbnl/test_kw.csv", {"unit": "kW", "label": "end"}, [4_729], [8_519.426]),
        ("formats/PGE_test1.csv", {}, [3_168], [1_502.30]),
        ("formats/SCE_1mo_PV.csv", {}, [2_784], [1_072.91]),
        ("formats/SCE_1mo_PV.csv", {"channel": "export"}, [2_784], [95.17]),
        ("formats/ExportData_settembre.csv", {"unit": "kWh"}, [2_880], [269.281]),
        ("formats/15minLP_15Days.xml", {}, [1_340], [1_397.734]),
        ("formats/hourlyForMonthNov.xml", {}, [721], [2_213.81]),
        ("formats/BatchFeedThreeUsagePoints_M.xml", {}, [96] * 3, [-15.56, 166.73, 0]),
    ],
)
def test_totals(shared, name, options, counts, totals):
    meter = dr.read_meter(shared / "data" / name, **options)
    each = meter.group_by("resource", maintain_order=True).agg(n=pl.count("kwh"), kwh=pl.sum("kwh"))
    assert each["n"].to_list() == counts
    assert each["kwh"].to_list() == pytest.approx(totals, abs=0.005)


def test_end_labels_move_to_the_day_before(shared):
    meter = dr.read_meter(shared / "data/lbnl/test_kw.csv", unit="kW", label="end")
    assert f"{meter['start'][0]:%d %B %H:%M}" == "31 July 23:45"


def test_a_year_of_hours_ending_for_nine_zones(shared):
    path = shared / "data/formats/Native_Load_2020.xlsx"
    meter = dr.read_meter(path, unit="MW", tz="America/Chicago")
    assert meter["resource"].value_counts()["count"].to_list() == [8_784] * 9
    coast = meter.filter(resource="COAST")
    assert coast["kwh"].sum() == pytest.approx(109_933_527_549, abs=0.5)
    assert coast["start"].diff().dt.total_minutes().drop_nulls().unique().to_list() == [60]

"""Each mistake's figure is worked by hand."""

import sys
from datetime import timedelta

import polars as pl
import pytest

import drsettle as dr
from baseline.worked import EST, Site, at, baseline, days
from drsettle._support.files import stamps_as_text
from drsettle.cli import main

SITE = Site()
# Friday 5 July at 14:00. The window holds Independence Day, and an event on 2 July.
WINDOW = days(7, 4, 3, 2, 1) + days(6, 28, 27, 26, 25, 24, 21)
LOADS = at(14, dict(zip(WINDOW, [20, 210, 10, 190, 170, 150, 130, 116, 108, 104], strict=True)))
LOADS |= {f"{day} 14": 300 for day in days(6, 20, 19, 18, 17)}
LOADS |= {"07-05 10": 140, "07-05 11": 140, "07-05 14": 50}
METER = SITE.meter(LOADS)
EVENTS = pl.DataFrame([SITE.event("07-02 14:00"), SITE.event("07-05 14:00")])
# The proxy of 2 July is (170 + 150) / 2, and that of 4 July is (160 + 150) / 2.
BASELINE = (155 + 150) / 2


def causes(figures, meter=METER, events=EVENTS, method="nyiso-ecbl", **options):
    ours = baseline(meter, events, method, temperature=options.get("temperature"))[-1]
    theirs = ours.select("resource", "start", **figures)
    return dr.reconcile(theirs, ours, meter=meter, events=events, method=method, **options)


def cause(reduction, *inputs, **options):
    found = causes({"reduction_kwh": reduction}, *inputs, **options)
    return found.differences.select("cause", "detail").row(0)


def test_the_right_figure_agrees():
    assert causes({"reduction_kwh": BASELINE * 1.2 - 50}).agrees


@pytest.mark.parametrize(
    ("reduction", "name", "words"),
    [
        ((130 + 116) / 2 * 1.2 - 50, "no_proxies", "for earlier event hours or for holidays"),
        (BASELINE * 1.4 - 50, "no_factor_limit", "not limited"),
        (BASELINE - 50, "no_adjustment", "not adjusted"),
        # An hour later is 100 on every day, and only one adjustment hour is high.
        (100 * 1.2 - 100, "hour_shift", "readings were placed an hour"),
        ((BASELINE * 1.2 - 50) / 1000, "unit", "in MWh"),
        ((BASELINE * 1.2 - 50) * 4, "unit", "15-minute readings in kW"),
        (123.45, None, None),
        (0.0, None, None),
    ],
)
def test_a_cause_is_named_only_if_it_gives_the_figure(reduction, name, words):
    found, detail = cause(reduction)
    assert found == name
    assert words in detail if words else detail is None


def test_a_missed_holiday_is_named_by_its_date():
    meter = SITE.meter(LOADS | {"07-02 14": 180})
    # With 20 for 4 July, the fifth and sixth are 150 and 130.
    assert cause(140 * 1.2 - 50, meter) == (
        "no_proxies or missed_holiday",
        "Each of these reproduces it. No proxies were used, for earlier event hours or for "
        "holidays. 2024-07-04 was not taken as a holiday.",
    )


def test_every_reported_figure_of_the_row_must_be_reproduced():
    unadjusted = {"reduction_kwh": BASELINE - 50, "factor": 1.0}
    assert set(causes(unadjusted).differences["cause"]) == {"no_adjustment"}
    found = causes(unadjusted | {"metered_kwh": 51.0})
    assert set(found.differences["cause"]) == {None}
    assert "None of the usual mistakes reproduces these" in str(found)


def test_hours_labelled_by_their_end():
    ours = baseline(METER, EVENTS, "nyiso-ecbl")
    theirs = ours.with_columns(pl.col("start") + timedelta(hours=1)).drop("resource")
    meter = METER.drop("resource")
    found = dr.reconcile(
        theirs, ours.drop("resource"), meter=meter, events=EVENTS, method="nyiso-ecbl"
    )
    assert found.differences.select("status", "cause").unique().sort("status").rows() == [
        ("only_recomputed", None),
        ("only_reported", "hour_shift"),
    ]


def test_zeros():
    high = SITE.meter(LOADS | {"07-05 14": 500})
    assert cause(0.0, high)[0] == "floored"
    gap = METER.filter(pl.col("kwh") != 50)
    assert cause(BASELINE * 1.2, gap)[0] == "missing_as_zero"


def test_a_tiny_figure_is_not_taken_for_another_unit():
    small = SITE.meter(LOADS | {"07-05 14": BASELINE * 1.2 - 2})
    assert cause(0.0, small)[0] is None


def test_miso_with_a_method_for_each_resource():
    site = Site(EST)
    meter = site.meter({"08-19 14": 0, "08-20 14": 50})
    meter = pl.concat([meter.with_columns(resource=pl.lit("other")), meter])
    events = pl.DataFrame([site.event("08-19 14:00"), site.event("08-20 14:00")])
    methods = {"other": "nyiso-ecbl", "site": dr.miso.weather_sensitive([(100, 3)])}
    weather = {"temperature": site.series("temp_f", 80, {"08-20 14": 87})}
    assert cause(90 + 21 - 50, meter, events, methods, **weather)[0] == "event_days_kept"
    assert cause(100 - 50, meter, events, methods, **weather)[0] == "no_adjustment"


def test_no_mistake_is_named_where_none_is_needed():
    ours = baseline(METER, EVENTS, "nyiso-ecbl")
    stale = ours.with_columns(pl.col("reduction_kwh") + 1)
    with pytest.warns(dr.DataWarning, match="do not give 2 of the recomputed figures"):
        found = dr.reconcile(ours, stale, meter=METER, events=EVENTS, method="nyiso-ecbl")
    assert found.differences["cause"].to_list() == [None, None]


def test_causes_are_for_hours():
    bills = pl.DataFrame({"customer": ["x"], "period": "2024-07-01", "charge": 1})
    with pytest.raises(dr.InputError, match="these are bills"):
        dr.reconcile(bills, bills, meter=METER, events=EVENTS, method="nyiso-ecbl")


def test_the_command_recomputes_and_names_causes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    METER.write_parquet("meter.parquet")
    stamps_as_text(EVENTS).write_csv("events.csv")
    (tmp_path / "iso.csv").write_text(f"start,reduction_kwh\n2024-07-05 14:00,{BASELINE - 50}\n")
    command = "reconcile iso.csv --meter meter.parquet --events events.csv --method nyiso-ecbl"
    monkeypatch.setattr(sys, "argv", ["drsettle", *command.split()])
    with pytest.raises(SystemExit, match="1"):
        main()
    assert ",differs,no_adjustment," in capsys.readouterr().out

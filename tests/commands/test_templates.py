"""`drsettle demo --templates`."""

from pathlib import Path

from polars.testing import assert_frame_equal

import drsettle as dr


def test_the_templates_are_the_examples_and_each_is_described(run):
    run("demo --templates mine")
    summer = dr.datasets.summer()
    assert_frame_equal(
        dr.baseline("mine/meter.csv", "mine/events.csv", "nyiso-ecbl"),
        dr.baseline(summer.meter, summer.events, "nyiso-ecbl"),
        check_dtypes=False,
    )
    lines = Path("mine/README.txt").read_text().splitlines()
    described = {line.split()[0] for line in lines if ".csv  " in line}
    written = {path.relative_to("mine").as_posix() for path in Path("mine").rglob("*.csv")}
    assert described == written


def test_templates_that_were_filled_in_are_not_overwritten(run):
    Path("lipa/rates.csv").write_text("mine")
    assert "lipa is in use" in run("demo --templates lipa", 2)[1]
    assert Path("lipa/rates.csv").read_text() == "mine"

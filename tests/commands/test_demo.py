"""`drsettle demo`, and the templates that it writes."""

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


def test_every_command_that_they_suggest_runs_with_no_warning(run):
    lines = [line for line in Path("README.txt").read_text().splitlines() if line.startswith("drs")]
    assert len(lines) > 4
    for line in lines:
        # The statement has a mistake to find.
        _, said = run(line.removeprefix("drsettle "), int("statement.csv" in line))
        assert "warning" not in said, line


def test_the_demo_ends_by_saying_where_its_report_is(run):
    out, _ = run("demo -o demo.html")
    total = out.partition("to the cent: ")[2].split()[0]
    assert total.startswith("$") and total in Path("demo.html").read_text("utf-8")
    assert out.splitlines()[-2] == f"Wrote {Path('demo.html').resolve()}"


def test_templates_that_were_filled_in_are_not_overwritten(run):
    Path("lipa/rates.csv").write_text("mine")
    assert "lipa is in use" in run("demo --templates lipa", 2)[1]
    assert Path("lipa/rates.csv").read_text() == "mine"

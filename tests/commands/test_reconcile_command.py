from pathlib import Path

import drsettle as dr


def test_the_templates_statement_missed_a_holiday(run):
    dr.nyiso.settle("meter.csv", "schedules.csv", "prices.csv").save("ours.zip")
    _, said = run("reconcile statement.csv ours.zip -o dispute.html", 1)
    assert "In cost:" in said and said.endswith("Wrote dispute.html\n")
    page = Path("dispute.html").read_text(encoding="utf-8")
    assert "2024-07-04 was not taken as a holiday." in page and "unexplained" not in page

    assert "The inputs are the same." in run("reconcile ours.zip ours.zip")[1]
    assert "Use .html for a page" in run("reconcile statement.csv ours.zip -o x.zip", 2)[1]
    assert "Leave out --method" in run("reconcile statement.csv ours.zip --method miso-sma", 2)[1]

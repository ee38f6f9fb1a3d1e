import io
import sys

import polars as pl
import pytest
from matplotlib.figure import Figure

import drsettle as dr
from drsettle.cli import main
from studies.loads import TWO_DAYS, Office, flat, portfolio


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    meter, events, _ = portfolio(honest=Office(1), riser=Office(2).lifted(0.2, slice(10, 14)))
    monkeypatch.chdir(tmp_path)
    meter.write_parquet("meter.parquet")
    events.write_parquet("events.parquet")

    def command(name, options):
        arguments = [name, "meter.parquet", "events.parquet", "--method", "nyiso-ecbl"]
        monkeypatch.setattr(sys, "argv", ["drsettle", *arguments, *options.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return stop.value.code, pl.read_csv(io.StringIO(out)) if out else None, err

    return command


def test_accuracy(run, tmp_path):
    options = "--method miso-sma --days 2024-05-01,2024-05-02 --hours 9-12 --plot scores.svg"
    code, scores, _ = run("accuracy", options)
    assert (code, scores["hours_scored"].to_list()) == (0, [6] * 4)
    assert "Baseline error" in (tmp_path / "scores.svg").read_text()


def test_compare_with_variants(run):
    variants = "--variant factor_limits=1,1 --variant adjustment=none --variant weekday.days=10"
    code, changes, _ = run("compare", f"{variants} --prices 500")
    riser = changes.filter(resource="riser")
    _, limited, unadjusted, same = riser["change_kwh"]
    assert (code, riser["method"][1], same) == (0, "factor_limits=1,1", 0)
    assert limited == unadjusted < 0
    assert riser["change_dollars"][1] == pytest.approx(limited / 2)


def test_screen_exits_with_1_only_on_a_flag(run):
    code, found, said = run("screen", "")
    assert (code, found["flagged"].sum()) == (1, 1)
    assert "riser, pre_event_rise: Load in the adjustment hours was" in said
    assert run("screen", "--min-rise 0.5")[0] == 0


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("accuracy", "--hours 18-14", "as in 14-18"),
        ("accuracy", "--plot scores.bmp", ".png"),
        ("accuracy", "--days hottest", "--temperature"),
        ("compare", "--variant factor_limit=1,1", "Did you mean 'factor_limits'"),
        ("compare", "--variant adjustment", "needs a value"),
        ("screen", "--min-events 1", "--min-events"),
    ],
)
def test_bad_flags(run, name, options, message):
    code, _, said = run(name, options)
    assert code == 2
    assert message in said


def drawn(plot, rows, **options):
    ax = plot(pl.DataFrame(rows), ax=Figure().subplots(), **options)
    ax.figure.savefig(io.BytesIO(), format="png", dpi=20)
    return ax, [text.get_text() for text in ax.texts]


#: Not valid mathematics, so drawing fails unless it stays text.
ODD = r"$\oops$"


def test_accuracy_plot():
    rows = {"resource": list("abcd"), "method": ODD, "relative_rmse": [0.1, 0.12, 0.3, None]}
    _, texts = drawn(dr.plot.accuracy, rows)
    assert texts[0] == "median 12.0%, 1 over"
    assert "Null scores: 1" in texts[1]


def test_the_accuracy_plot_names_its_resources_and_period():
    meter = pl.concat(flat(dict.fromkeys(range(3, 8), 10), name) for name in "ab")
    scores = dr.accuracy(meter, None, TWO_DAYS).to_dict()
    ax, texts = drawn(dr.plot.accuracy, scores)
    assert ax.get_title("left") == "Baseline error for a and b"
    # The first two days only fill the window.
    assert "5 Jun to 7 Jun 2024" in texts[1]
    many = {"resource": [f"site-{n}" for n in range(9)], "method": "m", "relative_rmse": 0.1}
    assert "a portfolio of 9 resources" in drawn(dr.plot.accuracy, many)[0].get_title("left")


def test_compare_plot_keeps_gains_apart_from_losses():
    rows = {"resource": list("abab"), "method": [ODD, ODD, "new", "new"], "hours_left_out": 0}
    ax, texts = drawn(dr.plot.compare, {**rows, "change_kwh": [0, 0, 30, -50]})
    assert [bar.get_width() for bar in ax.patches] == [30, -50]
    assert texts[0] == "net −20 (1 up, 1 down)"


def test_screen_plot_names_only_the_flagged():
    rows = {"resource": [ODD, "b", "c"], "pattern": "no_response", "flagged": [True, False, None]}
    figures = {"p_value": [1e-6, 1, None], "kwh_at_stake": [50, 0, None]}
    ax, texts = drawn(dr.plot.screen, rows | figures)
    assert ax.collections[-1].get_offsets().tolist() == [[50, pytest.approx(6)]]
    assert texts[:-1] == [r"\$\oops\$"]
    assert "1 of 3 resources flagged. Tests with no verdict: 1." in texts[-1]


def test_impact(run, tmp_path):
    code, found, _ = run("impact", "--by resource --hours-after 2")
    assert (code, found["resource"].to_list()) == (0, ["honest", "riser"])
    # A fifth is cut for four hours, and a third of one hour's cut comes back in each of two.
    assert found["after_kwh"][0] == pytest.approx(-found["impact_kwh"][0] / 6, rel=0.3)
    assert run("impact", "--by season --plot impact.svg")[1]["resources"].to_list() == [2]
    assert "With no event" in (tmp_path / "impact.svg").read_text()
    code, _, message = run("impact", "--comparison meter.parquet")
    assert (code, "in both the meter and --comparison" in message) == (2, True)

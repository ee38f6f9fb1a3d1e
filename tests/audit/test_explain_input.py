"""Choosing the resource and the hour, users' text, files and the commands."""

import re
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import drsettle as dr
from audit.evidence_cases import Page
from baseline.worked import Site
from drsettle.cli import main

SITE = Site()
EVENTS = pl.DataFrame([SITE.event("08-13 14:00", 2), SITE.event("08-20 14:00", 2)])
AT = "2024-08-20 15:00"


def meter_of(*ids):
    """The nth resource cuts its load by 10 n."""
    each = (SITE.meter({"08-20 15": 100 - 10 * n}) for n in range(1, len(ids) + 1))
    return pl.concat(m.with_columns(resource=pl.lit(i)) for m, i in zip(each, ids, strict=True))


METER = meter_of("plant-7", "plant-8", "store")


def explain(meter=METER, events=EVENTS, method="nyiso-ecbl", **options):
    return dr.explain(meter, events, method, **{"resource": "plant-8", "at": AT} | options)


@pytest.mark.parametrize(
    "form",
    [
        lambda meter: meter.lazy(),
        lambda meter: meter.to_arrow().to_reader(500),
        lambda meter: meter.to_pandas().set_index("start"),
        lambda meter: meter.with_columns(pl.col("start").dt.replace_time_zone(None)),
        lambda meter: meter.cast({"resource": pl.Categorical}),
        lambda meter: meter.cast({"resource": pl.Enum(["store", "plant-8", "plant-7"])}).reverse(),
    ],
)
def test_every_form_of_meter_gives_one_page(form):
    assert explain(form(METER)).to_html() == explain().to_html()


def test_a_dask_frame():
    meter = pytest.importorskip("dask.dataframe").from_pandas(METER.to_pandas(), npartitions=2)
    assert explain(meter).to_html() == explain().to_html()
    with pytest.raises(dr.InputError, match="The nearest are 'store'"):
        explain(meter, resource="stor")


def test_parquet_files_that_share_a_resource(tmp_path):
    for (month,), part in METER.group_by(pl.col("start").dt.month()):
        part.write_parquet(tmp_path / f"{month}.parquet")
    assert explain(tmp_path).to_html() == explain().to_html()


@pytest.mark.parametrize(
    "at",
    [
        "2024-08-20T19:30Z",
        datetime(2024, 8, 20, 15),
        datetime(2024, 8, 20, 19, tzinfo=UTC),
        pd.Timestamp(AT),
        np.datetime64("2024-08-20T15:00"),
    ],
)
def test_every_form_of_time(at):
    assert "Reduction = 100.00 - 80.00 = 20.00 kWh" in str(explain(at=at))


def test_at_follows_tz_or_else_the_methods_clock():
    assert "2024, 15:00 EST" in str(
        explain(
            method="miso-sma",
            at="2024-08-20 15:00",
            events=pl.DataFrame([SITE.event("08-20 14:00", 4)]),
        )
    )
    assert "2024, 14:00 EST" in str(explain(method="miso-sma", tz="America/New_York"))


def test_a_method_for_each_resource():
    methods = {"plant-7": "nyiso-ecbl", "plant-8": "miso-sma"}
    found = str(explain(method=methods, tz="America/New_York"))
    assert found.startswith("plant-8: Tuesday 20 August 2024, 14:00 EST\nmiso-sma")
    with pytest.raises(dr.InputError, match="'store' has no method"):
        explain(method=methods, resource="store")


def test_ids_match_by_their_text():
    assert str(explain(meter_of(7, 8), resource="8")) == str(
        explain(meter_of("7", "8"), resource=8)
    )


def test_the_only_resource_needs_no_name():
    alone, named = meter_of("a"), EVENTS.with_columns(resource=pl.lit("store"))
    assert str(explain(alone, resource=None)).startswith("a: ")
    assert str(explain(alone.drop("resource"), resource=None)).startswith("meter: ")
    assert str(explain(events=named, resource=None)).startswith("store: ")


def test_other_resources_are_not_read():
    conflict = METER.filter(resource="store").with_columns(kwh=1.0)
    assert str(explain(pl.concat([METER, conflict]))) == str(explain())


def test_a_fault_is_cited_by_its_row_in_the_whole_meter():
    row = METER.filter(
        resource="plant-8", start=EVENTS["start"].dt.convert_time_zone("America/New_York")[1]
    )
    with pytest.raises(dr.InputError, match=f"row {METER.height}: resource 'plant-8'"):
        explain(pl.concat([METER, row.with_columns(kwh=1.0)]))


OUTAGE = pl.DataFrame([SITE.event("08-21 09:00", kind="outage")])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resource": "Plant 8"}, "is unknown. The nearest are 'plant-8', 'plant-7', 'store'."),
        ({"resource": None}, "several resources, such as 'plant-7', 'plant-8', 'store'"),
        ({"meter": meter_of(7, 18), "resource": "08"}, "The nearest are '18', '7'"),
        ({"meter": meter_of("a").drop("resource")}, "has no 'resource' column"),
        ({"meter": METER.clear()}, "has no rows"),
        ({"events": EVENTS.with_columns(resource=pl.lit("store"))}, "that have some are 'store'"),
        ({"events": OUTAGE}, "never settled"),
        (
            {"at": "2024-08-20 16:00"},
            "no event hour at 2024-08-20 16:00 EDT. The nearest event hours are 2024-08-20 14:00 "
            "to 16:00 EDT; 2024-08-13 14:00 to 16:00 EDT. Try at='2024-08-20 15:00'.",
        ),
        ({"at": "2024-08-21 09:00", "events": pl.concat([EVENTS, OUTAGE])}, "kind 'outage'"),
        ({"at": "2024-08-20 10:00", "tz": "UTC"}, "Try at='2024-08-20 14:00-04:00'"),
        ({"at": "2024-03-10 02:30"}, "the clocks skipped that hour"),
        ({"at": "teatime"}, "at='teatime' is not a time. Give one such as '2024-08-13 14:00'."),
        ({"at": ""}, "is not a time"),
        ({"at": 15}, "is not a time"),
        ({"on_missing": "rase"}, "Did you mean 'raise'"),
    ],
)
def test_errors(options, message):
    with pytest.raises(dr.InputError, match=re.escape(message)):
        explain(**options)


@pytest.mark.parametrize("text", ["<script>alert(1)</script>", "=1+1", "$x$", "[red]", "{{ 7 }}"])
def test_users_text_stays_text(text):
    method = dr.methods["nyiso-ecbl"].replace(name=text)
    explanation = explain(meter_of(text), method=method, resource=text)
    assert str(explanation).startswith(f"{text}: Tuesday 20 August 2024, 15:00 EDT\n{text}\n")
    for html in (explanation.to_html(), explanation._repr_html_()):
        found = Page(html)
        assert "script" not in found.tags
        assert f"{text}: Tuesday" in found.text
        assert 'class="drs tex2jax_ignore mathjax_ignore"' in html


def test_an_id_cannot_steer_a_terminal():
    name = "a\x1b[2J\nb"
    assert str(explain(meter_of(name), resource=name)).startswith(r"a\x1b[2J\nb: ")


def test_the_style_stays_inside_the_fragment():
    html = explain()._repr_html_()
    css = re.sub(r"/\*.*?\*/|@media print \{", "", html.split("</style>")[0], flags=re.S)
    selectors = ",".join(re.findall(r"([^{}>]*(?:>[^{}]*)?)\{", css.split("<style>")[1])).split(",")
    assert len(selectors) > 30
    assert all(selector.strip().startswith((".drs", "div.drs")) for selector in selectors)
    assert not {"html", "body", "link", "img"} & set(Page(html).tags)


def test_save(tmp_path):
    explanation = explain()
    explanation.save(tmp_path / "hour.html")
    explanation.save(tmp_path / "hour.txt")
    assert (tmp_path / "hour.html").read_text("utf-8").startswith("<!DOCTYPE html>")
    assert "Reduction = 100.00 - 80.00" in (tmp_path / "hour.txt").read_text("utf-8")
    for path, message in (("hour.pdf", "Use .html or .txt"), ("no/a.html", "cannot be written")):
        with pytest.raises(dr.InputError, match=message):
            explanation.save(tmp_path / path)
    assert len(list(tmp_path.iterdir())) == 2


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    meter_of("[red]", "b").write_parquet("meter.parquet")
    EVENTS.write_parquet("events.parquet")

    def run(command, *flags, code=0):
        given = [command, "meter.parquet", "events.parquet", "--method", "nyiso-ecbl", *flags]
        monkeypatch.setattr("sys.argv", ["drsettle", *given])
        with pytest.raises(SystemExit, match=str(code)):
            main()
        return capsys.readouterr()

    assert run("explain", "--resource", "[red]", "--at", AT).out.startswith("[red]: Tuesday")
    run("explain", "--resource", "b", "--at", AT, "-o", "b.html")
    saved = Page((tmp_path / "b.html").read_text("utf-8"))
    assert saved.formulas[-1] == "Reduction = 100.00 − 80.00 = 20.00 kWh"
    refused = run("explain", "--resource", "b", "--at", "2024-08-20", code=2)
    assert "Try --at '2024-08-20 14:00'." in refused.err
    assert "Choose one with --resource." in run("explain", "--at", AT, code=2).err
    trace = pl.read_csv(run("trace").out.encode())
    assert trace.filter(role="event", outcome="result")["value_kwh"].to_list() == [100] * 8

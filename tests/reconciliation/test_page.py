import hashlib

import polars as pl
import pytest

import browser
import drsettle as dr
from reconciliation import sites

NAME = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, named = tmp_path_factory.mktemp("dispute"), pl.col("resource").replace("a", NAME)
    sites.settle(sites.METER.with_columns(named)).save(folder / "ours.zip")
    sites.statement(4, 1, "dollars").with_columns(named).write_csv(folder / "iso.csv")
    found = dr.reconcile(folder / "iso.csv", folder / "ours.zip")
    found.save(folder / "dispute.html")
    found.save(folder / "dispute.txt")
    return folder


def test_the_page_names_its_sources_but_not_their_folder(folder):
    text = (folder / "dispute.txt").read_text(encoding="utf-8")
    assert hashlib.sha256((folder / "ours.zip").read_bytes()).hexdigest() in text
    assert "Reported: iso.csv" in text
    assert str(folder) not in (folder / "dispute.html").read_text(encoding="utf-8")


@pytest.mark.skipif(bool(browser.lacking()), reason=browser.lacking())
def test_an_hour_opens_into_its_readings_and_names_stay_text(folder):
    with browser.chromium() as driver:
        driver.get((folder / "dispute.html").as_uri())
        text = driver.find_element("tag name", "body").text
        assert all(words in text for words in ("$16.64", "The baseline was not adjusted.", NAME))
        assert not driver.find_elements("tag name", "img") and "110.40" not in text
        driver.find_element("link text", "2024-08-06 14:00 EDT").click()
        assert "110.40" in driver.find_element("tag name", "body").text


def test_another_ending_is_refused(tmp_path):
    found = dr.reconcile(sites.statement(1, 2), sites.statement(1, 2))
    with pytest.raises(dr.InputError, match=r"Use \.html"):
        found.save(tmp_path / "dispute.pdf")
    assert "All 16 event hours agree" in found.save(tmp_path / "a.html").read_text("utf-8")

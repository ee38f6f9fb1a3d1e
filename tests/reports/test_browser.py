"""The report in Chromium: by keyboard, offline, on a phone and in print."""

import json

import pytest

import browser
from lipa import seasons
from lipa.seasons import account, event
from reports.cases import JOBS, awkward_season, example_season, lipa, quietly

pytestmark = pytest.mark.skipif(bool(browser.lacking()), reason=browser.lacking())
Keys = pytest.importorskip("selenium.webdriver", reason="Selenium is not installed").Keys


@pytest.fixture(scope="module")
def driver():
    with browser.chromium() as started:
        yield started


@pytest.fixture
def show(driver, tmp_path):
    def show(settlement):
        page = settlement.save(tmp_path / "report.html").as_uri()
        browser.resize(driver, 1200, 900)
        driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "screen"})
        driver.get("about:blank")
        driver.get_log("performance")
        driver.get(page)
        return page

    return show


def visible(driver, selector):
    return [one for one in driver.find_elements("css selector", selector) if one.is_displayed()]


def press(driver, key):
    """Press a key, and wait until the page has drawn what followed."""
    driver.switch_to.active_element.send_keys(key)
    driver.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")


def follow(driver, text):
    """Tab to the next link with some text, and open it. Gives the panel's text."""
    for _ in range(40):
        press(driver, Keys.TAB)
        if driver.switch_to.active_element.text == text:
            press(driver, Keys.ENTER)
            (panel,) = visible(driver, "aside:target")
            return " ".join(panel.text.split())
    pytest.fail(f"the keyboard does not reach {text}")


def test_the_keyboard_goes_from_a_total_to_its_readings_and_back(driver, show):
    show(lipa())
    assert not visible(driver, "aside")
    assert "Jul 2024" in follow(driver, "$120.00")
    assert "Performance, July 2024" in follow(driver, "$120.00")
    assert "$0.25/kWh × 480.00 kWh" in follow(driver, "$120.00")
    assert "Payable relief" in follow(driver, "480.00 kWh")
    assert "Mon 15 Jul 500.00 500.00" in follow(driver, "80.00 kWh")
    assert "Payable relief" in follow(driver, "Back")
    press(driver, Keys.ESCAPE)
    assert not visible(driver, "aside:target")
    assert driver.switch_to.active_element.text == "$120.00"


def test_amounts_open_without_scripts(driver, show):
    page = show(lipa())
    driver.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        driver.get(page)
        driver.find_element("link text", "$3,120.00").click()
        assert "Sep 2024" in driver.find_element("css selector", "aside:target").text
    finally:
        driver.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})


@pytest.mark.parametrize("job", JOBS)
def test_it_asks_for_nothing_but_itself_and_fits_a_phone(driver, show, job):
    page = show(JOBS[job]())
    messages = (json.loads(line["message"])["message"] for line in driver.get_log("performance"))
    asked = {m["params"]["request"]["url"] for m in messages if m["method"].endswith("WillBeSent")}
    assert asked == {page}
    assert driver.get_log("browser") == []
    browser.resize(driver, 375, 700)
    assert driver.execute_script("return document.documentElement.scrollWidth") <= 375


def test_users_text_stays_text(driver, show):
    name = "<img src=x onerror=alert(1)>\"'</title></script><b>&amp;{{7}}"
    called = [event("planned", "07-16 14", **{name: 80})]
    show(quietly(seasons.settle, called, [account(name, participant=name, area=name)]))
    assert name in visible(driver, "main > header")[0].text
    assert visible(driver, "td.drs-long")[-1].text
    cells = driver.execute_script(
        "return [...document.querySelectorAll('td')].map(c => c.textContent)"
    )
    assert name in cells
    assert driver.execute_script("return [document.images.length, document.scripts.length]") == [
        0,
        1,
    ]
    assert driver.get_log("browser") == []


@pytest.mark.parametrize("season", [example_season, awkward_season])
def test_it_prints_within_the_page(driver, show, season):
    show(season())
    driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    # A4, less its margins.
    browser.resize(driver, 703, 1000)
    overflow = "return document.documentElement.scrollWidth - innerWidth"
    assert not visible(driver, "nav")
    assert driver.execute_script(overflow) <= 0
    # An open panel prints alone.
    found = "return [...document.querySelectorAll('aside:has(td.drs-used)')].map(a => a.id)"
    for panel in driver.execute_script(found)[::10]:
        driver.execute_script("location.hash = arguments[0]", panel)
        assert not visible(driver, "main")
        assert driver.execute_script(overflow) <= 0
    assert driver.execute_cdp_cmd("Page.printToPDF", {})["data"].startswith("JVBER")

"""A headless Chromium, for the tests of pages and for the manual's pictures."""

import os
import shutil
from contextlib import contextmanager

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def lacking():
    """Why no browser can be driven here, or nothing if one can."""
    if any(map(shutil.which, _BROWSERS)) and shutil.which("chromedriver"):
        return ""
    return "there is no browser to test in: install Debian's chromium and chromium-driver"


@contextmanager
def chromium(width=1200, height=900):
    """A driver that is offline, and shows pages in a window of that size."""
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = next(filter(None, map(shutil.which, _BROWSERS)))
    flags = ["--headless=new", "--disable-dev-shm-usage", "--hide-scrollbars"]
    # No name resolves, so neither a page nor the browser itself reaches a network.
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    # Chromium's own sandbox does not start for root, as in most containers.
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in flags:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # With the driver's path given, Selenium downloads none.
    driver = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
    try:
        resize(driver, width, height)
        yield driver
    finally:
        driver.quit()


def resize(driver, width, height):
    """Set the size of the page itself, without the window's frame."""
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

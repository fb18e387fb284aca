"""Headless Chromium, for the report's tests and its benchmark."""

import os

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

_QUIET = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)


def start_browser(browser, driver):
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*_QUIET.split(), "--window-size=1600,1100", *["--no-sandbox"] * as_root]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def settle(browser):
    """Waits until what has been asked for is drawn."""
    browser.execute_async_script(
        "const next = requestAnimationFrame; setTimeout(() => next(() => next(arguments[0])))"
    )


def open_report(browser, path, address=""):
    browser.get("about:blank")
    browser.get(path.resolve().as_uri() + address)
    loaded = "return document.getElementById('loading').hidden"
    WebDriverWait(browser, 60, 0.02).until(lambda _: browser.execute_script(loaded))
    settle(browser)


def show(browser, view, name=None):
    script = "location.hash = arguments[1] === null ? arguments[0] : address(...arguments)"
    browser.execute_script(script, view, name)
    settle(browser)

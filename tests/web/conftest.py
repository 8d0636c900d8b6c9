"""Headless Chromium. Selenium is imported late, since the quick tests run without it."""

import shutil

import pytest
from harness import PATIENCE


class Page:
    def __init__(self, browser, downloads):
        self.browser = browser
        self.downloads = downloads

    def open(self, daemon, job=None):
        self.browser.get("about:blank")
        self.browser.get(f"{daemon.url}/#/{f'jobs/{job.id}' if job else ''}")

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def until(self, condition, what=""):
        from selenium.common import NoSuchElementException, StaleElementReferenceException
        from selenium.webdriver.support.wait import WebDriverWait

        redrawn = (NoSuchElementException, StaleElementReferenceException)
        wait = WebDriverWait(self.browser, PATIENCE, 0.03, redrawn)
        return wait.until(lambda _: condition(), what)

    def find(self, selector):
        """Waits for a visible element."""

        def visible():
            element = self.browser.find_element("css selector", selector)
            return element.is_displayed() and element

        return self.until(visible, selector)

    def shows(self, selector, text):
        self.until(lambda: text in self.find(selector).text, f"{text!r} in {selector}")

    def all(self, selector, attribute="textContent"):
        """A property or attribute of every match, read at one instant."""
        script = (
            "return [...document.querySelectorAll(arguments[0])]"
            ".map(e => e.getAttribute(arguments[1]) ?? e[arguments[1]])"
        )
        return self.browser.execute_script(script, selector, attribute)

    def press(self, *keys):
        from selenium.webdriver import ActionChains

        ActionChains(self.browser).send_keys(*keys).perform()


@pytest.fixture(scope="session")
def browser():
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or shutil.which("chromium-browser")
    # Chromium's sandbox refuses to run as root, as CI does. It resolves no name: all is loopback.
    for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "no-proxy-server"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    service = webdriver.ChromeService(executable_path=shutil.which("chromedriver"))
    with webdriver.Chrome(options, service) as chromium:
        yield chromium


@pytest.fixture
def page(browser, tmp_path):
    """Fails the test if the page throws, or breaks its content security policy."""
    opened = Page(browser, tmp_path / "downloads")
    downloads = {"behavior": "allow", "downloadPath": str(opened.downloads)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    opened.resize(1280, 900)
    yield opened
    browser.get("about:blank")
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []

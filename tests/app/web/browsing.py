"""Drive the page as a planner would, in the system's own Chromium."""

import json
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 200_000
"""Only keeps a broken test from hanging. A model's first job compiles its kernels."""

expect.set_options(timeout=PATIENCE_MS)


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=flags)
        yield browser
        browser.close()


def laptop(browser):
    """A browser profile in a time zone far from any plant's."""
    return browser.new_context(viewport={"width": 1366, "height": 900}, timezone_id="America/Los_Angeles")


class Visitor:
    """A tab that notes every request and everything that goes wrong."""

    def __init__(self, profile, home):
        self.home = home
        self.page = page = profile.new_page()
        page.set_default_timeout(PATIENCE_MS)
        self.requests, self.errors, self.expected = [], [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("dialog", lambda dialog: (self.errors.append(f"alert: {dialog.message}"), dialog.dismiss()))

    def trouble(self):
        """Chromium logs every refused request as an error, so a test that provokes one puts it in `expected`."""
        errors = [error for error in self.errors if not any(part in error for part in self.expected)]
        return errors + [url for url in self.requests if not url.startswith((self.home, "blob:", "data:"))]

    def open(self, job=None):
        self.page.goto(f"{self.home}/#/jobs/{job['id']}" if job else f"{self.home}/")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def region(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def tile(self, name):
        return self.page.locator(".tile", has=self.page.get_by_text(name, exact=True)).locator("strong")

    def choose_files(self, files):
        """`files` maps a name to bytes, text, or data to be written as JSON."""
        chosen = [{"name": name, "mimeType": "", "buffer": _as_bytes(content)} for name, content in files.items()]
        self.page.locator("input[type=file]").set_input_files(chosen)

    def job_path(self):
        self.page.wait_for_url("**/#/jobs/*")
        return "/v1" + self.page.url.partition("#")[2].partition("?")[0]

    def download(self, button):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value

    def drawn(self):
        self.page.locator(".gantt[aria-busy=false]").wait_for()

    def chart(self, expression):
        """Something of the Gantt chart's Plotly element, `chart`, once it is drawn."""
        self.drawn()
        return self.page.locator(".gantt-canvas").evaluate(f"chart => {expression}")

    def time_range(self):
        return self.chart("chart.layout.xaxis.range")

    def texts(self, selector):
        self.drawn()
        return self.page.locator(f".gantt {selector}").all_text_contents()

    def place(self, row, instant):
        """Where on the screen a machine's lane is at an instant."""
        start, end = self.time_range()
        left, right = self.chart("[chart.layout.margin.l, chart.layout.width - chart.layout.margin.r]")
        label = self.page.locator(".gantt .ytick").get_by_text(row, exact=True).bounding_box()
        x = self.page.locator(".gantt").bounding_box()["x"] + left + (right - left) * (instant - start) / (end - start)
        return x, label["y"] + label["height"] / 2


def _as_bytes(content):
    if isinstance(content, dict):
        content = json.dumps(content)
    return content.encode() if isinstance(content, str) else content

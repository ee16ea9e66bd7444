"""Chromium without a network, and what a user does with a page."""

import json
import os
import shutil

import pytest

# Where the point is in the window, by plotly's own axes.
_PLACE = """
const [plot, x, y] = [document.getElementById(arguments[0]), arguments[1], arguments[2]];
plot.scrollIntoView({block: "center"});
const box = plot.getBoundingClientRect(), {xaxis, yaxis} = plot._fullLayout;
return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
"""


def absent(reason):
    if os.environ.get("SMACOFPY_REQUIRE_BROWSER"):
        pytest.fail(f"SMACOFPY_REQUIRE_BROWSER is set, but {reason}.")
    pytest.skip(reason)


class Browser:
    def __init__(self, downloads):
        binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
        if not (binary and driver):
            absent("there is no browser: apt-get install chromium chromium-driver")
        try:
            import plotly  # noqa: F401
            from selenium import webdriver
        except ImportError as problem:
            absent(f"{problem.name} is not installed")
        options = webdriver.ChromeOptions()
        options.binary_location = binary
        for flag in (
            *("--headless=new", "--no-sandbox", "--disable-dev-shm-usage"),
            *("--use-angle=swiftshader", "--enable-unsafe-swiftshader"),  # WebGL without a GPU
            *("--disable-gpu-compositing", "--disable-gpu-rasterization"),  # slow without one
            *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"),
        ):
            options.add_argument(flag)
        options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.downloads = downloads
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))
        self.driver.set_network_conditions(offline=True, latency=0, throughput=0)

    def open(self, path, width=1280, height=900):
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.driver.get(path.as_uri())
        self.settle()

    def js(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def until(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        return WebDriverWait(self.driver, 60, 0.1).until(lambda _: condition())

    def settle(self):
        self.until(lambda: self.js("document.body.ariaBusy") != "true")

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        return self.js(
            "[...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def click(self, selector):
        self.find(selector).click()
        self.settle()

    def choose(self, selector, text):
        from selenium.webdriver.support.select import Select

        Select(self.find(selector)).select_by_visible_text(text)
        self.settle()

    def place(self, plot, x, y):
        return self.driver.execute_script(_PLACE, plot, float(x), float(y))

    def mouse(self, kind, x, y, **more):
        self.driver.execute_cdp_cmd(
            "Input.dispatchMouseEvent", {"type": kind, "x": x, "y": y, **more}
        )

    def hover(self, plot, x, y):
        """The cells of the hover box at these coordinates."""
        return self.hover_at(*self.place(plot, x, y))

    def hover_at(self, left, top):
        self.mouse("mouseMoved", 0, 0)

        def shown():
            self.mouse("mouseMoved", left + 1, top)
            self.mouse("mouseMoved", left, top)
            return self.js("!document.getElementById('tip').hidden")

        self.until(shown)
        return self.texts("#tip h3, #tip th, #tip td")

    def drag(self, start, end):
        """A click, if both places are the same."""
        self.mouse("mouseMoved", *start)
        self.mouse("mousePressed", *start, button="left", clickCount=1)
        if start != end:
            middle = [(a + b) / 2 for a, b in zip(start, end, strict=True)]
            for place in (middle, end):
                self.mouse("mouseMoved", *place, button="left", buttons=1)
        self.mouse("mouseReleased", *end, button="left", clickCount=1)
        self.settle()

    def trace(self, plot, uid):
        found = f"document.getElementById('{plot}').data.find(t => t.uid == '{uid}')"
        return self.js(f"(t => t && [t.x, t.y])({found})")

    def faults(self):
        """Errors in the console, and requests for anything but the page, since the last call."""
        found = [e["message"] for e in self.driver.get_log("browser") if e["level"] == "SEVERE"]
        for entry in self.driver.get_log("performance"):
            event = json.loads(entry["message"])["message"]
            if event["method"] == "Network.requestWillBeSent":
                url = event["params"]["request"]["url"]
                own = url.startswith("file:") and url.endswith(".html")
                if not (own or url.startswith(("data:", "blob:", "chrome:", "about:"))):
                    found.append(url)
        return found

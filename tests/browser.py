"""A real browser, worked by keyboard wherever a board would use one."""

import base64
import os
import shutil
import subprocess
import time
import unicodedata
from contextlib import contextmanager
from pathlib import Path

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.print_page_options import PrintOptions
from selenium.webdriver.support.wait import WebDriverWait

PHONE = {"width": 390, "height": 780}
DESK = {"width": 1280, "height": 860}
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
if hasattr(os, "geteuid") and os.geteuid() == 0:
    FLAGS.append("--no-sandbox")

WATCH_FOR_ERRORS = """
window.errors = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
"""
IN_VIEW = """
const { top, bottom, height } = document.querySelector(arguments[0]).getBoundingClientRect();
return height > 0 && top >= -1 && bottom <= innerHeight + 1;
"""


class Browser:
    """What the tests do in any browser. A subclass has the `driver`, and a `downloads` folder."""

    def open(self, page):
        """Open a page from disk."""
        self.driver.get(Path(page).resolve().as_uri())
        self._wait_until_ready()

    def reload(self):
        self.driver.refresh()
        self._wait_until_ready()

    def reopen(self, page):
        """Close the tab, and open its page in another."""
        old = self.driver.current_window_handle
        self.driver.switch_to.new_window("tab")
        new = self.driver.current_window_handle
        self.driver.switch_to.window(old)
        self.driver.close()
        self.driver.switch_to.window(new)
        self.open(page)

    def _wait_until_ready(self):
        shown = "return document.querySelector('section:not([hidden])')"
        WebDriverWait(self.driver, 30, 0.05).until(lambda _: self.run(shown))
        self.run(WATCH_FOR_ERRORS)

    def press(self, *keys):
        ActionChains(self.driver, duration=0).send_keys(*keys).perform()

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def text(self, name):
        """What can be seen of the element with this id."""
        return self.driver.find_element("id", name).text

    def enter(self, boxes):
        """Type a paper like '2,1,,3' from the top, and stop where it is to be confirmed."""
        self.press(*(key for box in boxes.split(",") for key in (box, Keys.ENTER) if key))

    def confirm(self, *papers):
        """Type each of these papers, and confirm it."""
        for boxes in papers:
            self.press(
                *(key for box in boxes.split(",") for key in (box or Keys.DELETE, Keys.ENTER))
            )
            self.press(Keys.ENTER)

    def hold(self, key):
        """Hold a key down until it has repeated a few times."""
        actions = ActionChains(self.driver, duration=0)
        for _ in range(8):
            actions.key_down(key)
        actions.key_up(key).perform()

    def click(self, name):
        self.driver.find_element("id", name).click()

    def double_click(self, name):
        ActionChains(self.driver, duration=0).double_click(self.find(f"#{name}")).perform()

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def is_in_view(self, selector):
        """Whether the whole height of an element is on the screen."""
        return self.run(IN_VIEW, selector)

    def start_afresh(self, member="Ann Lee"):
        """Forget a board's work, as another computer would not know it, and give a name."""
        self.run("localStorage.clear()")
        self.reload()
        self.press(member, Keys.ENTER, Keys.ENTER)

    def show_list(self):
        if self.driver.find_element("id", "to-finish").is_displayed():
            self.click("to-finish")

    def save(self, saved_as, name):
        """Save a board's sheet, and give the download a name."""
        self.show_list()
        self.click("save")
        return Path(self.wait_for(saved_as)).rename(name)

    def load(self, sheet, answer=None):
        """Load a sheet into a board's page. Returns what the page says of it.

        `answer` is the button to press when the page asks about a separate reading.
        """
        self.show_list()
        self.run("document.getElementById('loaded').textContent = ''")
        self.driver.find_element("id", "load").send_keys(str(Path(sheet).resolve()))
        wait = WebDriverWait(self.driver, 30, 0.05)
        if answer:
            wait.until(lambda _: self.text("whose"))
            self.question = self.text("separate")
            self.click(answer)
        wait.until(lambda _: Path(sheet).name in self.text("loaded"))
        return self.text("loaded")

    def wait_for(self, name):
        """Wait for a download, and bring it here."""
        path = self.downloads / name
        for _ in range(600):
            if path.exists() and path.stat().st_size:
                return shutil.move(path, name)
            time.sleep(0.05)
        raise AssertionError(f"{name} was not saved")

    def printed(self, page):
        """Print a page on A4, and give the text of each sheet of paper as one line."""
        self.open(page)
        options = PrintOptions()
        options.page_width, options.page_height = 21.0, 29.7
        pdf = Path(Path(page).stem + ".pdf")
        pdf.write_bytes(base64.b64decode(self.driver.print_page(options)))
        command = ["pdftotext", "-raw", pdf, "-"]
        text = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
        sheets = unicodedata.normalize("NFKC", text).split("\f")[:-1]  # which undoes ligatures
        return [" ".join(sheet.split()) for sheet in sheets]

    def overflow(self):
        """How many pixels wider than a phone the page is."""
        return max(0, self.run("return document.documentElement.scrollWidth") - PHONE["width"])

    def violations(self, axe):
        """What axe-core finds wrong with the page as it is now, however slight."""
        self.run(axe)
        found = self.driver.execute_async_script("axe.run().then(r => arguments[0](r.violations))")
        return [(v["id"], v["impact"], v["nodes"][0]["html"]) for v in found]

    def errors(self):
        """What the page's script has thrown since it was opened."""
        return self.run("return window.errors")


class Chromium(Browser):
    DRIVER = "chromedriver"

    def __init__(self, program, driver, folder):
        self.downloads = folder
        options = webdriver.ChromeOptions()
        options.binary_location = program
        size = "--window-size={width},{height}".format(**DESK)
        for flag in (*FLAGS, f"--user-data-dir={folder / 'profile'}", size):
            options.add_argument(flag)
        options.add_experimental_option("prefs", {"download.default_directory": str(folder)})
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))

    @contextmanager
    def on_a_phone(self):
        metrics = PHONE | {"deviceScaleFactor": 1, "mobile": True}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        try:
            yield
        finally:
            self.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    def errors(self):
        """Chromium's log also has what happened while the page was loading."""
        return [entry["message"] for entry in self.driver.get_log("browser")]


class Firefox(Browser):
    DRIVER = "geckodriver"

    def __init__(self, program, driver, folder):
        self.downloads = folder
        options = webdriver.FirefoxOptions()
        options.binary_location = program
        options.unhandled_prompt_behavior = "ignore"
        options.enable_bidi = True  # its window cannot be made as narrow as a phone without this
        for flag in ("--headless", *(f"--{side}={pixels}" for side, pixels in DESK.items())):
            options.add_argument(flag)
        options.set_preference("browser.download.folderList", 2)
        options.set_preference("browser.download.dir", str(folder))
        options.set_preference("browser.download.alwaysOpenPanel", False)
        self.driver = webdriver.Firefox(options, webdriver.FirefoxService(driver))

    @contextmanager
    def on_a_phone(self):
        resize = self.driver.browsing_context.set_viewport
        resize(context=self.driver.current_window_handle, viewport=PHONE)
        try:
            yield
        finally:
            resize(context=self.driver.current_window_handle, viewport=DESK)

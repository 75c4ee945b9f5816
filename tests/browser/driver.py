"""A person at the page: real mouse and key events, aimed by time and channel."""

import os
import shutil

from playwright.sync_api import expect

expect.set_options(timeout=30_000)


def launch_chromium(playwright):
    """Use RV_CHROMIUM, a Chromium on PATH, or Playwright's own. With none, this raises."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("RV_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    return playwright.chromium.launch(executable_path=path)


class Driver:
    def __init__(self, page):
        self.page = page
        self.errors = []
        page.set_default_timeout(30_000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda m: self.errors.append(m.text) if m.type == "error" else None)

    def open(self, url):
        self.page.goto(url)
        self.page.wait_for_selector("#signal[data-painted]")
        self.page.wait_for_selector("#menu")
        return self.settle()

    def js(self, expression, argument=None):
        return self.page.evaluate(expression, argument)

    def until(self, expression):
        """Wait for a condition. The page's policy forbids the eval that Playwright would use."""
        for _ in range(1200):
            if self.js(f"Boolean({expression})"):
                return self
            self.page.wait_for_timeout(50)
        raise AssertionError(f"never true: {expression}")

    def settle(self):
        """Wait until every edit is stored and the view is drawn."""
        self.until("window.rv && !rv.work.outbox.edits.length")
        self.js("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return self.until("document.getElementById('signal').ariaBusy === 'false'")

    def model_done(self):
        self.until("rv.work.state.tracks.at(-1)?.complete || rv.work.state.tracks.at(-1)?.problem")
        return self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        return self.settle()

    def point(self, seconds, row=None):
        """Return the page coordinates of a time, on a row's baseline or half way down."""
        return self.js(
            """([seconds, name]) => {
                const { frame } = rv.plot;
                const box = document.getElementById("signal").getBoundingClientRect();
                const y = name ? frame.rows.find(row => row.name === name).y : frame.bottom / 2;
                return [box.left + frame.x(seconds), box.top + y];
            }""",
            [seconds, row],
        )

    def drag_between(self, start, end, holding=None):
        if holding:
            self.page.keyboard.down(holding)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()
        if holding:
            self.page.keyboard.up(holding)
        return self.settle()

    def drag(self, start, end, rows=(None, None), holding=None):
        return self.drag_between(self.point(start, rows[0]), self.point(end, rows[1]), holding)

    def click_at(self, seconds, row=None):
        self.page.mouse.click(*self.point(seconds, row))
        return self.settle()

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self

    def panel(self, title):
        self.page.locator("#menu").get_by_role("button", name=title, exact=True).click()
        self.page.wait_for_selector(f"#{title.lower().replace(' ', '-')}-panel")
        # Bound controls get their values a moment after they appear.
        self.page.wait_for_timeout(200)
        return self

    def field(self, label):
        return self.page.locator("#panel").get_by_label(label, exact=True).first

    def enter(self, label, text):
        self.field(label).fill(str(text))
        self.field(label).press("Enter")
        return self

    def choose(self, label, option):
        self.field(label).click(force=True)
        self.page.get_by_role("option", name=option, exact=True).click()
        self.field(label).blur()
        return self

    def flip(self, label):
        self.page.locator("#panel label", has_text=label).click()
        return self

    def sees(self, text, within="body"):
        expect(self.page.locator(within)).to_contain_text(text)
        return self

    def marks(self, label=None):
        marks = sorted(self.js("rv.work.marks"), key=lambda mark: mark["onset"])
        return [mark for mark in marks if label in (None, mark["label"])]

    def spans(self, label="bad_artifact", digits=1):
        ends = [(mark["onset"], mark["onset"] + mark["duration"]) for mark in self.marks(label)]
        return [(round(start, digits), round(end, digits)) for start, end in ends]

    def rows(self):
        return self.js("rv.plot.frame.rows.map(row => row.name)")

    def painted(self):
        return float(self.page.locator("#signal").get_attribute("data-painted"))

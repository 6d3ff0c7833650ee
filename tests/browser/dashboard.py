"""The dashboard as a user works it."""

from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect

from components.study import address

LAPTOP = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True}


class Dashboard:
    def __init__(self, page, origin):
        self.page, self.origin = page, origin
        self.errors, self.foreign_requests, self._pending = [], [], set()
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", self._sent)
        page.on("requestfinished", self._pending.discard)
        page.on("requestfailed", self._pending.discard)

    def _sent(self, request):
        if not request.url.startswith((self.origin, "data:", "blob:")):
            self.foreign_requests.append(request.url)
        if request.method == "POST":
            self._pending.add(request)

    @contextmanager
    def redrawing(self):
        with self.page.expect_response(lambda r: "_dash-update" in r.url, timeout=30_000):
            yield
        quiet = 0
        for _ in range(1200):
            self.page.wait_for_timeout(50)
            quiet = 0 if self._pending else quiet + 1
            if quiet == 4:
                break
        expect(self.page.locator("#result:not([data-dash-is-loading]) h1")).to_be_visible()

    @property
    def study(self):
        return address.decode(urlsplit(self.page.evaluate("location.href")).query)

    @property
    def answer(self):
        return self.page.locator("#answer")

    @property
    def problem(self):
        return self.page.locator("#problem")

    def open(self, path="curves"):
        with self.redrawing():
            self.page.goto(f"{self.origin}/{path}")

    def go(self, title):
        with self.redrawing():
            self.page.locator("#pages, #tabs").get_by_role(
                "link", name=title, exact=True
            ).first.click()

    def upload(self, path, target="survey"):
        with self.redrawing():
            self.page.set_input_files(f"#{target}-file", path)

    def control(self, name):
        return self.page.locator(f'[data-setting="{name}"]')

    def box(self, name):
        return self.control(name).locator("input:not([type=hidden])")

    def choose(self, name, option):
        """Pick an option by its text, or by a pattern."""
        self.box(name).focus()
        self.page.keyboard.press("ArrowDown")
        with self.redrawing():
            self.page.get_by_role("option", name=option, exact=True).first.click()
        self.page.keyboard.press("Escape")

    def type(self, name, text):
        self.box(name).fill(str(text))
        with self.redrawing():
            self.box(name).press("Enter")

    def toggle(self, name):
        with self.redrawing():
            self.control(name).locator("label").first.click()

    def slide(self, label, key):
        with self.redrawing():
            self.page.get_by_role("slider", name=label).press(key)

    def press(self, name):
        with self.redrawing():
            self.page.get_by_role("button", name=name, exact=True).click()

    def give_role(self, role, *columns):
        """On the Data page's table of columns."""
        for name in columns:
            self.page.get_by_label("Search the columns").fill(name)
            self.page.locator("#columns").get_by_role("gridcell", name=name, exact=True).click()
        self.page.get_by_label("Search the columns").fill("")
        self.press(role)

    def unfold(self, title):
        self.page.locator("summary", has_text=title).first.click()

    def download(self, locator):
        with self.page.expect_download() as started:
            locator.click()
        return started.value.path().read_bytes()

    def report(self, *also):
        """Of the pages that are ticked, and those named."""
        self.page.get_by_role("button", name="Report", exact=True).click()
        for name in also:
            self.page.locator("#report").get_by_label(name, exact=True).check()
        return self.download(self.page.get_by_role("button", name="Write the report"))

    def draw_all(self):
        """Charts below the fold too."""
        expect(self.page.locator(".chart[aria-busy]")).to_have_count(0)

    def expect_result(self):
        expect(self.answer).to_be_visible()
        drawn = "#result .js-plotly-plot :is(.js-line, .point, .hm image)"
        expect(self.page.locator(drawn).first).to_be_attached()

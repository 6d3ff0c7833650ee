import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from components.pages import PAGES
from components.pages.plain import PLAIN_PAGES
from components.study import address
from components.study.state import example_study
from components.teaching.lessons import LESSONS


@pytest.mark.slow
def test_pin_change_and_unpin(dashboard):
    page = dashboard.page
    dashboard.open("curves?data.example=uk-1980")
    dashboard.press("Pin")
    dashboard.choose("curves.method", "Working-Leser")
    expect(page.locator("#pin")).to_contain_text("Method: spline → working-leser")
    expect(page.locator('[data-chart="curve"] .legend')).to_contain_text("Pinned")
    page.reload()
    expect(page.locator("#pin")).to_be_visible()
    dashboard.choose("data", "Spain, 1980")
    expect(page.locator("#pin")).to_contain_text("Data: United Kingdom, 1980–82 → Spain, 1980")
    # Pounds and pesetas cannot share an axis.
    expect(page.locator('[data-chart="curve-pinned"]')).to_be_visible()
    dashboard.press("Unpin")
    expect(page.locator("#pin")).to_have_count(0)


@pytest.mark.slow
def test_the_lab_sets_the_truth_draws_again_and_repeats(dashboard):
    page = dashboard.page
    dashboard.open("curves?data.example=uk-1980")
    with dashboard.redrawing():
        page.get_by_role("link", name="Lab", exact=True).click()
    dashboard.choose("data.lab.rank", "2: straight in logs")
    dashboard.choose("data.lab.households", "100")
    figures = page.locator('[data-table="draws"]')
    first = figures.inner_text()
    dashboard.press("Draw again")
    assert figures.inner_text() != first
    assert dashboard.study["data"]["lab"] == {"rank": 2, "households": 100, "seed": 1}
    page.get_by_role("button", name="Repeat 200 times").click()
    expect(dashboard.answer).to_contain_text(
        "In 200 draws the test finds the true rank of 2 in 9", timeout=120_000
    )
    dashboard.go("Rank")
    expect(page.locator('[data-chart="rank"]')).to_contain_text("True rank: 2")


def test_a_lesson_by_keyboard(dashboard):
    page = dashboard.page
    dashboard.open("lessons")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the result")).to_be_in_viewport()
    for key in ("Enter", "Tab"):
        page.keyboard.press(key)
    with dashboard.redrawing():
        page.keyboard.press("Enter")
    expect(page.locator("#lesson")).to_contain_text("Engel's law (1 of 3)")
    term = page.locator("#lesson .term").first
    term.focus()
    assert "budget share" in term.evaluate("term => getComputedStyle(term, '::after').content")
    with dashboard.redrawing():
        page.get_by_role("link", name="Next").press("Enter")
    expect(page.locator("#lesson")).to_contain_text("2 of 3")
    assert dashboard.study["data"] == {"example": "uk-1980"}


@pytest.mark.slow
def test_the_report_opens_by_itself(dashboard, tmp_path):
    page = dashboard.page
    dashboard.open("curves?data.example=uk-1980&curves.method=quadratic")
    (tmp_path / "report.html").write_bytes(dashboard.report("Rank"))
    dashboard.origin = (tmp_path / "report.html").as_uri()
    dashboard.foreign_requests.clear()
    page.goto(dashboard.origin)
    expect(page.locator(".js-line").first).to_be_attached()
    for words in (
        "Food is a necessity",
        "Rank 2",
        "Blow, L. (2003)",
        "SHA-256",
        'method = "quadratic"',
    ):
        expect(page.locator("main")).to_contain_text(words)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_nothing_serious_and_nothing_overflows(dashboard, scheme):
    page, found = dashboard.page, set()
    # Only the colours differ in the dark.
    options = {"resultTypes": ["violations"]} | (
        {"runOnly": ["color-contrast"]} if scheme == "dark" else {}
    )
    page.emulate_media(color_scheme=scheme)
    lab = address.encode(example_study("lab")) + "&robustness.grid=false&select.group_by=adults"
    views = [path + lab for path in (*PAGES, *PLAIN_PAGES)]
    views += [
        "".join(LESSONS["types"].place(3)) + "&view.pin=%3Fdata.example%3Dlab",
        "demand?data.example=uk-1980",
    ]
    for view in views:
        dashboard.open(view)
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        report = Axe().run(page, options=options)
        found |= {
            (rule["id"], view.partition("?")[0], rule["nodes"][0]["html"][:200])
            for rule in report.response["violations"]
            if rule["impact"] in ("serious", "critical")
        }
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    assert not found

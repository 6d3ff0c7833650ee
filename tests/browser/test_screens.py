"""Every page and lesson on a phone and on a small laptop."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from components.pages import PAGES
from components.pages.plain import PLAIN_PAGES
from components.study import address
from components.study.state import example_study
from components.teaching.lessons import LESSONS
from tests.browser.dashboard import LAPTOP, PHONE
from tests.support import real_file

FAULTS = Path(__file__).with_name("layout.js").read_text("utf-8")
screens = pytest.mark.parametrize("screen", [PHONE, LAPTOP], ids=["phone", "laptop"])


def faults_of(dashboard, view):
    dashboard.open(view)
    # A long job's chart comes later.
    expect(dashboard.page.locator("#job-note")).to_have_count(0, timeout=180_000)
    dashboard.draw_all()
    return [f"{view[:40]}…{view[-30:]}: {fault}" for fault in dashboard.page.evaluate(FAULTS)]


def tabs_of(dashboard):
    """But for the first, and those that take an estimate of their own."""
    buttons = dashboard.page.locator("#result .tabs:not(.steps) button").all()
    edits = (json.loads(button.get_attribute("data-edits")) for button in buttons[1:])
    return [own["view.section"] for own in edits if len(own) == 1]


def sweep(dashboard, views):
    faults = []
    for view in views:
        faults += faults_of(dashboard, view)
        assert view.partition("?")[0] in PLAIN_PAGES or dashboard.page.locator(".chart").count(), (
            view
        )
        for tab in tabs_of(dashboard):
            faults += faults_of(dashboard, f"{view}&view.section={tab}")
    return faults


def example_views():
    views = [path + address.encode(example_study("uk-1980")) for path in PLAIN_PAGES]
    views += [page.path + address.encode(example_study(page.example)) for page in PAGES.values()]
    return [view + "&robustness.grid=false" * view.startswith("robustness") for view in views]


def lesson_views():
    places = (own.place(n + 1) for own in LESSONS.values() for n in range(len(own.steps)))
    return ["".join(place) for place in places]


@pytest.mark.slow
@screens
def test_each_page_fits(dashboard):
    assert sweep(dashboard, example_views()) == []


@pytest.mark.slow
@screens
def test_each_lesson_fits_and_keeps_its_answer(dashboard):
    faults = []
    for view in lesson_views():
        faults += faults_of(dashboard, view)
        expect(dashboard.page.locator(".chart, .listing").first).to_be_in_viewport(ratio=0.9)
        expect(dashboard.answer).to_be_hidden()
    assert faults == []


@pytest.mark.slow
@screens
def test_a_real_survey_with_many_goods_and_groups_fits(dashboard):
    dashboard.open()
    dashboard.upload(real_file("canada_famex_hix.csv"))
    query = address.encode(dashboard.study)
    views = [path + query for path in ("overview", "curves", "by-type", "demand", "welfare")]
    assert sweep(dashboard, [*views, f"curves{query}&select.group_by=year"]) == []


@pytest.mark.parametrize("screen", [PHONE])
@pytest.mark.slow
def test_on_a_phone_the_controls_are_in_drawers_and_a_swipe_scrolls(dashboard):
    page = dashboard.page
    assert faults_of(dashboard, "curves?data.example=uk-1980") == []
    expect(dashboard.box("curves.method")).to_be_hidden()
    page.get_by_role("button", name="Options").tap()
    dashboard.choose("curves.method", "Quadratic")
    page.touchscreen.tap(200, 30)
    expect(dashboard.box("curves.method")).to_be_hidden()
    box = page.locator(".chart").first.bounding_box()
    touch = page.context.new_cdp_session(page)
    for kind, up in (("Start", 0), *(("Move", 20 * step) for step in range(1, 9)), ("End", None)):
        points = [] if up is None else [{"x": 220, "y": box["y"] + 230 - up}]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    page.wait_for_function("scrollY > 100")
    # A tap while the page still glides would only stop it.
    page.get_by_role("button", name="Pages").click()
    dashboard.go("Rank")
    expect(page.locator("#pages")).to_be_hidden()


def test_presenting_and_full_screen_enlarge_the_chart(dashboard):
    page, chart = dashboard.page, dashboard.page.locator(".js-plotly-plot").first

    def wider_than(pixels):
        page.wait_for_function(
            f"document.querySelector('.main-svg').getBoundingClientRect().width > {pixels}"
        )

    dashboard.open("".join(LESSONS["engels-law"].place(1)))
    assert chart.bounding_box()["width"] < 800
    page.get_by_role("button", name="Full screen").first.click()
    wider_than(1150)
    assert chart.bounding_box()["height"] > 560
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Present").click()
    expect(page.locator("#sidebar")).to_be_hidden()
    with dashboard.redrawing():
        page.get_by_role("link", name="Next").click()
    wider_than(1150)
    dashboard.draw_all()
    assert page.evaluate(FAULTS) == []
    page.get_by_text("Show the answer").click()
    expect(dashboard.answer).to_contain_text("Food is a necessity")
    page.get_by_role("button", name="Stop presenting").click()
    expect(page.locator("#sidebar")).to_be_visible()


@pytest.mark.parametrize("screen", [PHONE])
def test_a_chart_still_fits_when_the_line_above_it_comes_late(dashboard):
    page, held = dashboard.page, []

    def hold_the_controls(route):
        late = "pages.children" in route.request.post_data
        held.append(route) if late else route.continue_()

    page.route(re.compile("_dash-update"), hold_the_controls)
    page.goto(f"{dashboard.origin}/{''.join(LESSONS['types'].place(1))}")
    expect(page.locator(".js-plotly-plot")).not_to_have_count(0)
    held[0].continue_()
    expect(page.locator(".where")).to_be_visible()
    page.wait_for_timeout(500)
    assert page.evaluate(FAULTS) == []

"""From a first visit to an answer, and what is taken away."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.support import missing, real_file


def test_a_first_visit_opens_on_a_real_survey_and_loads_only_what_it_shows(dashboard):
    page, fetched = dashboard.page, []
    page.on("request", lambda request: fetched.append(request.url))
    dashboard.open("")
    expect(dashboard.answer).to_have_text("United Kingdom, 1980–82")
    expect(page.locator(".glance .js-plotly-plot")).to_have_count(5)
    expect(page.locator(".glance", has_text="dearer food")).to_contain_text("regressive")
    expect(page.locator(".glance", has_text="share fall")).to_contain_text("These data lack a")
    expect(page.get_by_role("link", name="Demand", exact=True)).to_have_class(re.compile("lacking"))
    dashboard.go("Household types")
    expect(page.locator('[data-chart="curve"] .annotation')).to_contain_text(
        ["children: 1", "children: 2"]
    )
    assert "select" not in dashboard.study
    assert not [url for url in fetched if "mathjax" in url or "ag_grid" in url]
    dashboard.unfold("How this is computed")
    expect(page.locator("mjx-container").first).to_be_visible()


@pytest.mark.slow
def test_the_cost_of_dearer_food_in_canada_takes_four_actions(dashboard):
    page = dashboard.page
    dashboard.open("")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Use your own data").click()
    with dashboard.redrawing():
        chooser.value.set_files(real_file("canada_famex_hix.csv"))
    dashboard.go("Welfare")
    dashboard.type("welfare.change.sfoodh", "20%")
    expect(dashboard.answer).to_contain_text(re.compile(r"With sfoodh \+20%.*\(\+2\.\d%"))
    assert dashboard.study["welfare"] == {"model": "quaids", "change": {"sfoodh": 0.2}}
    expect(page.locator(".notes")).to_have_count(0)
    expect(page.locator(".price.changed")).to_have_text(re.compile("^sfoodh"))


def test_a_released_link_shows_its_prices_as_changes(dashboard):
    dashboard.open(
        "welfare?data.example=italy-1973&welfare.model=aids&welfare.from=[1,1,1]&welfare.to=[1.2,1,1]"
    )
    expect(dashboard.box("welfare.change.wfood")).to_have_value("20%")
    dashboard.type("welfare.change.whouse", "-2,5")
    assert dashboard.study["welfare"]["change"] == {"wfood": 0.2, "whouse": -0.025}
    assert "to" not in dashboard.study["welfare"]
    dashboard.press("Clear the changes")
    expect(dashboard.answer).to_contain_text("No price changes")


def test_a_downloaded_chart_says_what_it_shows(dashboard):
    dashboard.open("curves?data.example=uk-1980")
    with dashboard.page.expect_download() as started:
        dashboard.page.get_by_role("button", name="SVG").first.click()
    name = "united-kingdom-1980-82-food-its-share-of-the-budget-by-total-spending.svg"
    assert started.value.suggested_filename == name
    words = " ".join(ElementTree.parse(started.value.path()).getroot().itertext())
    for part in ("by total spending", "1,519 households", "95% bands", "Blundell", "(pounds)"):
        assert part in words


@pytest.mark.slow
def test_the_report_holds_the_pages_seen_and_prints_each_chart_whole(dashboard, tmp_path):
    page = dashboard.page
    dashboard.open("curves?data.example=italy-1973")
    dashboard.go("Demand")
    dashboard.press("Coefficients")
    (tmp_path / "report.html").write_bytes(dashboard.report("Welfare"))
    dashboard.origin = (tmp_path / "report.html").as_uri()
    page.goto(dashboard.origin)
    expect(page.locator("h1")).to_have_text("Italy, 1973–92")
    expect(page.locator("ol a")).to_have_text(["Curves", "Demand", "Welfare"])
    expect(page.locator(".appendix ~ div h3")).to_contain_text(["Demand: With standard errors"])
    expect(page.locator("main")).to_contain_text('model = "quaids"')
    expect(page.locator("main")).not_to_contain_text("Do the data agree with the theory?")
    expect(page.locator("figure .js-plotly-plot")).to_have_count(page.locator("figure").count())
    if not shutil.which("pdftotext"):
        missing("no pdftotext: install poppler-utils")
    page.evaluate("""document.querySelectorAll("figure").forEach((own, i) => {
      own.querySelector("h3").append(` top${i}.`);
      own.querySelector(".caption").append(` foot${i}.`)})""")
    page.pdf(path=tmp_path / "report.pdf", format="A4")
    text = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], text=True)
    sheets = [
        [re.findall(rf"{end}(\d+)\.", sheet) for end in ("top", "foot")]
        for sheet in text.split("\f")
    ]
    assert all(tops == feet for tops, feet in sheets)
    assert sum(len(tops) for tops, _ in sheets) == page.locator("figure").count() > 5

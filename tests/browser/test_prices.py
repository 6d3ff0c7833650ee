import re

import pytest
from playwright.sync_api import expect

from tests.support import real_file
from tests.trials.systems import households


@pytest.mark.slow
def test_all_mexican_vectors_are_a_long_job_and_the_map_picks_one(dashboard):
    page = dashboard.page
    dashboard.open()
    dashboard.upload(real_file("mexico_enigh2022_food.csv"))
    dashboard.go("Local rank")
    dashboard.box("local_rank.at").click()
    page.get_by_role("option", name="All observed vectors").click()
    expect(page.locator("#job")).to_contain_text("of 1,027")
    expect(dashboard.answer).to_contain_text("Of 1,027 price vectors", timeout=90_000)
    point = page.locator('[data-chart="map"] .scatterlayer .point').first
    with dashboard.redrawing():
        point.hover(force=True)
        point.click(force=True)
    vector = dashboard.study["view"]["vector"]
    expect(page.locator('[data-table="tests"]')).to_contain_text(f"vector no. {vector}")
    dashboard.go("Basis functions")
    expect(page.locator('[data-chart="basis"]')).to_contain_text(f"no. {vector}")


@pytest.mark.slow
def test_overlays_own_functions_and_the_kernel_test(dashboard):
    dashboard.open("basis?data.example=italy-1973&data.rows=households")
    dashboard.choose("local_rank.compare", re.compile(r"No\. 200 "))
    expect(dashboard.page.locator('[data-chart="basis"]')).to_contain_text("Overlay 1")
    dashboard.unfold("Your own functions")
    dashboard.type("local_rank.matrix", "1, 0 0")
    assert dashboard.study["local_rank"]["matrix"] == [[1, 0, 0]]
    dashboard.choose("local_rank.method", "Kernel (Chen)")
    for section in ("Engel curves", "Intercepts and slopes"):
        dashboard.press(section)
        dashboard.expect_result()


def test_a_slider_changes_the_cost(dashboard):
    dashboard.open("welfare?data.example=simulated-rank-2")
    expect(dashboard.answer).to_contain_text("With Food +10%, a household")
    dashboard.slide("Change in the price of Housing", "End")
    expect(dashboard.answer).to_contain_text(re.compile(r"With Housing \+\d\d%"))


@pytest.mark.slow
def test_a_demand_system_its_point_and_its_what_if(dashboard):
    dashboard.open("demand?data.example=italy-1973")
    dashboard.choose("demand.model", "AIDS")
    dashboard.choose("demand.at.place", "Average over households")
    expect(dashboard.page.locator('[data-chart="marshallian"]')).to_contain_text("Averaged over")
    for section in ("From poor to rich", "Fit"):
        dashboard.press(section)
        dashboard.expect_result()
    dashboard.go("Welfare")
    expect(dashboard.box("welfare.model")).to_have_value("QUAIDS")
    dashboard.slide("Change in the price of Food", "End")
    expect(dashboard.page.locator('[data-chart="shares"]')).to_be_visible()


@pytest.mark.slow
def test_zeros_are_censored_in_a_click_and_the_models_compared(dashboard, tmp_path):
    households("censored", 0).drop(columns=["unit", "weight"]).to_csv(
        tmp_path / "a.csv", index=False
    )
    dashboard.open()
    dashboard.upload(tmp_path / "a.csv")
    dashboard.go("Demand")
    dashboard.press("They never buy it")
    expect(dashboard.answer).to_contain_text("censored QUAIDS")
    for section, chart in (
        ("Who buys", "margins-expenditure"),
        ("Compare models", "compared-curves"),
    ):
        dashboard.press(section)
        expect(dashboard.page.locator(f'[data-chart="{chart}"] .main-svg').first).to_be_visible()
    expect(dashboard.page.locator('[data-table="comparison"]')).to_contain_text("EASI")
    dashboard.press("Fit")
    dashboard.unfold("Each row's fitted shares")
    link = dashboard.page.locator('[data-table="predictions"]').get_by_role("link", name="CSV")
    assert dashboard.download(link).count(b"\n") == 1 + 4 * 3000


def test_a_tax_reform_on_a_survey_without_prices(dashboard):
    dashboard.open("curves?data.example=uk-1980")
    dashboard.go("Welfare")
    dashboard.choose("welfare.kind", "Taxes and subsidies")
    dashboard.type("welfare.tax_before.wfuel", "8")
    dashboard.type("welfare.tax_after.wfuel", "0")
    dashboard.choose("welfare.rebate", "Equal per household")
    assert dashboard.study["welfare"] == {
        "model": "basket",
        "tax_before": {"wfuel": 0.08},
        "tax_after": {"wfood": 0.1, "wfuel": 0},
        "rebate": "per-household",
    }
    expect(dashboard.answer).to_contain_text("Fuel -7.4%, and a rebate of 2.69 per household")
    expect(dashboard.page.locator(".remarks")).to_contain_text("passed on in full")
    dashboard.type("welfare.tax_after.wfuel", "")
    assert dashboard.study["welfare"]["tax_after"] == {"wfood": 0.1}

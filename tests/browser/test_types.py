import pytest
from playwright.sync_api import expect

from tests.support import real_file


@pytest.mark.slow
def test_the_example_and_a_ticked_test(dashboard):
    page = dashboard.page
    dashboard.open("types")
    with dashboard.redrawing():
        page.get_by_role("link", name="Try an example").click()
    expect(dashboard.answer).to_contain_text("differs by group")
    for section in ("Incomes", "Diagram", "Screening"):
        dashboard.press(section)
        dashboard.expect_result()
    dashboard.press("Equality")
    for name in ("Slope in kind", "Loading of income_before"):
        with dashboard.redrawing():
            page.get_by_role("checkbox", name=name).click()
    assert dashboard.study["groups"]["equal"] == [["slope_kind", "loading_income_before"]]
    expect(page.locator('[data-table="refits"]')).to_be_visible()
    dashboard.unfold("Life-cycle types")
    dashboard.type("select.life_cycle.old_from", 95)
    expect(page.locator('[data-table="refits"] thead')).not_to_contain_text("old")


def test_a_real_survey_with_no_goods(dashboard):
    dashboard.open()
    dashboard.upload(real_file("us_ce_two_wave.csv"))
    dashboard.go("Household types")
    dashboard.go("Income measured with error")
    dashboard.choose("select.group_by", "FAM_TYPE")
    dashboard.choose("groups.outcome", "FOODCQ_2")
    for column in ("FINCBTAX_1", "FINCBTAX_2"):
        dashboard.choose("groups.latent.F1", column)
    dashboard.expect_result()
    expect(dashboard.page.locator("#count")).to_contain_text("5,013")


def test_one_click_applies_an_estimated_scale(dashboard):
    dashboard.open("by-type?data.example=uk-1980")
    dashboard.go("Equivalence scales")
    expect(dashboard.answer).to_contain_text("need 1.28 times")
    dashboard.press("Use this scale")
    scale = {"by": ["children"], "values": {"1": 1, "2": 1.2769}}
    assert dashboard.study["select"] == {"scale": scale}
    expect(dashboard.page.get_by_role("button", name="Stop using it")).to_be_visible()
    dashboard.go("Curves")
    expect(dashboard.page.locator(".chart").first).to_contain_text("per equivalent household")
    dashboard.choose("select.scale", "Per household")
    assert "select" not in dashboard.study

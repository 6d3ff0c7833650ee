from playwright.sync_api import expect


def test_a_what_if_on_the_counterfactual(dashboard):
    dashboard.open("counterfactual?data.example=simulated&select.group_by=type")
    dashboard.slide("All spending", "End")
    expect(dashboard.answer).to_contain_text("in your what-if")
    assert dashboard.study["counterfactual"] == {"growth": 0.5}
    for section in ("Trends", "Curves"):
        dashboard.press(section)
        dashboard.expect_result()


def test_the_bias_and_the_parts_computed_on_demand(dashboard):
    dashboard.open("price-bias?data.example=simulated-bias&select.periods=[2000,2009]")
    expect(dashboard.answer).to_contain_text("overstates inflation")
    dashboard.press("Slopes of all goods")
    expect(dashboard.page.locator('[data-table="slopes"]')).to_contain_text("−0.099**")
    dashboard.page.get_by_role("button", name="Errors by good").click()
    expect(dashboard.page.locator('[data-chart="rates"]')).to_be_visible(timeout=60_000)

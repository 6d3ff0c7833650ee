import pytest
from playwright.sync_api import expect

FACTORS = "factors?data.example=simulated"


@pytest.mark.slow
def test_every_section_and_the_slider_over_windows(dashboard):
    dashboard.open(FACTORS)
    dashboard.choose("factors.window", "10 periods")
    expect(dashboard.answer).to_contain_text("2010-2019")
    dashboard.slide("On show", "ArrowLeft")
    expect(dashboard.answer).to_contain_text("2009-2018")
    for section, table in [
        ("How many", "counts"),
        ("Rotation", "normality"),
        ("Goods", "correlations"),
        ("Forms", "forms"),
        ("Mean shares", "shares"),
    ]:
        dashboard.press(section)
        expect(dashboard.page.locator(f'[data-table="{table}"]').first).to_be_visible()
    dashboard.choose("recipe", "As in the paper")
    dashboard.unfold("The panel")
    expect(dashboard.box("factors.weight_cells")).not_to_be_checked()


@pytest.mark.slow
def test_the_bootstrap_shows_progress_and_then_its_bands(dashboard):
    dashboard.open(FACTORS)
    dashboard.page.get_by_role("button", name="Run the bootstrap").click()
    expect(dashboard.page.locator("#job")).to_contain_text("of 200")
    expect(dashboard.page.locator('[data-chart="bands"]')).to_be_visible(timeout=90_000)
    expect(dashboard.page.locator("#job")).to_be_hidden()

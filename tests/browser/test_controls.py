import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from components.pages import PAGES
from tests.support import uk

UK = "curves?data.example=uk-1980"


@pytest.mark.slow
def test_every_page_opens_on_a_result(dashboard):
    dashboard.open()
    expect(dashboard.page.locator("#sidebar")).to_contain_text("Simulated data")
    # The others bring their own data or are long jobs, and have tests of their own.
    for page in (p for p in PAGES.values() if p.analysis not in ("groups", "robustness", "lab")):
        dashboard.go(page.title)
        dashboard.expect_result()
        dashboard.unfold("How this is computed")
        expect(dashboard.page.locator(".method mjx-container").first).to_be_visible()


def test_the_address_holds_the_study(dashboard):
    dashboard.open(UK)
    dashboard.choose("curves.method", "Quadratic")
    dashboard.choose("view.good", "Clothing")
    expect(dashboard.answer).to_contain_text("Clothing is a luxury")
    with dashboard.redrawing():
        dashboard.page.go_back()
    expect(dashboard.answer).to_contain_text("Food is a necessity")
    expect(dashboard.box("view.good")).to_have_value("Food")
    with dashboard.redrawing():
        dashboard.page.reload()
    expect(dashboard.box("curves.method")).to_have_value("Quadratic")
    dashboard.choose("curves.method", "Spline")
    assert dashboard.study == {"data": {"example": "uk-1980"}}


def test_focus_and_open_folds_survive_a_redraw(dashboard):
    dashboard.open(UK)
    dashboard.unfold("Controls and instrument")
    dashboard.box("curves.instrument").focus()
    with dashboard.redrawing():
        dashboard.page.keyboard.press("Space")
    expect(dashboard.page.locator('[data-table="first_stage"]')).to_contain_text("326.0")
    expect(dashboard.box("curves.instrument")).to_be_focused()
    expect(dashboard.control("curves.controls")).to_be_visible()


def test_groups_and_methods_are_overlaid(dashboard):
    dashboard.open(UK)
    dashboard.choose("select.group_by", "children")
    dashboard.choose("curves.compare", "Working-Leser")
    chart = dashboard.page.locator('[data-chart="curve"]')
    expect(chart.locator(".legendtext")).to_have_text(["Working-Leser"])
    expect(chart.locator(".annotation-text")).to_contain_text(["children: 1", "children: 2"])


def test_a_click_on_a_small_chart_shows_it_large(dashboard):
    dashboard.open(UK)
    panel = dashboard.page.locator('[data-chart="all-goods"] .nsewdrag').nth(1)
    with dashboard.redrawing():
        panel.hover()
        panel.click()
    expect(dashboard.answer).to_contain_text("Fuel is a necessity")


def test_an_empty_selection_is_named_and_the_settings_stay(dashboard):
    dashboard.open(f"{UK}&curves.method=kernel")
    dashboard.choose("select.where", "age")
    dashboard.type("select.where.age.min", 200)
    expect(dashboard.problem).to_contain_text('"age" is below 200')
    expect(dashboard.box("curves.method")).to_have_value("Nadaraya-Watson")
    dashboard.type("select.where.age.min", 40)
    expect(dashboard.page.locator("#count")).to_contain_text(f"{(uk().age >= 40).sum()} of 1,519")


def test_typed_prices(dashboard):
    dashboard.open("basis?data.example=simulated")
    dashboard.unfold("Set each price")
    dashboard.type("local_rank.at.0", "1.250")
    expect(dashboard.answer).to_contain_text("at these prices")
    expect(dashboard.box("local_rank.at")).to_have_value("Typed prices")
    assert dashboard.study["local_rank"]["at"][0] == 1.25


@pytest.mark.slow
def test_faults_in_an_upload_are_named(dashboard, tmp_path):
    frame = uk().astype({"wfuel": object}).assign(kind=["rare"] * 3 + ["usual"] * 1516)
    frame.loc[10, "wfuel"], frame.loc[11, "totexp"] = "n.k.", 0
    frame.to_csv(tmp_path / "uk.csv", index=False)
    dashboard.open()
    dashboard.upload(tmp_path / "uk.csv")
    dashboard.choose("select.group_by", "kind")
    dashboard.go("Curves")
    expect(dashboard.page.locator(".notes")).to_contain_text('"rare" cannot be fitted')
    for words in ('"n.k." in row 12', '"totexp" is zero or less'):
        expect(dashboard.page.locator(".remarks")).to_contain_text(words)


def test_a_failed_upload_leaves_the_data_in_place(dashboard, tmp_path):
    (tmp_path / "empty.csv").write_text("")
    dashboard.open(UK)
    dashboard.page.set_input_files("#survey-file", tmp_path / "empty.csv")
    expect(dashboard.page.locator("#toast.failed")).to_contain_text("empty.csv")
    assert dashboard.study == {"data": {"example": "uk-1980"}}
    assert "400" in dashboard.errors.pop()


def test_a_study_file_opens(dashboard, tmp_path):
    (tmp_path / "study.toml").write_text('[data]\nexample = "uk-1980"\n[rank]\ncontrols = ["age"]')
    dashboard.open()
    dashboard.upload(tmp_path / "study.toml", "study")
    expect(dashboard.answer).to_contain_text("Rank 2")
    expect(dashboard.control("rank.controls")).to_contain_text("age")


@pytest.mark.parametrize(("kind", "start"), [("PNG", b"\x89PNG"), ("SVG", b"<svg")])
def test_charts_download(dashboard, kind, start):
    dashboard.open(UK)
    dashboard.expect_result()
    assert dashboard.download(dashboard.page.get_by_role("button", name=kind).first)[:4] == start


@pytest.mark.slow
def test_a_pinned_study_of_100_goods_has_a_short_address(dashboard, tmp_path):
    spent = np.random.default_rng(0).uniform(1, 9, (150, 100)) * np.linspace(1, 5, 150)[:, None]
    pd.DataFrame(spent).add_prefix("spend_on_good_").to_csv(tmp_path / "a.csv", index=False)
    page, lengths = dashboard.page, []
    page.on("request", lambda request: lengths.append(len(request.url)))
    dashboard.open("data?data.example=uk-1980")
    dashboard.upload(tmp_path / "a.csv")
    dashboard.press("Pin")
    dashboard.unfold("Scale and trimming")
    dashboard.choose("select.trim", "5% at each end")
    expect(page.locator("#pin")).to_contain_text("→ 0.05")
    with dashboard.redrawing():
        page.reload()
    dashboard.press("Unpin")
    expect(dashboard.answer).to_contain_text("136 households (of 150 rows) and 100 goods")
    with dashboard.redrawing():
        page.go_back()
    expect(page.locator("#pin")).to_be_visible()
    assert b"spend_on_good_99" in dashboard.download(page.get_by_role("button", name="Save"))
    assert max(lengths) < 300

import shutil

import pytest
from playwright.sync_api import expect

from tests.support import real_file


def answer_with(dashboard, text):
    with dashboard.redrawing():
        dashboard.problem.get_by_role("button", name=text, exact=True).click()


@pytest.mark.slow
def test_a_file_of_389_columns_reaches_the_curves(dashboard):
    dashboard.open()
    dashboard.upload(real_file("fmld164.csv"))
    dashboard.go("Curves")
    dashboard.expect_result()
    expect(dashboard.page.locator(".notes")).to_contain_text("is zero or less")


@pytest.mark.slow
def test_goods_short_of_the_total_reach_the_curves_unaided(dashboard):
    dashboard.open()
    dashboard.upload(real_file("uk_fes_1995.csv"))
    dashboard.go("Curves")
    dashboard.expect_result()
    expect(dashboard.answer).to_contain_text("food is a necessity")


@pytest.mark.slow
def test_a_workbook_asks_for_its_sheet_and_whether_to_turn_it(dashboard):
    dashboard.open()
    dashboard.upload(real_file("BEA_Section2All_xls.xlsx"))
    answer_with(dashboard, "T20305-A")
    expect(dashboard.problem).to_contain_text("periods run across the columns")
    answer_with(dashboard, "Turn the table")
    expect(dashboard.page.locator("#preview")).to_contain_text("1929")
    assert dashboard.study["data"]["period"] == "period"


def test_a_doubtful_number_is_asked_about(dashboard, tmp_path):
    (tmp_path / "s.csv").write_text("x_food;x_rest\n1.234;2.500\n900;3.000\n800;1.000\n")
    dashboard.open()
    dashboard.upload(tmp_path / "s.csv")
    answer_with(dashboard, "It is 1234")
    expect(dashboard.page.locator('[data-table="groups"]')).to_contain_text("3,145")


@pytest.fixture
def files(survey, tmp_path):
    frame, columns = survey.frame.copy(), [*survey.roles["prices"], "cpi"]
    frame.loc[:2, "total"] = 99999
    frame.drop(columns=columns).to_csv(tmp_path / "survey.csv", index=False)
    frame.groupby(["year", "region"])[columns].first().reset_index().to_excel(tmp_path / "p.xlsx")
    return tmp_path


@pytest.mark.slow
def test_prices_from_a_second_file_and_a_link_that_outlives_its_uploads(dashboard, files, home):
    dashboard.open()
    dashboard.upload(files / "survey.csv")
    dashboard.upload(files / "p.xlsx", "prices")
    dashboard.go("Basis functions")
    dashboard.expect_result()
    answer, study = dashboard.answer.inner_text(), dashboard.study
    for key in ("upload", "price_upload"):
        shutil.rmtree(home / "uploads" / study["view"][key])
    with dashboard.redrawing():
        dashboard.page.reload()
    expect(dashboard.problem).to_contain_text("survey.csv")
    dashboard.upload(files / "survey.csv")
    expect(dashboard.problem).to_contain_text("p.xlsx")
    dashboard.upload(files / "p.xlsx", "prices")
    expect(dashboard.answer).to_have_text(answer)
    assert dashboard.study["data"] == study["data"]


@pytest.mark.slow
def test_codes_merging_cuts_and_scales(dashboard, files):
    dashboard.open()
    dashboard.upload(files / "survey.csv")
    expect(dashboard.page.locator('[data-table="codes"]')).to_contain_text("99999")
    dashboard.type("data.missing.total", 99999)
    expect(dashboard.page.locator("#count")).to_contain_text("2,997 of 3,000")
    dashboard.press("Goods")
    dashboard.type("data.merge", "Home")
    dashboard.choose("data.merge.Home", "housing")
    dashboard.choose("data.merge.Home", "fuel")
    expect(dashboard.answer).to_contain_text("5 goods")
    dashboard.choose("select.group_by", "children")
    dashboard.type("select.cuts.children", 1)
    dashboard.type("select.cuts.children", 2)
    dashboard.unfold("Scale and trimming")
    dashboard.choose("select.scale", "OECD scale")
    dashboard.go("Curves")
    chart = dashboard.page.locator('[data-chart="curve"]')
    expect(chart).to_contain_text("children: 2+")
    expect(chart).to_contain_text("per equivalent adult")


@pytest.mark.slow
def test_prices_stay_with_their_goods(dashboard):
    dashboard.open("data?data.example=italy-1973")
    dashboard.press("Roles")
    dashboard.give_role("No role", "wfood")
    dashboard.give_role("Good", "wfood")
    assert dashboard.study["data"]["shares"] == ["whouse", "wmisc", "wfood"]
    assert dashboard.study["data"]["prices"] == ["phouse", "pmisc", "pfood"]


@pytest.mark.slow
def test_an_example_does_not_lose_the_upload(dashboard, files):
    dashboard.open()
    dashboard.upload(files / "survey.csv")
    study = dashboard.study
    dashboard.choose("data", "Spain, 1980")
    with dashboard.redrawing():
        dashboard.page.get_by_role("button", name="Back to your own data").click()
    assert dashboard.study == study

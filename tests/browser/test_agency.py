import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import app
from tests.support import real_file, reference
from tests.trials.purchases import diary

AGENCY = reference("agency_files")


def sort_items(dashboard, goods):
    """Returns the number of actions; a choice from a list is two."""
    dashboard.press("Goods")
    dashboard.choose("scheme", "Goods of your own")
    expect(dashboard.problem).to_contain_text("One more choice")
    for good, (codes,) in goods.items():
        dashboard.type("data.goods", good)
        dashboard.type(f"data.goods.{good}", codes)
    return 3 + 2 * len(goods)


def table(dashboard, name):
    link = dashboard.page.locator(f'a[href*="/{name}.csv"]').first
    return pd.read_csv(io.BytesIO(dashboard.download(link)))


def rerun(dashboard, paths, folder, capsys):
    saved = dashboard.download(dashboard.page.get_by_role("button", name="Save"))
    (folder / "study.toml").write_bytes(saved)
    for path in paths:
        shutil.copy(path, folder)
    assert app.main(["run", str(folder / "study.toml"), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def assert_same(shown, printed):
    numbers = shown.select_dtypes(float)
    np.testing.assert_allclose(numbers, pd.DataFrame(printed)[list(numbers)].astype(float), 1e-10)


@pytest.mark.slow
def test_the_us_diary_reaches_the_food_curve_in_under_20_actions(dashboard, tmp_path, capsys):
    path, expected = real_file("us_ce_diary21.zip"), AGENCY["ce_diary"]
    dashboard.open()
    dashboard.upload(path)
    expect(dashboard.page.get_by_role("row", name="expd211.csv")).to_contain_text("92,8562,852")
    actions = 1 + sort_items(dashboard, expected["goods"])
    dashboard.type("data.exclude", "00*")
    dashboard.go("Curves")
    assert actions + 2 < 20
    dashboard.expect_result()
    expect(dashboard.answer).to_contain_text("food_home is a necessity")
    curves = table(dashboard, "curves/curves")
    dashboard.go("Data")
    dashboard.press("Check")
    shares = table(dashboard, "summary/shares").set_index("good")[["mean", "se"]]
    np.testing.assert_allclose(shares, pd.DataFrame(expected["shares"]).T.loc[shares.index], 1e-8)
    printed = rerun(dashboard, [path], tmp_path, capsys)
    assert_same(curves, printed["curves"]["curves"])
    assert_same(shares, printed["summary"]["shares"])


@pytest.mark.slow
def test_the_mexican_files_reach_price_elasticities(dashboard, tmp_path, capsys):
    paths = [real_file(f"enigh2010_{name}.RData") for name in ("households", "diary")]
    goods = AGENCY["enigh_diary"]
    dashboard.open()
    dashboard.upload(paths)
    sort_items(dashboard, {good: [own["codes"]] for good, own in goods.items()})
    dashboard.press("Check")
    homes = table(dashboard, "households")
    means = np.average(homes[list(goods)], axis=0, weights=homes.factor)
    np.testing.assert_allclose(means, [own["mean"] for own in goods.values()], 1e-8)
    dashboard.go("Demand")
    dashboard.expect_result()
    shown = table(dashboard, "demand/elasticities")
    own = shown.query("kind == 'marshallian' and good == by").estimate
    assert own.between(-1.6, -0.2).sum() == 5
    assert_same(shown, rerun(dashboard, paths, tmp_path, capsys)["demand"]["elasticities"])


@pytest.fixture
def paths(tmp_path):
    homes, purchases, _ = diary(0)
    homes.assign(income=homes.index + 9.5).to_csv(tmp_path / "homes.csv", index=False)
    purchases.to_csv(tmp_path / "items.csv", index=False)
    return [tmp_path / "homes.csv", tmp_path / "items.csv"]


@pytest.mark.slow
def test_a_link_whose_uploads_have_gone_asks_for_each_by_name(dashboard, paths, home):
    dashboard.open()
    dashboard.upload(paths)
    dashboard.go("Curves")
    answer, study = dashboard.answer.inner_text(), dashboard.study
    for upload in study["view"]["uploads"].values():
        shutil.rmtree(home / "uploads" / upload)
    with dashboard.redrawing():
        dashboard.page.reload()
    expect(dashboard.problem).to_contain_text('needs "homes.csv" and "items.csv"')
    dashboard.upload(paths[1])
    expect(dashboard.problem).to_contain_text('needs "homes.csv", which')
    dashboard.upload(paths[0])
    expect(dashboard.answer).to_have_text(answer)
    assert dashboard.study["data"] == study["data"]


@pytest.mark.slow
def test_files_roles_and_labels_are_changed_in_place(dashboard, paths):
    dashboard.open()
    dashboard.upload(paths[0])
    expect(dashboard.problem).to_contain_text("One more choice")
    dashboard.upload(paths[1])
    dashboard.type("data.items.0.days", 7)
    dashboard.choose("use.0", "Not used")
    expect(dashboard.page.get_by_role("row", name="items.csv")).to_contain_text("7,200600")
    dashboard.choose("use.1", "Households")
    dashboard.press("Roles")
    dashboard.unfold("survey design and more")
    dashboard.give_role("Stratum", "state")
    assert dashboard.study["data"]["strata"] == ["state"]
    dashboard.box("select.group_by").press_sequentially("stat", delay=50)
    with dashboard.redrawing():
        dashboard.page.keyboard.press("Enter")
    expect(dashboard.box("select.group_by")).to_have_value("")
    dashboard.press("Goods")
    dashboard.type("data.value_labels.state.1", "Coast")
    dashboard.type("data.labels.0101", "Rice")
    dashboard.go("Curves")
    expect(dashboard.page.locator("#result")).to_contain_text("Coast")
    expect(dashboard.page.locator("#result")).to_contain_text("Rice")

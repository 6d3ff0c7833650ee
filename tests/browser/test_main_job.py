import io
import json
import re
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

import app
from tests.support import CANADA, real_file


@pytest.mark.slow
def test_a_real_survey_from_upload_to_every_page_and_the_command(dashboard, tmp_path, capsys):
    survey, page = real_file("canada_famex_hix.csv"), dashboard.page
    dashboard.open()
    dashboard.upload(survey)
    expect(dashboard.answer).to_contain_text("4,847 households and 9 goods")
    expect(page.locator("#preview")).to_contain_text("sfoodh")
    assert dashboard.study["data"] == CANADA | {"file": survey.name, "cluster": CANADA["prices"]}

    dashboard.press("Roles")
    dashboard.give_role("Income", "log_y")
    expect(dashboard.problem).to_contain_text("total spending")
    dashboard.give_role("Total spending", "log_y")
    dashboard.press("Check")
    dashboard.slide("First period", "ArrowRight")
    dashboard.slide("Last period", "ArrowLeft")
    dashboard.choose("select.group_by", "hsex")
    assert dashboard.study["select"] == {
        "real": True,
        "periods": [1974, 1998],
        "group_by": ["hsex"],
    }

    shown = {}
    for title, analysis, table in [
        ("Curves", "curves", "curves"),
        ("Rank", "rank", "tests"),
        ("Factors", "factors", "fits"),
        ("Basis functions", "local_rank", "basis"),
        ("Counterfactual", "counterfactual", "path"),
        ("Price bias", "price_bias", "comparison"),
        ("Data", "summary", "shares"),
    ]:
        dashboard.go(title)
        if analysis == "local_rank":
            dashboard.choose("local_rank.at", re.compile(r"No\. 20 "))
            assert len(dashboard.study["local_rank"]["at"]) == 9
        dashboard.expect_result()
        link = page.locator(f'a[href*="/{analysis}/{table}.csv"]').first
        shown[analysis, table] = pd.read_csv(io.BytesIO(dashboard.download(link)))

    saved = dashboard.download(page.get_by_role("button", name="Save"))
    (tmp_path / "study.toml").write_bytes(saved)
    shutil.copy(survey, tmp_path)
    assert app.main(["run", str(tmp_path / "study.toml"), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    for (analysis, table), frame in shown.items():
        rerun = pd.DataFrame(printed[analysis][table])
        pd.testing.assert_frame_equal(
            frame.select_dtypes(float), rerun.select_dtypes(float), rtol=1e-12
        )

import numpy as np
import pytest
from numpy.testing import assert_allclose

import estimation
from estimation import EngelError
from tests.support import analyse

EXACT = {"example": "lab", "lab": {"noise": 0.05, "households": 600}}
GROUPS = {"outcome": "food", "latent": {"F": ["report_1", "report_2"]}}


@pytest.mark.parametrize(
    ("name", "options", "table", "column", "tolerance"),
    [
        ("summary", {}, "shares", "mean", 1e-3),
        ("curves", {"method": "quadratic"}, "curves", "share", 3e-3),
        ("curves", {"method": "quadratic"}, "elasticities", "elasticity", 0.04),
        ("local_rank", {}, "curves", "share", 5e-3),
        ("local_rank", {}, "basis", "value", 0.25),
        ("factors", {"factors": 2}, "fits", "fit", 0.6),
        ("demand", {"alpha0": 6, "at_shares": "fitted"}, "elasticities", "estimate", 0.03),
        ("demand", {"alpha0": 6}, "elasticity_curves", "estimate", 0.05),
        ("welfare", {"model": "quaids"}, "changes", "cv", 0.1),
        ("counterfactual", {}, "path", "counterfactual", 2e-3),
        ("price_bias", {"model": 6}, "comparison", "error", 0.01),
        ("groups", GROUPS, "estimates", "estimate", 2e-3),
    ],
)
def test_with_little_noise_the_estimate_meets_the_truth(name, options, table, column, tolerance):
    tables = analyse(name, EXACT, select={"real": True}, **options).tables
    ours, true = tables[table][column], tables[f"true_{table}"][column]
    assert_allclose(ours, true, atol=tolerance)
    assert not ours.equals(true)
    assert tables["truth"]["rank"][0] == 3


def test_the_truth_shows_what_errors_do():
    data = {"example": "lab", "lab": {"spending_error": 0.4, "cpi_bias": 0.03, "rank": 2}}
    study = {"data": data, "select": {"real": True}, "curves": {}, "price_bias": {}}
    results = estimation.run(study)
    food = [
        results["curves"].tables[name].query("good == 'food'").share
        for name in ("curves", "true_curves")
    ]
    assert np.ptp(food[0]) < 0.7 * np.ptp(food[1])
    assert results["price_bias"].tables["true_comparison"].error.iloc[-1] == pytest.approx(1.03**9)


def test_repeats_count_how_often_each_method_is_right():
    data = {
        "example": "lab",
        "lab": {"households": 200, "spending_error": 0.3, "rank": 2, "seed": 5},
    }
    tables = analyse("lab", data, repeats=20).tables
    right = tables["rates"].set_index("question").right
    assert right["elasticity"] < 0.1
    assert (right.drop("elasticity") >= 0.8).all()
    shown = analyse("rank", data, select={"real": True}).tables["verdict"]["rank"][0]
    assert tables["draws"].estimate[0] == shown
    assert tables["draws"].query("question == 'bias'").estimate.nunique() == 20


def test_a_cell_of_the_grid_is_that_study_run_alone(survey):
    select = {"group_by": "type", "real": True}
    rows = analyse(
        "robustness", survey.roles, survey.frame, select=select, methods=["spline", "quadratic-iv"]
    ).tables["specifications"]
    assert len(rows) == 4 * 4 * 2
    assert rows.estimate.is_monotonic_increasing
    assert rows[rows.own].iloc[0, :3].tolist() == ["2000 to 2005", "all", "spline"]
    cell = rows.set_index(["window", "group", "method"]).estimate[
        "2003 to 2005", "family", "quadratic-iv"
    ]
    alone = analyse(
        "curves",
        survey.roles,
        survey.frame,
        select=select | {"periods": [2003, 2005]},
        method="quadratic",
        instrument=True,
    )
    assert cell == pytest.approx(
        alone.tables["at_median"].query("group == 'family'").elasticity.iloc[0]
    )


@pytest.mark.parametrize(
    ("target", "name", "table", "column"),
    [
        ("rank", "rank", "verdict", "rank"),
        ("counterfactual", "counterfactual", "path", "counterfactual"),
        ("bias", "price_bias", "average", "bias"),
    ],
)
def test_each_target_follows_its_own_table(survey, target, name, table, column):
    study = {
        "data": survey.roles,
        name: {"controls": ["age"]},
        "robustness": {"target": target, "windows": [[2001, 2005]]},
    }
    results = estimation.run(study, data=survey.frame)
    rows = results["robustness"].tables["specifications"]
    assert set(rows.window) == {"2000 to 2005", "2001 to 2005"}
    assert rows.method.nunique() > 2
    assert rows.estimate[rows.own].item() == pytest.approx(
        results[name].tables[table][column].iloc[-1]
    )


def test_failures_are_listed_and_refusals_explained(survey):
    frame = survey.frame.assign(type=survey.frame.type.where(survey.frame.index > 9, "few"))
    result = analyse(
        "robustness", survey.roles, frame, select={"group_by": "type"}, methods="spline"
    )
    assert set(result.tables["failures"].group) == {"few"}
    assert "4 specifications could not" in result.notes[0]
    for name, options, words in (
        ("robustness", {"target": "bias"}, "several periods"),
        ("robustness", {"methods": "splin"}, 'Did you mean "spline"'),
        ("lab", {}, "its own survey"),
    ):
        with pytest.raises(EngelError, match=words):
            analyse(name, {"example": "uk-1980"}, **options)

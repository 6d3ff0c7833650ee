import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimation import EngelError, engel_curves, simulate_survey
from tests.support import analyse, canada, quintiles
from tests.trials.trends import aggregate, path_errors

BY_TYPE = {"group_by": "type"}


@pytest.fixture(scope="module")
def decade():
    return simulate_survey(households=3000, periods=10, types=4, growth=0.03, seed=2)


def test_the_path_follows_the_truth_and_leaves_a_drift_in_taste(decade):
    frame = decade.frame.copy()
    drift = 0.002 * (frame.year - 2000)
    frame["food"] += drift
    roles = decade.roles | {"shares": ["food"], "prices": []}
    path = analyse("counterfactual", roles, frame, select=BY_TYPE).tables["path"]
    true = aggregate(frame, decade.expected[:, 0])
    assert_allclose(path.actual, aggregate(frame, frame.food))
    assert_allclose(path.counterfactual, true, atol=0.003)
    assert ((path.lower < true) & (true < path.upper)).all()
    assert (path.actual - path.counterfactual).iloc[-1] == pytest.approx(0.018, abs=0.004)


def test_a_stone_index_stands_in_for_the_deflator(decade):
    official = analyse("counterfactual", decade.roles, decade.frame)
    stone = analyse("counterfactual", decade.roles | {"deflator": ""}, decade.frame)
    assert_allclose(*(r.tables["path"].counterfactual for r in (official, stone)), atol=1e-9)
    assert any("Stone" in note for note in stone.notes)


def test_a_group_that_the_base_period_lacks_is_named(decade):
    frame = decade.frame.query("year > 2000 or type != 'single'")
    notes = analyse("counterfactual", decade.roles, frame, select=BY_TYPE).notes
    assert any('"single"' in note and "all households" in note for note in notes)


def test_the_canadian_survey():
    path = analyse("counterfactual", canada(), base=1982, good=["sfoodh", "sfoodr"]).tables["path"]
    assert len(path) == 12
    base = path[path.period == 1982]
    assert np.abs(base.actual - base.counterfactual).item() < 0.003


@pytest.mark.parametrize(
    ("roles", "select", "options", "words"),
    [
        ({"period": ""}, {}, {}, "period"),
        ({"deflator": "", "prices": []}, {}, {}, "deflator"),
        ({}, {"periods": [2001, 2001]}, {}, "two periods"),
        ({}, {}, {"base": 1990}, "1990"),
        ({"income": ""}, {}, {"method": "restricted-iv"}, "no column is income"),
        ({"prices": []}, {}, {"price_change": 0.1}, "gamma"),
        ({}, {}, {"good": "fod"}, 'Did you mean "food"'),
    ],
)
def test_refusals_name_the_cause(survey, roles, select, options, words):
    with pytest.raises(EngelError, match=words):
        analyse("counterfactual", survey.roles | roles, survey.frame, select=select, **options)


def test_each_method_is_near_the_true_path_and_leaves_the_drift():
    worst, covered, rest = np.mean([path_errors(seed) for seed in range(6)], axis=0).T
    assert (worst < 0.003).all()
    assert (covered > 0.8).all()
    assert_allclose(rest, 0.018, atol=0.002)


def test_the_path_is_the_mean_of_the_curve_over_households(decade):
    frame = decade.frame
    real, base = frame.total / frame.cpi * frame.cpi[frame.year == 2003].iloc[0], frame.year == 2003
    curve = engel_curves(real[base], frame.food[base], at=real, weights=frame.weight[base])
    path = analyse("counterfactual", decade.roles, frame, base=2003).tables["path"]
    assert_allclose(path.counterfactual, aggregate(frame, curve.share[:, 0]), atol=1e-7)
    beyond = ~real.between(real[base].min(), real[base].max())
    assert_allclose(path.extrapolated, aggregate(frame, beyond), atol=1e-12)


@pytest.mark.parametrize(
    "options", [{"method": "iv"}, {"method": "restricted-iv"}, {"instrument": True}]
)
def test_instruments_undo_errors_in_spending(options):
    truth = simulate_survey(households=6000, periods=2, rank=2, growth=0.3, spending_error=0.35)

    def growth(**options):
        tables = analyse(
            "counterfactual", truth.roles, truth.frame, controls="age", **options
        ).tables
        return tables["decomposition"].growth[1]

    true = truth.beta[0] * np.log(1.3)
    assert growth(**options) == pytest.approx(true, rel=0.15)
    assert growth() > 0.8 * true


def two_periods(change):
    """The same households twice, with one thing changed."""
    truth = simulate_survey(households=2000, rank=2, types=4, inflation=0, precision=1e9)
    later = change(truth.frame.assign(year=2001))
    return truth, pd.concat([truth.frame, later], ignore_index=True)


def test_pure_growth_is_put_down_to_growth():
    truth, frame = two_periods(lambda rows: rows.assign(total=1.2 * rows.total))
    parts = analyse("counterfactual", truth.roles, frame, select=BY_TYPE).tables["decomposition"]
    assert parts.growth[1] == pytest.approx(truth.beta[0] * np.log(1.2), rel=1e-3)
    assert_allclose(parts[["distribution", "mix", "prices"]], 0, atol=1e-9)


def test_a_pure_change_of_mix_is_put_down_to_the_mix():
    truth, frame = two_periods(lambda rows: rows.assign(weight=rows.weight * (1 + rows.adults)))
    parts = analyse("counterfactual", truth.roles, frame, select=BY_TYPE).tables["decomposition"]
    assert parts.mix[1] == pytest.approx(parts.change[1], abs=1e-4)
    assert_allclose(parts[["growth", "distribution"]], 0, atol=1e-9)


def test_inequality_works_through_the_papers_kappa():
    truth = simulate_survey(households=2000, rank=2, inflation=0, precision=1e9)
    frame = pd.concat(
        [truth.frame, truth.frame.assign(year=2001, total=truth.frame.total**1.3 / 6)]
    )
    tables = analyse("counterfactual", truth.roles, frame).tables
    kappa = tables["trends"].inequality.diff()[1]
    assert tables["decomposition"].distribution[1] == pytest.approx(truth.beta[0] * kappa, rel=1e-3)


def test_the_parts_add_up_and_prices_get_theirs():
    truth = simulate_survey(households=3000, periods=8, types=4, regions=300, price_spread=0.25)
    tables = analyse("counterfactual", truth.roles, truth.frame, select=BY_TYPE, base=2002).tables
    parts, path = tables["decomposition"], tables["path"]
    assert_allclose(parts.iloc[:, 2:].sum(axis=1), parts.change, atol=1e-12)
    explained = parts.growth + parts.distribution + parts.mix
    assert_allclose(explained, path.counterfactual - path.counterfactual[2], atol=1e-12)
    assert parts.unexplained.abs().mean() < 0.5 * (parts.unexplained + parts.prices).abs().mean()


def test_what_ifs(decade):
    def what_if(frame=decade.frame, **options):
        return analyse("counterfactual", decade.roles, frame, select=BY_TYPE, **options).tables

    frame = decade.frame
    richer = what_if(frame.assign(total=frame.total.where(frame.year == 2000, 1.1 * frame.total)))
    assert_allclose(
        what_if(growth=0.1)["what_if"].share[1:], richer["path"].counterfactual[1:], atol=1e-7
    )
    held = what_if(hold=["inequality", "mix"])
    assert_allclose(
        held["what_if"].share.diff()[1:], held["decomposition"].growth.diff()[1:], atol=3e-4
    )
    dearer, flat = (what_if(price_change=0.1, gamma=g)["what_if"].difference for g in (0.05, 0))
    assert_allclose(dearer - flat, 0.05 * np.log(1.1))
    assert (flat > 0).all()


def test_five_points_a_year_allow_straight_lines():
    with pytest.raises(EngelError, match="straight line"):
        analyse("counterfactual", quintiles())
    result = analyse("counterfactual", quintiles(), method="iv", compare=["linear"])
    assert len(result.tables["path"]) == 40
    assert any("only 5 rows" in note for note in result.notes)


def test_a_group_that_vanishes_is_a_change_of_mix():
    truth, frame = two_periods(lambda rows: rows[rows.type != "family"])
    parts = analyse("counterfactual", truth.roles, frame, select=BY_TYPE).tables["decomposition"]
    assert_allclose(parts[["growth", "distribution"]], 0, atol=1e-7)


def test_a_comparison_leaves_the_main_result_alone(survey):
    frame = survey.frame.assign(income=survey.frame.income.where(survey.frame.age < 60))
    alone, beside = (
        analyse("counterfactual", survey.roles, frame, compare=m) for m in ([], ["iv"])
    )
    pd.testing.assert_frame_equal(alone.tables["decomposition"], beside.tables["decomposition"])


def test_an_unseen_control_and_a_weak_instrument_are_named(survey):
    frame = survey.frame.query("year > 2000 or type != 'family'")
    frame = frame.assign(income=np.random.default_rng(0).lognormal(size=len(frame)))
    notes = analyse("counterfactual", survey.roles, frame, controls="type", method="iv").notes
    for words in ('"type=family" does not vary', "weak instrument"):
        assert any(words in note for note in notes)

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimation import EngelError, simulate_survey
from tests.support import analyse, canada

BY_TYPE = {"group_by": "type"}


@pytest.fixture(scope="module")
def decade():
    return simulate_survey(households=3000, periods=10, types=4, growth=0.03, seed=2)


def aggregate(frame, share):
    money = frame.total * frame.weight
    return ((share * money).groupby(frame.year).sum() / money.groupby(frame.year).sum()).to_numpy()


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
        ({}, {}, {"good": "fod"}, 'Did you mean "food"'),
    ],
)
def test_refusals_name_the_cause(survey, roles, select, options, words):
    with pytest.raises(EngelError, match=words):
        analyse("counterfactual", survey.roles | roles, survey.frame, select=select, **options)

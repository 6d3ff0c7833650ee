import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.local_rank import draw, welfare_errors
from estimation import EngelError, reverse_welfare
from tests.support import analyse, canada, mexico

BEFORE, AFTER = np.ones(6), np.array([1.25, 0.85, 1.1, 1, 0.9, 1.2])
TOTALS = np.array([200.0, 400, 900])


def test_on_noiseless_aids_the_cost_function_is_recovered():
    truth, (total, _, prices) = draw(0, households=4000, rank=2)
    change = reverse_welfare(total, truth.expected, prices, before=BEFORE, after=AFTER, at=TOTALS)
    assert_allclose(
        change.cv / TOTALS, truth.compensation(TOTALS, BEFORE, AFTER) / TOTALS, atol=1e-4
    )
    assert_allclose(
        change.ev / TOTALS, -truth.compensation(TOTALS, AFTER, BEFORE) / TOTALS, atol=1e-4
    )
    assert_allclose(change.other_paths / TOTALS, [change.cv / TOTALS] * 2, atol=1e-4)
    assert change.b[-1] == pytest.approx(np.exp(np.log(AFTER) @ truth.beta), abs=1e-4)
    assert (change.cv < change.basket).all()


def test_its_error_is_under_a_fifth_of_a_fixed_baskets():
    ours, basket, covered = np.mean([welfare_errors(seed) for seed in range(15)], axis=0)
    assert ours < basket / 5
    assert covered > 0.8


def test_a_rise_in_all_prices_costs_just_that_and_going_back_undoes_it():
    _, columns = draw(1, households=2000, rank=2)
    change = reverse_welfare(*columns, before=BEFORE, after=1.1 * BEFORE, at=TOTALS)
    assert_allclose(change.cv, 0.1 * TOTALS)
    there = reverse_welfare(*columns, before=BEFORE, after=AFTER, at=TOTALS)
    back = reverse_welfare(*columns, before=AFTER, after=BEFORE, at=TOTALS)
    assert_allclose(there.cv, -back.ev)


def test_curves_that_no_cost_function_has_are_pointed_out():
    truth = draw(2, households=6000, rank=2)[0]
    frame, moved = truth.frame, 0.15 * np.log(truth.frame.p_housing)
    frame = frame.assign(food=frame.food + moved, housing=frame.housing - moved)
    options = {"from": [1, 1, 1, 1, 1, 1], "to": [1.2, 0.8, 1, 1, 1, 1]}
    notes = analyse("welfare", truth.roles | {"negative": "keep"}, frame, **options).notes
    assert any("order in which prices move" in note for note in notes)


@pytest.mark.parametrize("data", [mexico, canada])
def test_real_surveys_warn_of_their_rank(data):
    result = analyse("welfare", data())
    changes = result.tables["changes"]
    assert ((changes.ev > 0) & (changes.ev < changes.cv) & (changes.cv < changes.cv_upper)).all()
    assert any("local rank is" in note for note in result.notes)


def test_prices_out_of_range_or_of_the_wrong_number(survey):
    notes = analyse("welfare", survey.roles, survey.frame, to=[1.45, 1, 1, 1, 1, 1]).notes
    assert any("food" in note and "5-95% range" in note for note in notes)
    with pytest.raises(EngelError, match="2 prices"):
        analyse("welfare", survey.roles, survey.frame, to=[1, 2])

"""Shares add up; units, row order and the good left out do not matter; weights count."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from estimation import engel_curves, rank_test, simulate_survey
from tests.support import analyse, assert_same_tables

few = settings(max_examples=6)
seeds = st.integers(0, 10_000)
methods = st.sampled_from(["working-leser", "quadratic", "kernel", "local-linear", "spline"])
# For each analysis, a table and a column of it that carries no unit.
OUTCOMES = {
    "summary": ("shares", "mean"),
    "curves": ("curves", "share"),
    "rank": ("tests", "statistic"),
    "local_rank": ("basis", "value"),
    "demand": ("elasticities", "estimate"),
    "welfare": ("cost_function", "b"),
    "factors": ("factors", "value"),
    "counterfactual": ("path", "counterfactual"),
    "price_bias": ("errors", "error"),
}
# A fixed alpha0 ties the translog index to the units; the LES has no such constant.
SETTINGS = {"demand": {"model": "les", "variance": "free-shares"}}


def draw(seed):
    return simulate_survey(households=300, periods=3, regions=4, price_spread=0.1, seed=seed)


def outcome(name, roles, frame):
    table, column = OUTCOMES[name]
    return analyse(name, roles, frame, **SETTINGS.get(name, {})).tables[table][column].to_numpy()


@settings(max_examples=25)
@given(seeds, methods, st.booleans())
def test_fitted_shares_add_up_and_elasticities_aggregate(seed, method, extras):
    truth = draw(seed)
    frame = truth.frame
    more = (
        {"controls": frame.age, "income": frame.income, "weights": frame.weight} if extras else {}
    )
    fit = engel_curves(frame.total, frame[truth.roles["shares"]], method=method, **more)
    assert_allclose(fit.share.sum(axis=1), 1, atol=1e-9)
    assert_allclose((fit.share + fit.slope).sum(axis=1), 1, atol=1e-9)


@pytest.mark.parametrize("name", OUTCOMES)
@few
@given(seeds)
def test_row_order_does_not_matter(name, seed):
    truth = draw(seed)
    shuffled = truth.frame.sample(frac=1, random_state=seed)
    results = (analyse(name, truth.roles, frame) for frame in (truth.frame, shuffled))
    assert_same_tables(*results, tolerance=1e-6)


@pytest.mark.parametrize("name", OUTCOMES)
@few
@given(seeds, st.floats(1e-3, 1e5))
def test_units_and_logs_do_not_matter(name, seed, unit):
    truth = draw(seed)
    roles, frame = truth.roles | {"deflator": ""}, truth.frame
    other = frame.assign(
        total=np.log(frame.total * unit), p_food=frame.p_food * unit, weight=frame.weight / unit
    )
    changed = outcome(name, roles | {"logs": ["total"]}, other)
    assert_allclose(changed, outcome(name, roles, frame), rtol=1e-6, atol=1e-6)


@given(seeds, st.permutations(range(6)))
@settings(max_examples=20)
def test_the_order_of_goods_does_not_matter_to_the_rank(seed, order):
    truth = draw(seed)
    shares = truth.frame[truth.roles["shares"]].to_numpy()
    tests = [rank_test(truth.frame.total, shares[:, goods]) for goods in (range(6), order)]
    assert_allclose(tests[0].p_value, tests[1].p_value, rtol=1e-7)


@few
@given(seeds, st.integers(0, 5))
def test_a_good_left_to_the_residual_changes_nothing(seed, position):
    truth = draw(seed)
    roles = truth.roles | {"prices": []}
    rest = [good for i, good in enumerate(roles["shares"]) if i != position]
    partial = outcome("rank", roles | {"shares": rest}, truth.frame)
    assert_allclose(partial, outcome("rank", roles, truth.frame), rtol=1e-7)


@pytest.mark.parametrize("name", OUTCOMES)
def test_weights_reach_every_estimate(name):
    """Households with almost no weight must be as good as absent, however odd they are."""
    truth = draw(0)
    frame, goods = truth.frame, truth.roles["shares"]
    odd = frame.assign(
        weight=1e-10, **dict(zip(goods, frame[goods[1:] + goods[:1]].T.values, strict=True))
    )
    both = pd.concat([frame, odd])
    plain = outcome(name, truth.roles, frame)
    assert_allclose(outcome(name, truth.roles, both), plain, rtol=1e-3, atol=1e-4)
    unweighted = outcome(name, truth.roles | {"weight": ""}, both)
    assert unweighted.shape != plain.shape or np.abs(unweighted - plain).max() > 0.005

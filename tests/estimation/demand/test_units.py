import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import estimation
from tests.support import analyse, real_file, reference
from tests.trials.demand import draw

MODELS = [
    {"model": "quaids"},
    {"model": "la-aids"},
    {"model": "easi"},
    {"model": "les", "variance": "free-shares"},
]


@pytest.mark.parametrize("options", MODELS, ids=str)
@settings(max_examples=3)
@given(st.lists(st.floats(0.01, 1000), min_size=5, max_size=5))
def test_units_and_row_order_do_not_matter(options, units):
    truth = draw(0, households=600)
    other = truth.frame.sample(frac=1, random_state=0)
    other[["total", *truth.roles["prices"]]] *= units
    one, two = (
        analyse("demand", truth.roles, frame, unit_free=True, tests=False, **options).tables
        for frame in (truth.frame, other)
    )
    for column in ("estimate", "se"):
        assert_allclose(one["elasticities"][column], two["elasticities"][column], atol=1e-5)
    assert_allclose(two["point"].total, one["point"].total * units[0])
    assert_allclose(two["point"].price, one["point"].price * units[1:])


def test_a_compensation_is_in_the_users_money():
    truth = draw(0)
    study = {"data": truth.roles, "demand": {"unit_free": True}, "welfare": {"model": "quaids"}}
    francs, cents = (
        estimation.run(study, data=truth.frame.assign(total=truth.frame.total * unit))["welfare"]
        for unit in (1, 100)
    )
    assert_allclose(cents.tables["changes"], 100 * francs.tables["changes"], rtol=1e-6)
    assert_allclose(francs.tables["changes"].cv, francs.tables["changes"].basket, rtol=0.1)


def test_american_food_is_the_same_in_dollars_and_cents_or_there_is_a_warning():
    frame = pd.read_csv(real_file("us_nipa_pce_1929_2020.csv"))
    goods = ["food_home", "clothing", "housing_utilities", "health"]
    roles = {"spending": [f"x_{g}" for g in goods], "prices": [f"p_{g}" for g in goods]}
    cents = frame.assign(**{name: 100 * frame[name] for name in roles["spending"]})
    [warned] = [f for f in analyse("demand", roles, frame).findings if f.code == "units-matter"]
    one, two = (analyse("demand", roles, f, **warned.remedy["demand"]) for f in (frame, cents))
    assert one.answer == two.answer
    assert "units-matter" not in {found.code for found in one.findings}


def test_a_fit_that_fails_for_its_units_says_so():
    known = reference("aids_blanciforti_normalised")
    frame = pd.read_csv(real_file("aids_blanciforti_normalised.csv"))
    roles = {"shares": known["goods"], "prices": known["prices"], "total": "xFood"}
    cents = frame.assign(xFood=100 * frame.xFood)
    with pytest.raises(estimation.FitError, match="fails in these units") as raised:
        analyse("demand", roles, cents)
    [remedy] = raised.value.remedies.values()
    assert np.isfinite(
        analyse("demand", roles, cents, **remedy["demand"]).tables["point"].share
    ).all()


def test_a_proposal_is_free_of_units_where_prices_can_serve_a_system():
    frame = draw(0).frame
    study = estimation.propose_study(frame)
    assert study["demand"] == {"unit_free": True, "variance": "free-shares"}
    assert "QUAIDS" in estimation.run(study, data=frame)["demand"].answer
    assert "demand" not in estimation.propose_study(frame.assign(p_food=frame.p_housing))

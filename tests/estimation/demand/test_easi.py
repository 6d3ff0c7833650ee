import numpy as np
import pytest
from numpy.testing import assert_allclose

import estimation
from tests.estimation.demand.test_demand import KINDS, fitted, values
from tests.support import analyse, canada, real_file, reference
from tests.trials.demand import draw

KNOWN = reference("easi_canada")
ALL = ["y*prices", "y*demographics", "prices*demographics"]


def in_their_order(table, column, goods=9):
    """A row for each good but the last, and a column for each term."""
    names, parts = list(table.parameter.unique()), []
    first = [name for name in names if ":" not in name and name != "gamma"]
    for name in (*first, *(name for name in names if name not in first)):
        own = values(table, "parameter", name, column).reshape(goods, -1)
        parts.append(own[:-1, : goods - 1])
    return np.hstack(parts)


@pytest.mark.parametrize(
    ("key", "options"),
    [("no_interactions", {}), ("all_interactions", {"degree": 5, "interactions": ALL})],
)
def test_easi_equals_the_reference(key, options):
    theirs, data = KNOWN[key]["numpy_iterated_covariance"], canada() | {"weight": ""}
    options = options | {"model": "easi", "demographics": KNOWN["demographics"], "tests": False}
    plain, robust = (analyse("demand", data, errors=e, **options) for e in (None, "robust"))
    table, rows, terms = plain.tables["coefficients"], KNOWN["n"], len(KNOWN[key]["terms"])
    assert_allclose(in_their_order(table, "estimate"), theirs["coefficients"], atol=1e-6)
    # Their residual covariance has the divisor n less the terms, and their sandwich no factor.
    errors = in_their_order(table, "se") * np.sqrt(rows / (rows - terms))
    assert_allclose(errors, theirs["se"], rtol=1e-5)
    errors = in_their_order(robust.tables["coefficients"], "se") * np.sqrt(1 - 1 / rows)
    assert_allclose(errors, theirs["robust_se"], rtol=1e-5)
    for kind in KINDS:
        exact = np.ravel(theirs["elasticities"]["means"][kind])
        assert_allclose(values(plain.tables["elasticities"], "kind", kind), exact, atol=1e-6)


def test_the_cost_function_has_the_shares_as_its_slopes_and_keeps_utility():
    fit = fitted(draw(1), model="easi", interactions=ALL)
    before, after = np.array([1.2, 0.9, 1.0, 1.1]), np.array([1.5, 0.8, 1.0, 1.2])

    def cost(total, old, new):
        return total + fit.compensation(total, before=old, after=new).estimate[0]

    needed, steps = cost(500, before, after), np.exp(1e-6 * np.eye(4))
    assert cost(needed, after, before) == pytest.approx(500, abs=1e-8)
    slopes = [np.log(cost(500, before, after * s) / cost(500, before, after / s)) for s in steps]
    assert_allclose(
        np.array(slopes) / 2e-6, fit.shares(needed, prices=after).estimate[0], atol=1e-7
    )


@pytest.mark.parametrize("instrument", [False, True])
def test_each_household_pays_by_its_own_basket(instrument):
    truth = draw(2, regions=1500)
    own = truth.frame.iloc[7]
    prices = own[truth.roles["prices"]].astype(float).tolist()
    study = {
        "data": truth.roles,
        "demand": {"unit_free": True, "instrument": instrument},
        "welfare": {"model": "easi", "from": prices, "change": {"food": 1e-4}},
    }
    found = estimation.run(study, data=truth.frame)["welfare"].tables["households"].set_index("row")
    assert found.total[7] == pytest.approx(own.total)
    assert_allclose(found.loc[7, ["cv", "ev"]], 1e-4 * own.food * own.total, rtol=1e-3)


def test_too_many_terms_are_refused_with_a_remedy():
    with pytest.raises(estimation.FitError, match=r"terms apart.*lower degree"):
        fitted(draw(0, households=18), model="easi", degree=6, interactions=ALL)
    with pytest.raises(estimation.StudyError, match="from 1 to 6"):
        fitted(draw(0), model="easi", degree=7)


def test_it_settles_on_a_long_series_where_full_steps_circle():
    goods = ["food_home", "clothing", "housing_utilities", "health"]
    roles = {"spending": [f"x_{g}" for g in goods], "prices": [f"p_{g}" for g in goods]}
    roles |= {"file": real_file("us_nipa_pce_1929_2020.csv"), "period": "year"}
    result = analyse("demand", roles, model="easi", unit_free=True, tests=False)
    assert result.tables["equations"].r_squared.min() > 0.5


@pytest.mark.parametrize("good", ["sfoodr", "stranop"])
def test_households_with_an_impossible_cost_are_counted_with_their_baskets(good):
    own, fixed = (
        analyse("welfare", canada(), model=m, change={good: 0.1}) for m in ("easi", "basket")
    )
    cost, bound = (result.tables["households"].cv for result in (own, fixed))
    assert cost.between(-1e-8, bound + 1e-8).all()
    assert any(
        note.startswith(f"For {(abs(cost - bound) < 1e-13).sum():,} households")
        for note in own.notes
    )

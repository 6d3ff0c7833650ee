from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from estimation import EngelError, FitError, demand_system
from estimation.demand import equations
from tests.support import analyse, canada, mexico, real_file, reference
from tests.trials.demand import ALPHA0, draw, quaids_covers, rejections

KINDS = ("expenditure", "marshallian", "hicksian")
MODELS = [
    {"model": "quaids"},
    {"model": "quaids", "restrict": "none", "demographics_in": "quadratic"},
    {"model": "aids", "restrict": "homogeneity", "estimator": "ille", "demographics_in": "slopes"},
    {"model": "quaids", "demographics_in": "ray", "unit_free": True},
    {"model": "easi", "interactions": ["y*prices", "y*demographics", "prices*demographics"]},
    {"model": "easi", "degree": 6, "restrict": "none", "interactions": ["y*prices"]},
    {"model": "la-aids"},
    {"model": "la-aids", "index": "tornqvist"},
    {"model": "la-aids", "index": "laspeyres"},
    {"model": "les", "variance": "quantity"},
]


def values(table, key, name, column="estimate"):
    return table[column][table[key] == name].to_numpy()


def fitted(truth, order=slice(None), **options):
    frame, roles = truth.frame, truth.roles
    shares, prices = (frame[roles[role]].to_numpy()[:, order] for role in ("shares", "prices"))
    return demand_system(frame.total, shares, prices, demographics=frame.age, **options)


@pytest.mark.parametrize(
    "key", ["la_stone_hom", "la_stone_hom_sym", "aids_ille_hom", "aids_ille_hom_sym"]
)
@pytest.mark.parametrize("shares", ["observed", "fitted"])
def test_aids_equals_miceconaids(key, shares):
    known = reference("aids_blanciforti_normalised")
    data = {"shares": known["goods"], "prices": known["prices"], "total": "xFood"}
    tables = analyse(
        "demand",
        data | {"file": real_file("aids_blanciforti_normalised.csv")},
        model="la-aids" if key.startswith("la") else "aids",
        estimator="ille",
        restrict="symmetry" if key.endswith("sym") else "homogeneity",
        means="levels",
        at_shares=shares,
        formula="textbook",
    ).tables
    theirs = known[key]
    for name in ("alpha", "beta", "gamma"):
        assert_allclose(
            values(tables["coefficients"], "parameter", name), np.ravel(theirs[name]), atol=1e-8
        )
        if key.startswith("la"):
            ours = values(tables["coefficients"], "parameter", name, "se")
            assert_allclose(ours, np.ravel(theirs[f"{name}_se"]), rtol=1e-7)
    point = theirs[f"elasticities_at_{'fitted' if shares == 'fitted' else 'observed_mean'}_shares"]
    for kind in KINDS:
        assert_allclose(
            values(tables["elasticities"], "kind", kind), np.ravel(point[kind]), atol=1e-7
        )
    assert tables["fit"].log_likelihood[0] == pytest.approx(theirs["loglik"])


@pytest.mark.parametrize("key", ["quaids_alpha0_0", "quaids_alpha0_10", "aids_ml_alpha0_0"])
def test_quaids_equals_pyquaidsce(key):
    known = reference("quaids_food")
    data = {"shares": known["goods"], "prices": ["p1", "p2", "p3", "p4"], "total": "expfd"}
    theirs = known[key]
    tables = analyse(
        "demand",
        data | {"file": real_file("quaids_food.csv")},
        model=key.split("_")[0],
        alpha0=theirs["alpha0"],
    ).tables
    rows = tables["coefficients"]
    for name in rows.parameter.unique():
        assert_allclose(values(rows, "parameter", name), np.ravel(theirs[name]), atol=1e-6)
    errors = {
        "_".join(filter(None, [r.parameter, r.good[1:], r.by[1:]])): r.se for r in rows.itertuples()
    }
    assert_allclose([errors[name] for name in theirs["se"]], list(theirs["se"].values()), rtol=1e-5)
    for kind in KINDS:
        ours = values(tables["elasticities"], "kind", kind)
        assert_allclose(ours, np.ravel(theirs["elasticities"][kind]), atol=1e-6)


def test_robust_and_clustered_errors_equal_statsmodels():
    import statsmodels.api as sm

    truth = draw(0)
    frame, goods = truth.frame, truth.roles["shares"]
    logs = np.log(frame[truth.roles["prices"]].to_numpy())
    real = np.log(frame.total) - (frame[goods] * logs).sum(axis=1)
    model = sm.WLS(frame.food, np.column_stack([np.ones(1500), logs, real]), frame.weight)
    for options, kind, units in (
        ({}, {"cov_type": "HC0"}, 1500),
        (
            {"cluster": "region"},
            {"cov_type": "cluster", "cov_kwds": {"groups": frame.region, "use_correction": False}},
            frame.region.nunique(),
        ),
    ):
        result = analyse("demand", truth.roles, frame, model="la-aids", restrict="none", **options)
        ours, theirs = result.tables["coefficients"].query("good == 'food'"), model.fit(**kind)
        assert_allclose(ours.estimate, theirs.params, atol=1e-9)
        assert_allclose(ours.se, theirs.bse * np.sqrt(units / (units - 1)), rtol=1e-7)


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_elasticities_are_finite_differences_and_aggregate(options):
    fit, prices, step = fitted(draw(1), **options), np.array([1.2, 0.9, 1.0, 1.1]), 1e-5

    def slope(by_total, by_prices):
        ends = [(500 * np.exp(s * by_total), prices * np.exp(s * by_prices)) for s in (step, -step)]
        high, low = (np.log(fit.shares(x, prices=p).estimate[0] * x / p) for x, p in ends)
        return (high - low) / (2 * step)

    found = fit.elasticities(500, prices=prices)
    shares = found.shares.estimate
    assert_allclose(found.expenditure.estimate, slope(1, 0), atol=1e-7)
    assert_allclose(found.marshallian.estimate.T, [slope(0, one) for one in np.eye(4)], atol=1e-7)
    assert shares.sum() == pytest.approx(1)
    assert shares @ found.expenditure.estimate == pytest.approx(1)
    assert_allclose(shares @ found.marshallian.estimate, -shares, atol=1e-10)


@pytest.mark.parametrize("options", MODELS, ids=str)
@settings(max_examples=3)
@given(st.integers(0, 1000), st.permutations(range(4)))
def test_the_good_left_out_does_not_matter(options, seed, order):
    truth = draw(seed, households=600)
    extras = {"weights": truth.frame.weight, "income": truth.frame.income, "alpha0": "lowest"}
    first, second = (fitted(truth, o, **options, **extras) for o in (slice(None), order))
    for part in ("estimate", "se"):
        one, other = (getattr(fit.elasticities().hicksian, part) for fit in (first, second))
        assert_allclose(one[np.ix_(order, order)], other, rtol=1e-4, atol=1e-5)
    assert first.log_likelihood == pytest.approx(second.log_likelihood, nan_ok=True)


def test_with_the_lowest_alpha0_units_and_row_order_do_not_matter(survey):
    other = survey.frame.sample(frac=1, random_state=0).assign(total=lambda f: f.total * 1e4)
    one, two = (analyse("demand", survey.roles, f, alpha0="lowest") for f in (survey.frame, other))
    for column in ("estimate", "se"):
        assert_allclose(*(r.tables["elasticities"][column] for r in (one, two)), atol=1e-7)


def test_noiseless_shares_give_back_the_truth_with_demographics():
    truth = draw(2, types=3)
    frame = truth.frame.copy()
    frame[truth.roles["shares"]] = truth.expected
    rows = analyse("demand", truth.roles, frame, alpha0=ALPHA0, demographics="type").tables[
        "coefficients"
    ]
    assert_allclose(values(rows, "parameter", "gamma"), truth.gamma.ravel(), atol=1e-7)
    assert_allclose(values(rows, "parameter", "lambda"), truth.curvature, atol=1e-7)
    shift = truth.alpha[1] - truth.alpha[0]
    assert_allclose(values(rows, "parameter", "alpha:type=family"), shift, atol=1e-7)


@pytest.mark.parametrize("case", ["ml", "ille", "clustered", "instrumented"])
def test_intervals_cover(case):
    assert 0.9 < np.mean([quaids_covers(seed, case)[0] for seed in range(30)]) < 0.985


def test_the_tests_can_be_left_out(survey):
    full, quick = (
        analyse("demand", survey.roles, survey.frame, tests=t).tables for t in (True, False)
    )
    assert (len(full["tests"]), len(quick["tests"])) == (4, 0)
    assert full["elasticities"].equals(quick["elasticities"])


def test_tests_keep_their_size_and_have_power():
    assert np.mean([rejections(seed, 0) for seed in range(8)]) < 0.16
    assert (np.mean([rejections(seed, 1) for seed in range(4)], axis=0) >= 0.5).all()


def test_the_average_is_the_elasticity_of_a_groups_summed_demand(survey):
    frame, roles = survey.frame, survey.roles
    result = analyse(
        "demand", roles, frame, select={"group_by": "type"}, at="average", group="family"
    )
    fit = demand_system(
        frame.total, frame[roles["shares"]], frame[roles["prices"]], weights=frame.weight
    )
    family = frame[frame.type == "family"]

    def food(factor):
        demand = 0
        for prices, rows in family.groupby(roles["prices"]):
            shares = fit.shares(rows.total, prices=np.array(prices) * [factor, 1, 1, 1, 1, 1])
            demand += (rows.weight * rows.total) @ shares.estimate[:, 0] / factor
        return np.log(demand)

    row = result.tables["elasticities"].query("kind == 'marshallian'").iloc[0]
    assert row.estimate == pytest.approx(
        (food(np.exp(1e-5)) - food(np.exp(-1e-5))) / 2e-5, abs=1e-6
    )
    assert 'Averaged over group "family"' in row.point


@pytest.mark.parametrize("data", [canada, mexico])
@pytest.mark.parametrize("estimator", ["ml", "ille"])
def test_real_surveys(data, estimator):
    result = analyse("demand", data(), estimator=estimator, demographics="age")
    assert np.isfinite(result.tables["elasticities"][["estimate", "se"]]).all(axis=None)
    assert any("Zero shares are common" in note for note in result.notes)
    assert np.abs(result.tables["slutsky"].eigenvalue).min() < 1e-10


def test_what_cannot_be_fitted_says_why(survey, monkeypatch):
    frame, roles = survey.frame, survey.roles
    with pytest.raises(FitError, match="relative prices do not vary"):
        analyse("demand", roles, frame.assign(**dict.fromkeys(roles["prices"], frame.cpi)))
    with pytest.raises(FitError, match="vary in only 2 of the 5 ways"):
        analyse(
            "demand", roles, frame, select={"periods": [2000, 2002], "where": {"region": "East"}}
        )
    cells = frame.assign(cell=frame.region + frame.year.astype(str))
    with pytest.raises(FitError, match="demographics account for the variation in prices"):
        analyse("demand", roles, cells, demographics="cell")
    twice = analyse(
        "demand", roles, frame.assign(months=12 * frame.age), demographics=["age", "months"]
    )
    assert any('leaves out "months"' in note for note in twice.notes)
    with pytest.raises(EngelError, match="collinear with each other"):
        columns = (frame.total, frame[roles["shares"]], frame[roles["prices"]])
        demand_system(*columns, demographics=pd.concat([frame.age] * 2, axis=1))
    monkeypatch.setattr(equations, "MAX_ITERATIONS", 2)
    with pytest.raises(FitError, match="did not converge"):
        analyse("demand", roles, frame)


def test_without_a_price_for_the_rest_the_system_is_conditional(survey):
    roles = survey.roles | {key: survey.roles[key][:4] for key in ("shares", "prices")}
    result = analyse("demand", roles, survey.frame)
    assert result.tables["point"].share.sum() == pytest.approx(1)
    assert len(result.tables["point"]) == 4
    assert any("has no price" in note for note in result.notes)


def test_a_point_with_a_negative_share_has_no_elasticity_for_that_good(survey):
    result = analyse("demand", survey.roles, survey.frame, at=20)
    assert result.tables["elasticities"].estimate.isna().any()
    assert np.isfinite(result.tables["slutsky"].eigenvalue).all()
    for words in ("zero or less", "extrapolation"):
        assert any(words in note for note in result.notes)


def test_tests_keep_their_size_with_few_clusters():
    p_values = []
    for seed in range(15):
        truth = draw(seed, goods=7, rank=2, regions=10, households=400, periods=2)
        result = analyse("demand", truth.roles, truth.frame, model="la-aids", cluster="region")
        p_values.append(result.tables["tests"].p_value[0])
    assert np.mean(np.array(p_values) < 0.05) < 0.3
    assert any("need more than 10 clusters" in note for note in result.notes)


@pytest.mark.parametrize(
    "options",
    [{}, {"estimator": "ille"}, {"demographics_in": "ray"}, {"weights": np.linspace(1, 3, 1500)}],
    ids=lambda options: next(iter(options), "plain"),
)
def test_condensing_rows_with_the_same_prices_changes_nothing(options, monkeypatch):
    truth = draw(3, regions=20)
    frame = truth.frame.assign(age=truth.frame.age > 45)
    # One cell has a single total, and another two.
    frame.loc[frame.region == 1, "total"] = 300
    frame.loc[frame.region == 2, "total"] = np.resize([200, 500], (frame.region == 2).sum())
    truth = replace(truth, frame=frame)
    short = fitted(truth, unit_free=True, **options)
    monkeypatch.setattr("estimation.demand.fit.condense", lambda sample: None)
    long = fitted(truth, unit_free=True, **options)
    assert len(short._fit.condensed.sample) < 300
    assert short.log_likelihood == pytest.approx(long.log_likelihood, abs=1e-7)
    for name, theirs in long.coefficients.items():
        assert_allclose(short.coefficients[name].estimate, theirs.estimate, atol=1e-8)
        assert_allclose(short.coefficients[name].se, theirs.se, rtol=1e-6)

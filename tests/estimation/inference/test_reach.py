"""The design reaches every analysis."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import estimation
from estimation.inference.building import survey_design
from estimation.inference.design import INDEPENDENT
from estimation.numerics.kernels import KernelSmoother
from estimation.numerics.splines import SplineSmoother
from tests.support import analyse, assert_same_tables, real_file
from tests.trials.designs import AFTER, GOODS, PRICES, ROLES, rates, world

VILLAGES = world("125 villages", 0)
LATENT = {"outcome": "food", "latent": {"F1": ["first", "second"]}}
# Each analysis, its options, and a table with intervals.
ANALYSES = {
    "spline": ("curves", {}, "curves"),
    "kernel": ("curves", {"method": "kernel", "instrument": True, "controls": "kind"}, "curves"),
    "basis": ("local_rank", {}, "curves"),
    "quaids": ("demand", {"instrument": True, "tests": False}, "elasticities"),
    "les": ("demand", {"model": "les", "variance": "free-shares"}, "elasticities"),
    "welfare": ("welfare", {"model": "aids", "to": list(AFTER)}, "changes"),
    "reverse": ("welfare", {"to": list(AFTER)}, "changes"),
    "counterfactual": ("counterfactual", {"method": "iv"}, "path"),
    "bias": ("price_bias", {}, "average"),
    "bias by good": ("price_bias", {"by_good": True}, "rates"),
    "types": ("groups", LATENT, "ols"),
    "robustness": ("robustness", {"methods": ["quadratic"]}, "specifications"),
    "factors": ("factors", {"bootstrap": 40, "factors": 1}, "bootstrap_bands"),
}


def with_replicates(frame):
    """A jackknife of the clusters, as an agency would publish it."""
    units = np.unique(frame.unit)
    kept = (frame.unit.to_numpy()[:, None] != units) * len(units) / (len(units) - 1)
    return frame.join(pd.DataFrame(kept * frame.weight.to_numpy()[:, None]).add_prefix("rep"))


def width(case, roles, frame=VILLAGES, **inference):
    name, options, table = ANALYSES[case]
    study = {"data": ROLES | roles, "inference": inference, name: options}
    found = (
        estimation.run(study, data=frame)[name]
        .tables[table]
        .rename(columns=lambda c: c.removeprefix("cv_"))
    )
    return np.nanmedian((found.upper - found.lower).astype(float))


@pytest.mark.parametrize("case", ANALYSES)
def test_intervals_follow_the_design_and_the_confidence(case):
    clustered = width(case, {"cluster": "unit"})
    assert clustered > (1.02 if case == "factors" else 1.15) * width(case, {})
    assert width(case, {"cluster": "unit"}, confidence=0.8) / clustered == pytest.approx(0.65, 0.12)
    assert width(case, {"cluster": "unit"}, variance="jackknife") == pytest.approx(clustered, 0.2)
    replicates = {"replicates": {"columns": "rep*", "method": "jk1"}, "cluster": "unit"}
    assert width(case, replicates, with_replicates(VILLAGES)) == pytest.approx(clustered, 0.2)


def test_a_demand_systems_jackknife_is_that_of_refits():
    frame = world("25 region-years", 1)

    def fit(rows, **options):
        own = frame[rows]
        inputs = (own.total, own[GOODS], own[PRICES])
        return estimation.demand_system(*inputs, model="aids", **options).coefficients["gamma"]

    whole = fit(frame.unit >= 0, design=survey_design(cluster=frame.unit))
    moves = np.array([fit(frame.unit != unit).estimate - whole.estimate for unit in range(25)])
    np.testing.assert_allclose(whole.se, np.sqrt(24 / 25 * (moves**2).sum(axis=0)), rtol=0.04)


@pytest.mark.parametrize("degree", [None, 0, 1])
def test_leaving_out_a_fold_is_a_fit_without_it(degree):
    x, y, folds = (
        np.log(VILLAGES.total.to_numpy()).round(1),
        VILLAGES[GOODS].to_numpy(),
        VILLAGES.unit.to_numpy() % 4,
    )
    weights, out = VILLAGES.weight.to_numpy(), folds == 2
    if degree is None:
        fit = SplineSmoother.fit(x, y, weights, folds)
        basis = fit.design.T * (weights * ~out)
        found = np.linalg.solve(
            basis @ fit.design + np.diag(fit.penalty * fit.stiffness), basis @ y
        )
        predicted = fit.design[out] @ found
    else:
        fit = KernelSmoother.fit(x, y, weights, degree=degree, bandwidth=0.3)
        rest = KernelSmoother.fit(x[~out], y[~out], weights[~out], degree=degree, bandwidth=0.3)
        predicted = rest.operators(x[out], y[~out]).level @ y[~out]
    np.testing.assert_allclose(fit.left_out(y, folds)[out], y[out] - predicted, atol=1e-9)


@pytest.mark.parametrize("method", ["spline", "local-linear"])
def test_cross_validation_leaves_out_whole_households(method):
    homes = world("Independent", 2)[:300].assign(unit=range(300))
    frame = homes.loc[homes.index.repeat(4)]
    frame = frame.assign(total=frame.total * np.random.default_rng(0).lognormal(0, 0.002, 1200))
    fits = (
        analyse("curves", ROLES | own, frame, method=method) for own in ({}, {"household": "unit"})
    )
    by_rows, by_households = (fit.tables["fit"].effective_df[0] for fit in fits)
    assert by_households < 4 < 10 < by_rows


@pytest.mark.parametrize("kind", ["clusters", "strata", "brr", "jk1"])
def test_bootstrap_draws_have_the_designs_variance(kind):
    rng, frame = (
        np.random.default_rng(0),
        with_replicates(VILLAGES.assign(unit=VILLAGES.unit % 16, weight=1.0)),
    )
    halves = np.kron([[1, 1], [1, -1]], np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]))
    design = survey_design(
        **{
            "clusters": {"cluster": frame.unit},
            "strata": {"cluster": frame.unit, "strata": frame.unit // 3, "fpc": np.full(2500, 10)},
            "brr": {
                "replicates": 1 + halves[frame.unit // 2] * (-1.0) ** frame[["unit"]].to_numpy(),
                "method": "brr",
            },
            "jk1": {"replicates": frame.filter(like="rep"), "method": "jk1"},
        }[kind]
    ).take(inside := (frame.unit > 0).to_numpy())
    values = (frame.food - frame.food[inside].mean()).to_numpy()[inside]
    draws = (design.resampled(rng, [np.arange(len(values))]) for _ in range(3000))
    squares = np.mean([(values[rows] @ factors) ** 2 for rows, factors in draws])
    assert squares == pytest.approx(design.variance(values[:, None]).item(), 0.1)
    assert INDEPENDENT.resampled(rng, [np.arange(9)])[1].tolist() == [1] * 9


@settings(max_examples=6)
@given(st.integers(0, 99), st.sampled_from(["curves", "rank", "demand", "counterfactual"]))
def test_row_order_and_the_weights_unit_do_not_matter(seed, name):
    roles = ROLES | {"cluster": "unit", "strata": "year"}
    other = VILLAGES.sample(frac=1, random_state=seed).assign(weight=lambda f: 1000 * f.weight)
    assert_same_tables(analyse(name, roles, VILLAGES), analyse(name, roles, other), 1e-5)


def test_intervals_fail_without_the_design_and_hold_with_it():
    without, named = (
        rates("125 villages", 30, ["summary", "demand"], named=n) for n in (False, True)
    )
    for question in ("Mean shares cover", "Own-price elasticities cover"):
        assert without[question] < 0.8 < 0.88 < named[question]
    assert named.iloc[-1] < 0.2 < 0.5 < without.iloc[-1]


def findings(name, roles, frame, **options):
    return {found.code: found for found in analyse(name, ROLES | roles, frame, **options).findings}


def test_a_design_that_is_not_named_is_found_and_its_remedy_names_it():
    panel = world("Panel", 0).rename(columns={"unit": "hhid"})
    for frame, code, df in ((VILLAGES, "shared-prices", 124), (panel, "repeated-households", 499)):
        remedy = findings("summary", {}, frame)[code].remedy["data"]
        assert not findings("demand", remedy, frame).keys() - {"remark", "nominal-pooling"}
        assert analyse("summary", ROLES | remedy, frame).tables["design"].df[0] == df
    assert not findings("curves", {}, world("Independent", 0)).keys() - {
        "remark",
        "nominal-pooling",
    }


def test_thin_designs_and_methods_that_cannot_use_one_are_warned_of():
    frame, named = world("25 region-years", 0), {"cluster": "unit"}
    assert "few-clusters" not in findings("curves", named, frame)
    assert "as few as 5 clusters" in findings("price_bias", named, frame)["few-clusters"].text
    assert "few-clusters" in findings("curves", named, frame, select={"group_by": "year"})
    assert "design-ignored" in findings("local_rank", named, VILLAGES, method="kernel")
    with pytest.raises(estimation.FitError, match="single cluster"):
        analyse("curves", ROLES | named, frame, select={"where": {"unit": [3]}})


def test_a_systems_own_errors_override_the_design():
    named = ROLES | {"cluster": "unit"}
    for options in ({"errors": "robust"}, {"cluster": "year"}):
        pair = (analyse("demand", r, VILLAGES, model="la-aids", **options) for r in (ROLES, named))
        pd.testing.assert_frame_equal(*(result.tables["elasticities"] for result in pair))


@pytest.mark.parametrize("name", ["curves", "rank", "local_rank", "factors", "welfare"])
def test_very_unequal_weights_are_fitted_or_named_as_the_cause(name):
    frame = world("Independent", 3)[:428]
    weights = np.random.default_rng(5).lognormal(0, 1.5, 428)
    assert "unequal-weights" in findings(name, {}, frame.assign(weight=weights))
    if name != "curves":
        with pytest.raises(estimation.FitError, match="weights are so unequal"):
            analyse(name, ROLES, frame.assign(weight=np.where(frame.index == 7, 1e5, 1)))


def test_repeated_us_interviews_give_a_smooth_curve():
    wide = pd.read_csv(real_file("us_ce_two_wave.csv"))
    frame = pd.wide_to_long(wide, ["TOTEXPCQ", "FOODCQ"], "cu", "wave", sep="_").reset_index()
    frame = frame.loc[frame.index.repeat(2)]  # As a file with a row for each month has them.
    roles = {"spending": "FOODCQ", "total": "TOTEXPCQ", "weight": "FINLWT21"}
    plain = analyse("curves", roles, frame, method="local-linear")
    [remedy] = [found.remedy for found in plain.findings if found.code == "repeated-households"]
    named = analyse("curves", roles | remedy["data"], frame, method="local-linear").tables
    assert named["fit"].effective_df[0] < 15 < 40 < plain.tables["fit"].effective_df[0]
    assert named["elasticities"].query("good == 'FOODCQ'").elasticity.between(0, 1.2).all()


@pytest.mark.parametrize("name", ["counterfactual", "price_bias"])
def test_periods_that_are_clusters_are_fitted_without_the_design_and_say_so(name):
    result = analyse(name, ROLES | {"cluster": "year"}, VILLAGES)
    assert "design-ignored" in [found.code for found in result.findings]
    assert "independent" in result.errors
    assert_same_tables(result, analyse(name, ROLES, VILLAGES))


def codes(frame, analysis, data=None, **tables):
    study = {"data": ROLES | {"cluster": "unit"} | (data or {}), analysis: {}} | tables
    return {found.code for found in estimation.run(study, data=frame)[analysis].findings}


@pytest.mark.parametrize(
    ("analysis", "wide", "narrow"),
    [
        ("robustness", {"windows": [[2000, 2004]]}, {"windows": [[2000, 2001], [2000, 2004]]}),
        ("factors", {"window": 5}, {"window": 3}),
        ("local_rank", {}, {"bandwidth": 0.2}),
    ],
)
def test_a_window_or_kernel_with_few_clusters_is_warned_of(analysis, wide, narrow):
    frame = world("25 region-years", 0, 5000).query("unit < 15")
    assert "few-clusters" not in codes(frame, analysis, **{analysis: wide})
    assert "few-clusters" in codes(frame, analysis, **{analysis: narrow})


def test_clusters_of_a_demand_system_do_not_hush_reverse_welfare():
    demand, unnamed = {"model": "aids", "cluster": "unit"}, {"cluster": []}
    assert "shared-prices" in codes(VILLAGES, "welfare", unnamed, demand=demand)
    assert "shared-prices" not in codes(VILLAGES, "demand", unnamed, demand=demand)


def test_a_group_in_one_cluster_has_no_error():
    study = {"data": ROLES | {"cluster": "year"}, "select": {"group_by": "year"}, "summary": {}}
    shares = estimation.run(study, data=VILLAGES)["summary"].tables["shares"]
    assert shares.query("group != 'all'").se.isna().all()


@pytest.mark.parametrize(
    "keys", [{"method": "fay", "rho": 1}, {"method": "fay", "rho": 50}, {"scale": -1}]
)
def test_impossible_factors_of_replicates_are_refused(keys):
    with pytest.raises(estimation.EngelError, match="cannot be"):
        survey_design(replicates=np.ones((9, 4)), **keys)

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from estimation import EngelError, FitError, hadi_outliers, latent_income, simulate_incomes
from estimation.data.examples.incomes import SLOPES
from estimation.groups.moments import Moments
from estimation.inference.design import INDEPENDENT
from tests.support import analyse, real_file, reference
from tests.trials.groups import (
    LATENT,
    REFERENCE,
    REFERENCE_MODEL,
    censored_slopes,
    fitted,
    p_values,
)

KNOWN = reference("sem_multigroup")
MODEL = {"outcome": "food", "covariates": ["members"], "latent": LATENT}
BY_TYPE = {"group_by": "type"}


@pytest.fixture(scope="module")
def frame():
    return simulate_incomes(households=4000, seed=3)


def as_in(known, rows):
    return [known[row.group][row.parameter] for row in rows.itertuples()]


def of_reference(**options):
    select = {"group_by": "group"}
    return analyse(
        "groups", {"file": REFERENCE}, select=select, **REFERENCE_MODEL, **options
    ).tables


def test_maximum_likelihood_equals_lavaan():
    tables, known = of_reference(equal=[["slope_members"], ["slope_F1", "slope_F2"]]), KNOWN["mlm"]
    rows = tables["estimates"]
    assert len(rows) == 110
    for column, key in (
        ("estimate", "estimates"),
        ("se", "robust_se"),
        ("normal_se", "ml_normal_theory_se"),
    ):
        assert_allclose(rows[column], as_in(known[key], rows), atol=5e-5)
    fit = [known[key] for key in ("chisq", "df", "sb_scaled_chisq", "sb_pvalue")]
    assert_allclose(tables["fit"].iloc[0], fit, rtol=1e-5)
    for row, test in zip(
        tables["equality"].itertuples(), KNOWN["difference_tests"].values(), strict=True
    ):
        expected = [test[key] for key in ("scaled_difference", "df", "pvalue")]
        assert_allclose([row.statistic, row.df, row.p_value], expected, rtol=1e-5)
        refit = tables["refits"][tables["refits"].parameters == row.parameters]
        assert_allclose(refit.estimate, as_in(test["restricted_estimates"], refit), atol=1e-4)
        assert_allclose(refit.se, as_in(test["restricted_robust_se"], refit), atol=1e-4)


def test_gls_equals_lavaan_and_the_default_is_the_papers_table():
    tables = of_reference(estimator="gls")
    rows = tables["estimates"]
    assert_allclose(rows.estimate, as_in(KNOWN["gls"]["estimates"], rows), atol=5e-5)
    assert tables["fit"].chi2[0] == pytest.approx(KNOWN["gls"]["chisq"])
    assert list(tables["equality"].df) == [4] * 11 + [8, 8, 24]


def test_the_true_slopes_are_found_where_least_squares_falls_short(frame):
    tables = analyse("groups", {}, frame, select=BY_TYPE, **MODEL | {"outcome": "transport"}).tables
    common = tables["common"].set_index("parameters").loc["slope_money"]
    assert abs(common.estimate - SLOPES["transport"][0, 1]) < 3 * common.se
    assert (tables["ols"].query("parameter == 'slope_money'").estimate < 0.07).all()
    reliability = tables["reliability"].query("measure == 'income'")
    assert (np.abs(reliability.estimate - 0.76) < 3 * reliability.se + 0.01).all()
    old = frame[frame.type == "old"]
    elasticity = tables["elasticities"].query("group == 'old' and income == 'money'").iloc[0]
    assert (
        abs(elasticity.estimate - 0.08 * old.income.mean() / old.transport.mean())
        < 3 * elasticity.se
    )


def test_scaled_tests_keep_their_size_and_have_power():
    rejected = np.mean([p_values(seed) < 0.05 for seed in range(25)], axis=0)
    assert rejected[:4].mean() < 0.12
    assert (rejected[4:] > 0.6).all()


def test_a_negative_factor_gives_way_to_the_2010_form():
    tests = []
    for seed in range(6):
        rows = simulate_incomes(households=200, seed=seed).assign(type=np.arange(200) % 2)
        rows.loc[0, ["food", "income"]] += [500, 3000]
        tests.append(fitted(rows, "food").held_equal(["slope_money"])[0])
    assert {test.form for test in tests} == {"2001", "2010"}
    assert all(0.3 < test.scaling < 3 for test in tests)


def test_the_censored_fit_recovers_the_slopes():
    slope, covered, zeros = np.mean([censored_slopes(s, skewed=True) for s in range(20)], axis=0)
    assert zeros == pytest.approx(0.5, abs=0.03)
    assert slope == pytest.approx(0.14, abs=0.01)
    assert 0.9 < covered < 0.98
    assert censored_slopes(0, skewed=True, censored=False)[0] < 0.1


def test_the_censored_gamma_is_the_jackknifes(frame):
    values = frame[["durables", "income", "in_kind"]].to_numpy()[:400]

    def moments(weights):
        found = Moments.of(values, weights, INDEPENDENT, np.arange(400), censored=True)
        return np.r_[found.mean, found.covariance[np.tril_indices(3)]]

    influence = [
        (moments(1 + 1e-5 * one) - moments(np.ones(400))) * 400 / 1e-5 for one in np.eye(400)
    ]
    gamma = Moments.of(values, np.ones(400), INDEPENDENT, np.arange(400), censored=True).gamma
    scale = np.sqrt(np.outer(np.diag(gamma), np.diag(gamma)))
    assert_allclose(np.cov(np.transpose(influence), bias=True) / scale, gamma / scale, atol=1e-3)


@settings(max_examples=6)
@given(st.integers(0, 1000), st.floats(1e-3, 1e4), st.booleans())
def test_units_and_row_order_do_not_matter(seed, unit, censored):
    first = simulate_incomes(seed=seed)
    other = first.sample(frac=1, random_state=seed).assign(income=lambda f: f.income * unit)
    fits = [fitted(rows, "durables", censored=censored) for rows in (first, other)]
    assert fits[0].scaled_chi2 == pytest.approx(fits[1].scaled_chi2, rel=1e-5)
    assert_allclose(*(fit.held_equal(["slope_money"])[0].statistic for fit in fits), rtol=1e-4)


def test_a_weight_of_two_is_a_repeated_row(frame):
    weights = 1 + (frame.income > 1100)
    weighted = fitted(frame, "medical", censored=True, weights=weights)
    repeated = fitted(frame.loc[frame.index.repeat(weights)], "medical", censored=True)
    assert_allclose(weighted.estimates.estimate, repeated.estimates.estimate, rtol=1e-5)


def test_life_cycle_types_serve_every_analysis(frame):
    rule = {"age": "age", "size": "members", "couple": "couple", "youngest": "youngest"}
    roles = {"spending": ["durables", "rest"]}

    def sizes(**more):
        select = {"group_by": "life_cycle", "life_cycle": rule | more}
        return (
            analyse("summary", roles, frame, select=select)
            .tables["groups"]
            .set_index("group")
            .households
        )

    assert list(sizes().index) == ["young", "children", "teens", "adults", "old"]
    assert sizes().to_dict() == frame.type.value_counts().to_dict()
    assert sizes(old_from=80).old == ((frame.type == "old") & (frame.age >= 80)).sum()
    assert sizes(couple_values=[0]).young == ((frame.type == "young") & (frame.members == 1)).sum()
    with pytest.raises(EngelError, match="youngest child's age"):
        sizes(youngest="")


def test_hadi_unmasks_a_cluster_and_spares_normal_data():
    values = np.random.default_rng(0).normal(size=(300, 3))
    assert not hadi_outliers(values).outlier.any()
    values[:45] = 0.3 * values[:45] + 6
    centred = values - values.mean(axis=0)
    plain = (centred @ np.linalg.inv(np.cov(values.T)) * centred).sum(axis=1)
    assert plain[:45].max() < stats.chi2.ppf(0.99, 3)
    assert list(np.flatnonzero(hadi_outliers(values).outlier)) == list(range(45))


def test_outliers_are_shown_or_left_out_and_groups_described(frame):
    wrong = frame.assign(income=frame.income.where(frame.index != 7, 1e5))
    kept, cleaned = (
        analyse("groups", {}, wrong, select=BY_TYPE, outliers=how, **MODEL)
        for how in ("keep", "leave-out")
    )
    assert kept.tables["outliers"].row[0] == 8
    assert any("Left out" in note and "Hadi" in note for note in cleaned.notes)
    row = kept.tables["description"].query("group == 'old' and variable == 'food'").iloc[0]
    food = frame.food[frame.type == "old"]
    assert_allclose([row.skewness, row["kurtosis"]], [stats.skew(food), stats.kurtosis(food) + 3])


def test_the_overview_tells_which_effects_differ(frame):
    options = {"compare": ["transport", "durables"], "censored": ["durables"]}
    rows = analyse("groups", {}, frame, select=BY_TYPE, **MODEL, **options).tables["overview"]
    differs = rows.set_index(["outcome", "parameters"]).p_value < 0.01
    assert differs["food", "slope_money"]
    assert not differs["transport", "slope_money"]
    assert not differs["durables", "slope_money"]


@pytest.mark.parametrize(("outcome", "censored"), [("FOODCQ_2", False), ("TOBACCCQ_2", True)])
def test_the_consumer_expenditure_survey(outcome, censored):
    result = analyse(
        "groups",
        {"file": real_file("us_ce_two_wave.csv"), "weight": "FINLWT21"},
        select={"group_by": "FAM_TYPE"},
        outcome=outcome,
        censored=censored,
        per="months_covered",
        covariates=["FAM_SIZE"],
        latent={"F1": ["FINCBTAX_1", "FINCBTAX_2"]},
    )
    assert result.tables["estimates"].group.nunique() == 9
    assert result.tables["fit"].df[0] == 7
    assert np.isfinite(result.tables["equality"].statistic).all()
    for words in ('"FAM_SIZE" is left out in group "1" and "8"', "negative variance"):
        assert any(words in note for note in result.notes)


def test_what_cannot_be_fitted_says_why(frame):
    small = frame.assign(type=frame.type.where(frame.index > 5, "few"))
    notes = analyse("groups", {}, small, select=BY_TYPE, **MODEL).notes
    assert any('"few"' in note and "6 households" in note for note in notes)
    exact = latent_income(frame, outcome="food", latent={"F": LATENT["money"]})
    assert exact.df == 0
    assert np.isnan(exact.p_value)
    design = np.column_stack([np.ones(len(frame)), frame[LATENT["money"]]])
    unrelated = frame.assign(food=frame.food - design @ np.linalg.lstsq(design, frame.food)[0])
    for rows, options, words in (
        (frame, {"latent": {"F": ["income"]}}, "two measures"),
        (unrelated, {"latent": {"F": LATENT["money"]}, "covariates": []}, "not identified"),
        (frame, {"equal": [["slope_mony"]]}, 'Did you mean "slope_money"'),
        (frame, {"covariates": ["income"]}, "two parts"),
        (
            pd.concat([frame, frame.income.rename("copy")], axis=1),
            {"latent": {"F": ["income", "copy"]}},
            "combination",
        ),
    ):
        with pytest.raises(EngelError, match=words):
            analyse("groups", {}, rows, **MODEL | options)
    with pytest.raises(EngelError, match="No goods"):
        analyse("curves", {}, frame)


def test_an_intercept_that_holds_a_dropped_covariate_is_not_tested(frame):
    rows = frame[frame.type == "children"]
    rows = rows.assign(type=np.where(rows.index % 3, rows.index % 3, 3 * (rows.members == 3)))
    fit = fitted(rows[rows.type > 0], "food")
    test, _ = fit.held_equal(["intercept_food"])
    assert test.df == 1
    assert test.p_value > 0.01


def test_names_logs_and_couples_are_not_misread(frame):
    def slope(rows=frame, roles=None, **options):
        return (
            analyse("groups", roles or {}, rows, **MODEL | options).tables["estimates"].estimate[1]
        )

    assert slope(outcome="durables", censored=["DURABLES"]) == slope(
        outcome="durables", censored=True
    )
    with pytest.raises(EngelError, match="no column"):
        slope(censored=["durable"])
    logged = frame.assign(food=np.log(frame.rest * frame.age), rest=np.log(frame.rest))
    assert slope(logged, {"logs": ["food"]}, per="age") == pytest.approx(
        slope(logged, outcome="rest")
    )
    rule = {"age": "age", "size": "members", "couple": "couple", "youngest": "youngest"}
    worded = frame.assign(couple=np.where(frame.couple, "yes", "no"))
    for rows, more, words in (
        (worded, {}, "values that mean a couple"),
        (worded, {"couple_values": ["Yes"]}, 'Did you mean "yes"'),
        (frame.fillna({"youngest": 0}), {}, "seems to mean no child"),
    ):
        with pytest.raises(EngelError, match=words):
            analyse("groups", {}, rows, select={"life_cycle": rule | more}, **MODEL)


def test_where_a_refit_fails_the_wald_test_stands_in_and_says_so(frame, monkeypatch):
    def tests():
        return analyse("groups", {}, frame, select=BY_TYPE, **MODEL | {"outcome": "transport"})

    def fail(*_):
        raise FitError("No.")

    usual = tests().tables["tests"][:5]
    monkeypatch.setattr("estimation.groups.equality.solve", fail)
    other = tests()
    assert set(other.tables["tests"].form) == {"Wald"}
    assert_allclose(other.tables["tests"].statistic[:5], usual.statistic, rtol=0.35)
    assert any("Wald test in place" in note for note in other.notes)

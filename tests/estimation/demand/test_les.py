import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from estimation import DataError, FitError, demand_system
from tests.support import analyse, real_file
from tests.trials.demand import HABITS, LES, LES_ROLES, POWERS, les_covers, les_series


@pytest.mark.parametrize("variance", POWERS)
@pytest.mark.parametrize("habit", HABITS)
def test_each_variant_recovers_the_truth(habit, variance):
    frame = les_series(1, habit, variance, periods=200)
    result = analyse("demand", LES_ROLES, frame, model="les", habit=habit, variance=variance)
    for name, rows in result.tables["coefficients"].groupby("parameter"):
        if name in LES:
            assert (
                np.abs(rows.estimate - LES[name]) < np.minimum(4 * rows.se, 0.4 * LES[name])
            ).all()
    assert result.tables["regularity"].regular.mean() > 0.9


def test_intervals_cover():
    cases = list(zip([*HABITS, "last"], POWERS, strict=True))
    assert 0.9 < np.mean([les_covers(seed, *cases[seed % 5]) for seed in range(40)]) < 0.98


@pytest.mark.parametrize("variance", ["constant", "quantity", "quantity-squared"])
def test_the_likelihood_is_that_of_the_papers_covariance(variance):
    frame = les_series(0, variance=variance)
    spending, prices = (frame[LES_ROLES[role]].to_numpy() for role in ("spending", "prices"))
    total = spending.sum(axis=1)
    fit = demand_system(total, spending / total[:, None], prices, model="les", variance=variance)
    a, b, sigma = (
        fit.coefficients[n].estimate[0] for n in ("marginal_share", "subsistence", "sigma")
    )
    value = 0
    for x, p, spent in zip(total, prices, spending, strict=True):
        fitted = b + a / p * (x - p @ b)
        mix = np.diag(p) @ (np.eye(4) - np.outer(a / p, p))
        covariance = mix @ np.diag(sigma**2 * fitted ** POWERS[variance]) @ mix.T
        value += stats.multivariate_normal.logpdf((spent - p * fitted)[1:], cov=covariance[1:, 1:])
    assert fit.log_likelihood == pytest.approx(value)


def test_the_comparison_finds_the_true_variant_on_the_same_periods():
    frame = les_series(0, "mean3", "quantity-squared", periods=150)
    variants = analyse("demand", LES_ROLES, frame, model="les", compare=True).tables["variants"]
    assert len(variants) == 20
    assert set(variants.rows) == {147}
    assert (variants.habit[0], variants.variance[0]) == ("mean3", "quantity-squared")


def test_a_missing_year_breaks_the_habit_and_row_order_does_not():
    frame = les_series(0, "last").query("year != 1950")
    first, second = (
        analyse("demand", LES_ROLES, rows, model="les", habit="last")
        for rows in (frame, frame[::-1])
    )
    assert any("Left out 2 rows: habits need" in note for note in first.notes)
    assert_allclose(*(r.tables["coefficients"].estimate for r in (first, second)), rtol=1e-6)


def test_the_control_function_removes_the_bias_of_households_tastes():
    rng, rows = np.random.default_rng(0), 6000
    prices, earned, own = rng.lognormal(0, 0.2, (rows, 4)), *rng.normal(0, 0.25, (2, rows))
    total = 100 * np.exp(earned + own)
    needs = LES["subsistence"] + np.outer(own, [8, 0, -4, 0]) + rng.normal(0, 0.5, (rows, 4))
    spending = needs * prices + np.outer(total - (needs * prices).sum(1), LES["marginal_share"])
    errors = []
    for income in (None, np.exp(earned)):
        fit = demand_system(total, spending / total[:, None], prices, model="les", income=income)
        found = fit.coefficients["marginal_share"]
        errors.append(np.abs((found.estimate - LES["marginal_share"]) / found.se).max())
    assert errors[0] > 10
    assert errors[1] < 3


def test_households_get_robust_errors_and_a_series_classical_ones(survey):
    few = analyse("demand", survey.roles | {"weight": ""}, survey.frame[::10], model="les")
    series = analyse("demand", LES_ROLES, les_series(0), model="les")
    assert [result.tables["fit"].errors[0] for result in (few, series)] == ["robust", "classical"]


def test_refusals(survey):
    frame = les_series(0)
    with pytest.raises(FitError, match="subsistence quantities are not identified"):
        analyse(
            "demand",
            LES_ROLES,
            frame.assign(p1=frame.p0, p2=2 * frame.p0, p3=frame.p0),
            model="les",
        )
    with pytest.raises(DataError, match="Habits need a time series"):
        analyse("demand", survey.roles, survey.frame, model="les", habit="last")


def test_the_national_accounts_per_head():
    frame = pd.read_csv(real_file("us_nipa_pce_1929_2020.csv"))
    goods = list(frame.filter(regex="^x_"))
    roles = {"spending": goods, "prices": [f"p{good[1:]}" for good in goods], "period": "year"}
    roles["size"] = "population_thousands"
    tables = analyse(
        "demand",
        roles,
        frame,
        select={"scale": "per-head"},
        model="les",
        habit="last",
        compare=True,
    ).tables
    assert tables["coefficients"].query(
        "parameter == 'marginal_share'"
    ).estimate.sum() == pytest.approx(1)
    assert len(tables["variants"]) == 20
    assert tables["variants"].habit[0] == "last"

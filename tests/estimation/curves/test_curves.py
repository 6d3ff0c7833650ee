import numpy as np
import pytest
import statsmodels.api as sm
from linearmodels import IV2SLS
from numpy.testing import assert_allclose
from scipy import integrate

from estimation import EngelError, FitError, engel_curves, form_test, simulate_survey
from estimation.numerics.kernels import KernelSmoother
from estimation.numerics.splines import SplineSmoother
from tests.support import UK_GOODS, analyse, reference, uk

PEER = reference("engel_budgetuk")
UK = {"example": "uk-1980"}
METHODS = ["working-leser", "quadratic", "kernel", "local-linear", "spline"]
AT = 400 * np.exp(np.linspace(-0.9, 0.9, 10))


@pytest.mark.parametrize(
    ("key", "options"),
    [
        ("working_leser", {"method": "working-leser"}),
        ("quadratic", {"method": "quadratic"}),
        ("iv_2sls", {"method": "working-leser", "instrument": True}),
    ],
)
def test_coefficients_equal_the_reference(key, options):
    table = analyse("curves", UK, **options).tables["coefficients"]
    for good, expected in PEER[key].items():
        rows = table[table.good == good]
        assert list(rows.term) == ["const", "log_total", "log_total_sq"][: len(rows)]
        assert_allclose(rows.estimate, expected["coef"], atol=1e-9, rtol=0)
        assert_allclose(rows.se, expected["se_hc1"], atol=1e-9, rtol=0)


def test_first_stage_and_fit_equal_the_reference():
    tables = analyse("curves", UK, method="working-leser", instrument=True).tables
    assert tables["first_stage"].f_statistic[0] == pytest.approx(PEER["first_stage"]["robust_F"])
    fit = analyse("curves", UK, method="quadratic").tables["fit"]
    assert_allclose(fit.r_squared, [PEER["quadratic"][good]["r2"] for good in UK_GOODS])


@pytest.mark.parametrize(
    ("method", "key"), [("kernel", "nadaraya_watson"), ("local-linear", "local_linear")]
)
def test_kernel_curves_equal_the_reference(method, key):
    tables = analyse("curves", UK, method=method, bandwidth=0.15, at=PEER["totexp_grid"]).tables
    for good, expected in PEER[key].items():
        rows = tables["curves"].good == good
        assert_allclose(tables["curves"].share[rows], expected["fit"], atol=1e-9, rtol=0)
        if "slope" in expected:
            elasticity = 1 + np.divide(expected["slope"], expected["fit"])
            assert_allclose(tables["elasticities"].elasticity[rows], elasticity, atol=1e-9)


def test_cross_validation_equals_the_reference():
    frame, peer = uk(), PEER["cv_ls"]
    found = engel_curves(frame.totexp, frame.wfood, method="kernel").bandwidth
    assert found == pytest.approx(peer["nadaraya_watson"]["bandwidth"], abs=1e-4)
    x, food = np.log(frame.totexp.to_numpy()), frame[["wfood"]].to_numpy()
    for degree, key in enumerate(["nadaraya_watson", "local_linear"]):
        smoother = KernelSmoother.fit(x, food, np.ones(len(x)), degree=degree, bandwidth=None)
        loss = np.mean(smoother.leave_one_out(food) ** 2)
        assert loss == pytest.approx(peer[key]["cv_mse"], rel=1e-5)


def test_weights_and_controls_equal_statsmodels_and_linearmodels(survey):
    frame = survey.frame.assign(one=1.0, x=lambda f: np.log(f.total), z=lambda f: np.log(f.income))
    frame = frame.assign(x2=frame.x**2, z2=frame.z**2)
    options = {"method": "quadratic", "controls": ["age"]}
    ours = analyse("curves", survey.roles, frame, **options).tables["coefficients"]
    peer = sm.WLS(frame.food, frame[["one", "x", "x2", "age"]], frame.weight).fit(cov_type="HC1")
    assert_allclose(ours[ours.good == "food"][["estimate", "se"]].T, [peer.params, peer.bse], 1e-8)

    ours = analyse("curves", survey.roles, frame, instrument=True, **options).tables["coefficients"]
    columns = (frame[["one", "age"]], frame[["x", "x2"]], frame[["z", "z2"]])
    peer = IV2SLS(frame.food, *columns, weights=frame.weight).fit(debiased=True)
    expected = np.array([peer.params, peer.std_errors])[:, [0, 2, 3, 1]]
    assert_allclose(ours[ours.good == "food"][["estimate", "se"]].T, expected, 1e-6)


def test_the_spline_solves_the_penalised_problem():
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=300), rng.uniform(0.5, 2, 300)
    y = np.sin(2 * x)[:, None] + rng.normal(scale=0.3, size=(300, 1))
    smoother = SplineSmoother.fit(x, y, weights)
    grid = np.linspace(x.min(), x.max(), 20001)
    bends = np.gradient(smoother.basis.slopes(grid), grid, axis=0)
    penalty = integrate.trapezoid(bends[:, :, None] * bends[:, None, :], grid, axis=0)
    basis = smoother.basis.values(x)
    gram = basis.T @ (basis * weights[:, None]) + smoother.penalty * penalty
    direct = basis @ np.linalg.solve(gram, basis.T @ (y * weights[:, None]))
    assert_allclose(smoother.fitted(y), direct, atol=2e-4)
    assert np.abs(smoother.fitted(y)[:, 0] - np.sin(2 * x)).mean() < 0.07


@pytest.mark.parametrize("method", METHODS)
def test_bands_cover_a_simulated_truth(method):
    covered = []
    for seed in range(40):
        truth = simulate_survey(households=800, rank=2 + (method != "working-leser"), seed=seed)
        frame = truth.frame
        shares = frame[truth.roles["shares"]]
        fit = engel_curves(frame.total, shares, method=method, at=AT, weights=frame.weight)
        covered.append((fit.lower <= truth.shares_at(AT)) & (truth.shares_at(AT) <= fit.upper))
    assert 0.90 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize("method", METHODS)
def test_the_instrument_removes_a_planted_bias(method):
    truth = simulate_survey(households=8000, rank=2, endogeneity=0.2, seed=3)
    frame, true = truth.frame, truth.shares_at(AT)[:, 0]
    naive = engel_curves(frame.total, frame.food, method=method, at=AT)
    fit = engel_curves(frame.total, frame.food, method=method, at=AT, income=frame.income)
    assert np.abs(fit.share[:, 0] - true).mean() < np.abs(naive.share[:, 0] - true).mean() / 2
    assert fit.exogeneity.p_value[0] < 1e-6


@pytest.mark.parametrize("method", ["kernel", "local-linear", "spline"])
def test_robinson_recovers_a_control_that_is_tied_to_spending(method):
    frame = simulate_survey(households=4000, seed=2).frame
    control = np.log(frame.total) ** 2 / 10 + (frame.age - 45) / 6
    fit = engel_curves(frame.total, frame.food + 0.02 * control, method=method, controls=control)
    assert abs(fit.coefficients[0, 0] - 0.02) < 3 * fit.coefficient_se[0, 0] < 0.005


@pytest.mark.parametrize("method", ["quadratic", "kernel", "spline"])
def test_slopes_are_the_derivatives_of_the_curves(method):
    frame, at = uk(), np.array([60.0, 100, 200])
    low, middle, high = (
        engel_curves(frame.totexp, frame[UK_GOODS], method=method, at=at * np.exp(step))
        for step in (-1e-5, 0, 1e-5)
    )
    assert_allclose(middle.slope, (high.share - low.share) / 2e-5, atol=1e-7)


def test_the_test_of_form_has_size_and_power():
    def rejections(rank, form):
        draws = [simulate_survey(households=1000, rank=rank, seed=seed) for seed in range(60)]
        tests = [form_test(d.frame.total, d.frame[d.roles["shares"]], form=form) for d in draws]
        return np.mean([test.p_value < 0.05 for test in tests], axis=0)

    assert 0.02 < rejections(2, "working-leser").mean() < 0.08
    assert 0.02 < rejections(3, "quadratic").mean() < 0.08
    assert rejections(3, "working-leser").max() > 0.9


def test_the_test_of_exogeneity_has_the_right_size():
    found = []
    for seed in range(80):
        truth = simulate_survey(households=400, rank=2, seed=seed)
        frame = truth.frame
        fit = engel_curves(frame.total, frame[truth.roles["shares"]], income=frame.income, at=[400])
        found.append(fit.exogeneity.p_value < 0.05)
    assert 0.02 < np.mean(found) < 0.09


def test_a_group_too_small_is_named_and_the_others_are_fitted(survey):
    frame = survey.frame.assign(kind=["rare"] * 4 + ["common"] * (len(survey.frame) - 4))
    result = analyse("curves", survey.roles, frame, select={"group_by": "kind"})
    assert set(result.tables["curves"].group) == {"common"}
    assert any('"rare"' in note and "4 households" in note for note in result.notes)
    with pytest.raises(FitError, match="4 households"):
        analyse("curves", survey.roles, frame, select={"where": {"kind": "rare"}})


def test_real_spending_undoes_inflation():
    truth = simulate_survey(households=1000, periods=12, rank=2, inflation=0.1, seed=4)
    real, nominal = (
        analyse("curves", truth.roles, truth.frame, select={"real": real}, method="working-leser")
        for real in (True, False)
    )
    assert real.tables["coefficients"].estimate[1] == pytest.approx(truth.beta[0], abs=0.004)
    assert nominal.tables["coefficients"].estimate[1] > truth.beta[0] + 0.02
    assert any("real = true" in note for note in nominal.notes)


def test_compared_methods_equal_their_own_runs():
    compared = analyse("curves", UK, compare=["quadratic"]).tables["comparison"]
    assert_allclose(
        compared.share, analyse("curves", UK, method="quadratic").tables["curves"].share
    )


def test_a_good_that_nobody_buys_has_a_flat_curve_and_no_elasticity():
    roles = {"shares": [*UK_GOODS, "none"], "total": "totexp", "income": "income"}
    tables = analyse("curves", roles, uk().assign(none=0.0), instrument=True).tables
    assert (tables["curves"].query("good == 'none'").share == 0).all()
    assert tables["elasticities"].query("good == 'none'").elasticity.isna().all()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"total": [1.0, 2.0]}, "shape"),
        ({"method": "splines"}, 'Did you mean "spline"'),
        ({"method": "kernel", "bandwidth": 1e-4}, "Widen the bandwidth"),
        ({"income": np.ones(1519)}, "cannot be an instrument"),
        ({"weights": -np.ones(1519)}, "zero or less"),
    ],
)
def test_the_plain_function_checks_its_input(change, words):
    with pytest.raises(EngelError, match=words):
        engel_curves(**({"total": uk().totexp, "shares": uk().wfood} | change))

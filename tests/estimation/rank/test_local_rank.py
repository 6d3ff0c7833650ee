import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimation import StudyError, inverse_regression, local_rank_test
from estimation.rank import kernel
from estimation.rank.priced import PricedSample
from tests.support import analyse, canada, mexico
from tests.trials.local_rank import draw, slopes_p_value


def slow_statistics(x, y, at, h):
    """(5) to (7) sum by sum, with appendix C's variance. ``x`` and ``at`` are the variates."""
    n, d = x.shape

    def upsilon(a, b):
        return np.prod(0.75 * np.maximum(1 - ((a - b) / h) ** 2, 0)) / h**d

    tilde = np.array([[upsilon(x[j], at[i]) for j in range(n)] for i in range(n)])
    gamma, squares = 0, 0
    for j in range(n):
        for k in set(range(n)) - {j}:
            phi = sum(tilde[:, j] * tilde[:, k]) / n
            gamma += phi * np.outer(y[j], y[k]) / (n * (n - 1))
            squares += phi**2
    sigma = 0
    for i in range(n):
        weights = np.array([upsilon(x[j], x[i]) for j in range(n)])
        error = y[i] - weights @ y / weights.sum()
        sigma += np.outer(error, error) / n
    eigenvalues = np.sort(np.linalg.eigvals(gamma @ np.linalg.inv(sigma)).real)
    for zeros in range(y.shape[1], 0, -1):
        yield eigenvalues[:zeros].sum() / np.sqrt(2 * zeros * squares / (n * (n - 1)) ** 2)


def test_the_kernel_statistic_equals_a_slow_transcription():
    _, (total, shares, prices) = draw(0, households=90, goods=4)
    regressors, at = np.log(np.column_stack([prices, total])), np.array([1.05, 0.95, 1, 1.1])
    directions = inverse_regression(regressors, shares).directions[:, :2]
    held = np.column_stack([np.tile(np.log(at), (90, 1)), np.log(total)])
    kept = shares.drop(columns=shares.mean().idxmin()).to_numpy()
    expected = list(slow_statistics(regressors @ directions, kept, held @ directions, 1.3))
    ours = local_rank_test(
        total, shares, prices, method="kernel", at=at, directions=2, bandwidth=1.3
    )
    assert list(ours.test.nulls) == [0, 1, 2]
    assert_allclose(ours.test.statistic, expected, rtol=1e-8)


def test_binning_spending_hardly_moves_the_statistic(monkeypatch):
    sample = PricedSample.checked(*draw(1)[1], None, None)
    exact = kernel.KernelModel.fit(sample, 3, 1.6).test(np.ones(6), 0.05).statistic
    monkeypatch.setattr(kernel, "_EXACT_UP_TO", 0)
    binned = kernel.KernelModel.fit(sample, 3, 1.6).test(np.ones(6), 0.05).statistic
    assert_allclose(binned, exact, rtol=5e-3, atol=5e-3)


def test_inverse_regression_recovers_planted_directions():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4000, 6)) @ (np.eye(6) + 0.3)
    planted = np.array([[1, -1, 0, 0, 0, 0.5], [0, 0, 1, 0, -1, 0]]).T
    u, v = (x @ planted).T
    y = np.column_stack([np.tanh(u / 2), v + u / 3]) + 0.1 * rng.normal(size=(4000, 2))
    found = inverse_regression(x, y)
    span = found.directions[:, :2]
    assert_allclose(span @ np.linalg.lstsq(span, planted)[0], planted, atol=0.03)
    assert found.eigenvalues[1] > 0.8 > 0.1 > found.eigenvalues[2]


def test_the_series_test_has_size_and_power_with_prices_tied_to_spending():
    found = {
        r: np.array([local_rank_test(*draw(s, rank=r)[1]).test.rank for s in range(150)])
        for r in (2, 3)
    }
    assert np.mean(found[2] > 2) <= 0.08
    assert np.mean(found[3] == 3) >= 0.7


def test_collinear_prices_and_a_vector_off_their_line():
    _, (total, shares, prices) = draw(2, households=3000, rank=2)
    prices = prices.assign(p_fuel=prices.p_food**2, p_clothing=1.0)
    assert local_rank_test(total, shares, prices, at=[1, 1, 1, 1, 1.1, 1]).test.rank == 2


def test_bands_of_the_curves_cover_the_truth():
    covered = []
    for seed in range(60):
        truth, columns = draw(seed, households=1500, rank=2)
        fit = local_rank_test(*columns, at=np.ones(6))
        covered.append(np.abs(fit.shares - truth.shares_at(fit.total)) < 1.96 * fit.shares_se)
    assert 0.90 <= np.mean(covered) <= 0.98


@pytest.mark.parametrize(("rank", "words"), [(2, "consistent with PIGLOG"), (3, "quadratic term")])
def test_the_functions_are_named(rank, words):
    truth = draw(3, households=4000, rank=rank)[0]
    assert words in analyse("local_rank", truth.roles, truth.frame).answer


def test_own_candidates_and_mixes_span_the_same_curves():
    truth = draw(4, households=8000)[0]
    own = {"candidates": ["log x"], "matrix": [[0, 0, 0, 1, 0, 0]]}
    plain, chosen = (
        analyse("local_rank", truth.roles, truth.frame, **keys).tables for keys in ({}, own)
    )

    def parts(tables):
        basis = tables["basis"].pivot(index="total", columns="function", values="value")
        return basis, basis @ tables["loadings"].pivot(
            index="function", columns="good", values="loading"
        )

    basis, curves = parts(chosen)
    assert_allclose(curves, parts(plain)[1], atol=1e-10)
    assert_allclose(basis[3], curves["leisure"], atol=1e-10)
    assert np.corrcoef(basis[2], np.log(basis.index))[0, 1] > 0.999
    with pytest.raises(StudyError, match="log x"):
        analyse("local_rank", truth.roles, truth.frame, candidates=["__import__('os')"])


def test_intercepts_and_slopes_recover_aids():
    truth = draw(5, households=10_000, rank=2)[0]
    tables = analyse("local_rank", truth.roles, truth.frame, at=[1] * 6, compare=[[1.1] * 6]).tables
    first = tables["coefficients"].query("vector == 1")
    assert_allclose(first.slope, truth.beta, atol=0.006)
    assert_allclose(first.intercept + first.slope * np.log(400), truth.alpha[0], atol=0.003)
    assert set(tables["curves"].vector) == {1, 2}
    food = tables["by_price"].query("good == 'food'")
    assert ((food.lower < truth.beta[0]) & (truth.beta[0] < food.upper)).mean() > 0.8


def test_the_test_of_constant_slopes_has_size_and_power():
    assert np.mean([slopes_p_value(seed, 0) < 0.05 for seed in range(60)]) <= 0.1
    assert np.mean([slopes_p_value(seed, 0.1) < 0.05 for seed in range(20)]) >= 0.7


@pytest.mark.parametrize(
    ("data", "method", "vectors"),
    [(mexico, "series", 1027), (canada, "series", 48), (canada, "kernel", 48)],
)
def test_all_the_vectors_of_real_surveys(data, method, vectors):
    tables = analyse("local_rank", data(), at="all", method=method).tables
    assert tables["counts"].vectors.sum() == vectors
    chosen = tables["quartiles"].merge(tables["verdict"], on="vector")
    assert list(chosen.rank_x) == list(chosen.rank_y)
    assert chosen.groupby("rank_x").p_value.is_monotonic_increasing.all()


def test_the_kernel_test_on_the_mexican_survey_comes_with_its_warning():
    result = analyse("local_rank", mexico(), method="kernel")
    assert any("understate" in note for note in result.notes)
    surface = result.tables["cross_validation"]
    assert surface.loss[surface.chosen].item() == surface.loss.min() < 1
    assert len(result.tables["series_tests"]) == 4

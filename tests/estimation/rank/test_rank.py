import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats
from scipy.interpolate import BSpline

from estimation import FitError, StudyError, local_rank_test, rank_test, simulate_survey
from tests.support import UK_GOODS, analyse, canada, mexico, uk


def slow_series_test(x, shares):
    """The test as the manual states it, with one good left out."""
    knots = [*[x.min()] * 4, np.quantile(x, 0.5, method="inverted_cdf"), *[x.max()] * 4]
    terms = BSpline.design_matrix(x, knots, 3).toarray()[:, 1:]
    design = np.column_stack([np.ones(len(x)), terms])
    solve = np.linalg.pinv(design)
    residuals = shares[:, :-1] - design @ solve @ shares[:, :-1]
    centred = terms - terms.mean(axis=0)
    left = linalg.cholesky(centred.T @ centred)
    right = linalg.inv(linalg.sqrtm(residuals.T @ residuals / len(x)))
    u, values, v = linalg.svd(left @ solve[1:] @ shares[:, :-1] @ right)
    errors = residuals / np.sqrt(1 - np.diag(design @ solve))[:, None]
    for k in range(len(values)):
        rows = zip((left @ solve[1:]).T @ u[:, k:], errors @ right @ v[k:].T, strict=True)
        scores = np.array([np.kron(a, b) for a, b in rows])
        weights = linalg.eigvalsh(scores.T @ scores)
        scale, statistic = (weights**2).sum() / weights.sum(), (values[k:] ** 2).sum()
        yield statistic, stats.chi2.sf(statistic / scale, weights.sum() / scale)


def test_the_statistic_equals_a_slow_transcription():
    frame = uk()
    shares = frame[UK_GOODS].div(frame[UK_GOODS].sum(axis=1), axis=0).to_numpy()
    statistic, p_value = zip(
        *slow_series_test(np.log(frame.totexp.to_numpy()), shares), strict=True
    )
    test = rank_test(frame.totexp, shares)
    assert_allclose(test.statistic, statistic, 1e-8)
    assert_allclose(test.p_value, p_value, 1e-7)
    assert list(test.statistic > test.critical) == list(test.p_value < 0.05)


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_the_verdict_finds_the_true_rank(rank):
    draws = (simulate_survey(households=1500, goods=6, rank=rank, seed=s) for s in range(150))
    found = [rank_test(d.frame.total, d.frame[d.roles["shares"]]).rank for d in draws]
    assert np.mean(np.equal(found, rank)) >= 0.9


def test_period_dummies_keep_a_drift_in_taste_out_of_the_rank():
    truth = simulate_survey(households=1500, periods=4, rank=1, growth=0.3, seed=5)
    frame = truth.frame.copy()
    frame["food"] += 0.01 * (frame.year - 2000) * frame.housing
    frame["housing"] *= 1 - 0.01 * (frame.year - 2000)
    assert analyse("rank", truth.roles, frame).tables["verdict"]["rank"][0] == 1


def test_two_goods_can_only_show_at_least_two():
    result = analyse("rank", {"example": "engel-1857"})
    assert result.tables["verdict"].at_least[0]
    assert result.answer.startswith("Rank 2 or more")


@pytest.mark.parametrize(
    ("data", "analysis", "rank"),
    [(lambda: {"example": "uk-1980"}, "rank", 2), (mexico, "local_rank", 3), (canada, "rank", 4)],
)
def test_real_surveys(data, analysis, rank):
    assert list(analyse(analysis, data()).tables["verdict"]["rank"]) == [rank]


def test_basis_functions_span_the_truth_and_rebuild_the_curves():
    truth = simulate_survey(households=20_000, regions=200, price_spread=0.15, seed=6)
    frame, prices = truth.frame, np.array([1.1, 0.9, 1, 1, 1.05, 0.95])
    columns = (frame[truth.roles[role]] for role in ("shares", "prices"))
    fit = local_rank_test(frame.total, *columns, at=prices)
    assert fit.test.rank == 3
    for power in (1, 2):
        true = np.log(fit.total / 400) ** power
        rest = true - fit.basis @ np.linalg.lstsq(fit.basis, true)[0]
        assert rest.std() < 0.1 * true.std()
    curves = fit.basis @ fit.loadings.T
    assert_allclose(curves.sum(axis=1), 1)
    assert_allclose(curves, truth.shares_at(fit.total, prices=prices), atol=0.006)


def test_the_local_test_is_not_misled_by_prices_that_follow_spending():
    truth = simulate_survey(households=6000, rank=1, regions=300, price_spread=0.2, seed=7)
    frame = truth.frame.assign(total=lambda f: f.total * f.p_food)
    assert analyse("rank", truth.roles, frame).tables["verdict"]["rank"][0] > 1
    assert analyse("local_rank", truth.roles, frame).tables["verdict"]["rank"][0] == 1


def test_all_vectors_equal_one_at_a_time(survey):
    everything = analyse("local_rank", survey.roles, survey.frame, at="all").tables
    assert len(everything["verdict"]) == 36
    prices = list(everything["vectors"].query("vector == 7").price)
    alone = analyse("local_rank", survey.roles, survey.frame, at=prices).tables["tests"]
    assert_allclose(alone.statistic, everything["tests"].query("vector == 7").statistic)


def test_prices_that_never_move_give_the_overall_test():
    truth = simulate_survey(seed=8)
    local, overall = (analyse(name, truth.roles, truth.frame) for name in ("local_rank", "rank"))
    assert_allclose(local.tables["tests"].statistic, overall.tables["tests"].statistic)


def test_refusals_name_the_cause(survey):
    with pytest.raises(StudyError, match="2 prices"):
        analyse("local_rank", survey.roles, survey.frame, at=[1, 2])
    with pytest.raises(FitError, match="12 households"):
        analyse("rank", survey.roles, survey.frame.head(12))
    far = analyse("local_rank", survey.roles, survey.frame, at=[1.6, 0.8, 1.6, 0.8, 1, 1])
    assert any("far from the data" in note for note in far.notes)

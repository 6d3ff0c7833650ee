import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import estimation
from estimation import quantile_curves
from estimation.curves.verdicts import answer
from estimation.numerics import check_loss
from tests.support import ROOT, analyse, real_file, reference, uk
from tests.trials.spread import quantiles_cover, skewed_quantiles_cover

UK = {"example": "uk-1980"}
LEVELS = [0.1, 0.25, 0.5, 0.75, 0.9]


def columns(name):
    if name.startswith("uk"):
        return uk().totexp, uk()[name[3:]]
    frame = pd.read_csv(ROOT / "estimation" / "data" / "examples" / "engel-1857.csv")
    return frame.income, frame.foodexp / frame.income


CASES = [
    (name, form)
    for name in ("engel_food_share", "uk_wfood", "uk_walc")
    for form in reference("quantile_engel")[name]
    if form.startswith(("linear", "bspline"))
]


@pytest.mark.parametrize(("name", "form"), CASES)
def test_curves_equal_quantregs(name, form):
    known, (total, share) = reference("quantile_engel")[name], columns(name)
    weights = 1 + 37 * np.arange(1, len(total) + 1) % 101 / 50 * ("weighted" in form)
    options = (
        {"knots": known["interior_knots"]} if "spline" in form else {"method": "working-leser"}
    )
    fit = quantile_curves(total, share, at=known["totals"], weights=weights, **options)
    for at, theirs in enumerate(known[form]):
        assert_allclose(fit.share[at, :, 0], theirs["fitted"], atol=1e-8)
        if form.startswith("linear") and any(theirs["fitted"]):
            # Its two estimates of the errors differ from each other by as much.
            ratios = [fit.se[at, :, 0] / theirs[f"fitted_se_{kind}"] for kind in ("nid", "ker")]
            assert any(0.7 < np.median(ratio) < 1.4 for ratio in ratios)


def test_a_study_puts_the_splines_knots_at_the_quartiles():
    known = reference("quantile_engel")["uk_wfood"]
    rows = analyse("curves", UK, quantiles=LEVELS, at=known["totals"]).tables["quantiles"]
    theirs = [own["fitted"] for own in known["bspline"]]
    assert_allclose(rows.share[rows.good == "wfood"], np.ravel(theirs), atol=1e-8)


@pytest.mark.parametrize("zeros", [0, 0.2, 0.8])
def test_a_large_sample_reaches_the_minimum_of_the_whole_programme(zeros):
    rng, rows = np.random.default_rng(0), 12_000
    x = rng.standard_t(5, rows)
    y = (0.1 + 0.01 * x).clip(0) * rng.exponential(size=rows) * (rng.random(rows) > zeros)
    terms = np.linalg.qr(np.vander(x, 3))[0].T
    [fits] = check_loss.regression_quantiles(terms, y[:, None], [0.15, 0.5, 0.97])
    for level, fit in zip([0.15, 0.5, 0.97], fits, strict=True):
        best = optimize.linprog(-y, A_eq=terms, b_eq=np.zeros(3), bounds=(level - 1, level))
        residuals = y - fit @ terms
        assert residuals @ (level - (residuals < 0)) == pytest.approx(-best.fun, rel=1e-8)


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(check_loss, "_STEPS", 2)
    result = analyse("curves", UK, quantiles=[0.5])
    assert result.tables["quantiles"].empty
    assert any("did not converge" in f.text for f in result.findings if f.code == "partial-fit")


@pytest.mark.parametrize("name", ["Independent", "125 villages"])
def test_the_bands_hold_the_true_quantiles(name):
    assert 0.91 < np.mean([quantiles_cover(name, "quadratic", seed) for seed in range(15)]) < 0.99


@settings(max_examples=8)
@given(st.integers(0, 1000), st.floats(1e-3, 1e5), st.sampled_from(["quadratic", "spline"]))
def test_units_and_row_order_do_not_matter_and_the_rest_mirrors_a_good(seed, unit, method):
    frame = estimation.simulate_survey(households=300, seed=seed).frame
    other = frame.sample(frac=1, random_state=seed)
    one = quantile_curves(frame.total, frame.food, method=method, weights=frame.weight)
    rest = quantile_curves(other.total * unit, 1 - other.food, method=method, weights=other.weight)
    assert_allclose(one.share, 1 - rest.share[::-1], atol=1e-7)


def test_controls_are_held_at_their_means():
    frame = estimation.simulate_survey(seed=1).frame
    age = frame.age - frame.age.mean()
    fits = (quantile_curves(frame.total, frame.food + k * age, controls=frame.age) for k in (0, 1))
    assert_allclose(*(fit.share for fit in fits), atol=1e-7)
    result = analyse("curves", UK, quantiles=[0.1, 0.9], controls=["age"])
    assert "80% of households with average controls" in result.answer


def test_zeros_other_methods_and_thin_tails_are_told():
    result = analyse("curves", UK, quantiles=[0.9, 0.01], method="kernel", instrument=True)
    rows = result.tables["quantiles"].query("good == 'walc' and quantile == 0.01")
    assert (rows.share == 0).all()
    assert rows.lower.isna().all()
    for words in ("buy none of", "are splines", "take no instrument", "about 15 households"):
        assert words in " ".join(result.notes)
    assert "For 89% of households its share lies between" in result.answer
    assert "For at least 89% of" in answer(result.tables, result.names, "walc", "95%")


@pytest.mark.parametrize("wrong", [{"quantiles": [50]}, {"method": "kernel"}, {"knots": [1]}])
def test_wrong_options_are_refused(wrong):
    with pytest.raises(estimation.StudyError):
        quantile_curves(uk().totexp, uk().wfood, **wrong)


@pytest.mark.parametrize("name", ["enigh2010_households.RData", "fmld164.csv", "hixdata.rda"])
def test_real_goods_that_few_buy_converge(name):
    data = estimation.propose_study(real_file(name))["data"]
    result = analyse("curves", data, quantiles=LEVELS)
    assert len(result.tables["quantiles"]) == 5 * len(result.tables["curves"])


def test_they_also_hold_for_a_skewed_good_that_many_do_not_buy():
    assert 0.91 < np.mean([skewed_quantiles_cover("spline", seed) for seed in range(30)]) < 0.99

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from numpy.testing import assert_allclose

from estimation import EngelError
from tests.support import analyse, canada, quintiles
from tests.trials.trends import GOOD_BIAS, bias_found, by_good, decade


@pytest.fixture(scope="module")
def biased():
    return decade(
        0, households=1500, periods=6, rank=3, regions=6, price_spread=0.1, cpi_bias=0.015
    )


@pytest.mark.parametrize("bias", [0.015, 0])
def test_each_model_finds_what_was_planted(bias):
    found, covered = np.mean([bias_found(seed, bias) for seed in range(5)], axis=0).T
    assert_allclose(found, bias, atol=0.003)
    assert (covered > 0.75).all()


def test_model_2_is_two_stage_least_squares_with_an_instrumented_control(biased):
    rng = np.random.default_rng(0)
    frame = biased.frame.assign(density=lambda f: f.children + rng.normal(size=len(f)))
    options = {"model": 2, "controls": "age", "endogenous": "children", "instruments": "density"}
    tables = analyse("price_bias", biased.roles | {"prices": []}, frame, **options).tables
    theirs = IV2SLS(
        frame.food,
        pd.get_dummies(frame.year, dtype=float)
        .rename(columns=str)
        .assign(**{"2000": 1.0, "age": frame.age}),
        pd.DataFrame({"x": np.log(frame.total / frame.cpi), "children": frame.children}),
        pd.DataFrame({"y": np.log(frame.income / frame.cpi), "density": frame.density}),
        weights=frame.weight,
    ).fit(cov_type="robust", debiased=True)
    delta, beta = theirs.params[["2005", "x"]]
    gradient = np.exp(delta / beta) * np.array([1 / beta, -delta / beta**2])
    se = np.sqrt(gradient @ theirs.cov.loc[["2005", "x"], ["2005", "x"]] @ gradient)
    assert_allclose(
        tables["errors"][["error", "se"]].iloc[-1], [np.exp(delta / beta), se], rtol=1e-7
    )


def test_model_6_gives_back_a_noiseless_system():
    truth = decade(
        1, households=500, goods=2, types=1, regions=200, price_spread=0.2, cpi_bias=0.02
    )
    frame = truth.frame.assign(food=truth.expected[:, 0], housing=truth.expected[:, 1])
    for trend in (False, True):
        errors = analyse("price_bias", truth.roles, frame, model=6, trend=trend).tables["errors"]
        assert_allclose(errors.error, 1.02 ** np.arange(10), rtol=5e-4)


def test_another_base_rescales_and_the_corrections_agree(biased):
    first, other = (
        analyse("price_bias", biased.roles, biased.frame, base=b).tables for b in (2000, 2003)
    )
    assert_allclose(other["errors"].error, first["errors"].error / first["errors"].error[3])
    assert other["errors"].se[3] == 0
    rows = other["corrected"]
    assert_allclose(rows["index"] * rows.spending, rows.official_index * rows.official_spending)
    assert (1 + first["average"].bias[0]) ** 5 == pytest.approx(first["errors"].error[5])


def test_with_one_price_a_period_gamma_comes_from_the_user():
    truth = decade(2, goods=2, types=1, regions=1, price_spread=0.3, precision=1e4)
    without = analyse("price_bias", truth.roles, truth.frame, model=6)
    assert any("collinear with the periods" in note for note in without.notes)
    given = analyse("price_bias", truth.roles, truth.frame, model=6, gamma=truth.gamma[0, 0])
    assert not any("collinear" in note for note in given.notes)
    assert_allclose(given.tables["errors"].error, 1, atol=0.02)
    assert np.abs(without.tables["errors"].error - 1).max() > 0.1


def test_errors_by_good_are_found():
    draws = [by_good(seed, households=1000, precision=3000) for seed in range(4)]
    *rates, covered, relative = np.mean(draws, axis=0)
    assert_allclose(rates, GOOD_BIAS, atol=0.002)
    assert covered > 0.7
    assert relative > 0.7


def test_the_slopes_of_the_three_demand_models(biased):
    frame = biased.frame.assign(winter=np.arange(len(biased.frame)) % 2)
    frame["food"] += (tilt := 0.04 * frame.winter * np.log(frame.total / frame.cpi / 4))
    frame["housing"] -= tilt
    roles = biased.roles | {"negative": "keep"}
    rows = analyse(
        "price_bias", roles, frame, slopes=True, controls="type", seasonal="winter"
    ).tables["slopes"]
    signs = rows.set_index(["model", "term", "good"]).sign
    assert signs[1, "log_total", "food"] == "--"
    assert signs[1, "log_total_sq", "leisure"] == "++"
    assert signs[2, "log_total:winter", "food"] == "++"
    assert signs[3, "log_total:winter", "housing"] == "--"
    assert_allclose(rows.groupby(["model", "term"]).estimate.sum(), 0, atol=1e-9)


def test_real_data():
    result = analyse("price_bias", canada(), compare=True, controls=["age", "hsex"])
    assert len(result.tables["average"]) == 7
    for words in ("not instrumented", "Stone index", "read as bias"):
        assert any(words in note for note in result.notes)
    average = analyse("price_bias", quintiles(), compare=True, gamma=0.04).tables["average"]
    assert len(average) == 7
    assert average.bias.abs().max() < 0.02


@pytest.mark.parametrize(
    ("roles", "select", "options", "words"),
    [
        ({}, {"periods": [2001, 2001]}, {}, "two periods"),
        ({"deflator": "", "prices": []}, {}, {}, "no column is a deflator"),
        ({"prices": []}, {}, {"model": 6}, "needs the good's price"),
        ({}, {}, {"endogenous": "age"}, "instruments"),
    ],
)
def test_refusals_name_the_cause(survey, roles, select, options, words):
    with pytest.raises(EngelError, match=words):
        analyse("price_bias", survey.roles | roles, survey.frame, select=select, **options)


def test_a_flat_curve_is_refused():
    with pytest.raises(EngelError, match="curve is flat"):
        analyse("price_bias", {"example": "simulated-rank-1"})


@pytest.mark.parametrize("form", ["{}Q{}", "{}{}", "{}{:02d}"])
def test_a_year_is_a_year_however_periods_are_written(biased, form):
    parts = 1 + np.arange(len(biased.frame)) % (12 if "02d" in form else 4)
    frame = biased.frame.assign(year=list(map(form.format, biased.frame.year, parts)))
    options = {"trend": True, "model": 5}
    usual, found = (
        analyse("price_bias", biased.roles, f, **options).tables["average"].bias[0]
        for f in (biased.frame, frame)
    )
    assert found == pytest.approx(usual, abs=0.003)


def test_a_period_of_one_household_is_uncertain(biased):
    frame = biased.frame[: 5 * 1500 + 1]
    result = analyse("price_bias", biased.roles, frame)
    assert result.tables["average"].se[0] > 0.05
    assert any("only 1 row" in note for note in result.notes)


def test_a_weak_instrument_is_named_as_the_cause(biased):
    noise = np.random.default_rng(0).lognormal(size=len(biased.frame))
    with pytest.raises(EngelError, match="weak instrument"):
        analyse("price_bias", biased.roles, biased.frame.assign(income=noise))

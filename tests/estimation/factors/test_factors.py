import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from estimation import (
    EngelError,
    FitError,
    average_derivative,
    count_factors,
    fastica,
    jade,
    run,
    simulate_survey,
)
from estimation.factors.normality import shapiro_francia
from tests.support import REFERENCE, analyse, assert_same_tables, canada, reference


@pytest.mark.parametrize("name", ["jade_n100", "jade_n2000"])
def test_jade_equals_the_reference(name):
    peer, ours = reference(name), jade(pd.read_csv(REFERENCE / f"{name}.csv"))
    assert_allclose(ours.unmixing, peer["unmixing"], atol=1e-8)
    assert_allclose(ours.sources[:5], peer["first_five_source_rows"], atol=1e-8)


def test_jade_says_when_it_does_not_converge():
    with pytest.raises(FitError, match="did not converge"):
        jade(pd.read_csv(REFERENCE / "jade_n100.csv"), max_sweeps=1)


@pytest.mark.parametrize("name", ["factors_panel", "factors_panel_weak"])
def test_the_criteria_equal_the_reference(name):
    peer, panel = reference(name), pd.read_csv(REFERENCE / f"{name}.csv")
    ours = count_factors(panel)
    assert_allclose(ours.eigenvalues[:20], peer["eigenvalues"], atol=1e-10)
    assert_allclose(ours.ic1[1:], peer["bai_ng"]["IC_p1"], atol=1e-10)
    assert_allclose(ours.ic2[1:], peer["bai_ng"]["IC_p2"], atol=1e-10)
    assert_allclose(ours.ratios[1:], peer["eigenvalue_ratio"]["ratios"], atol=1e-10)
    assert list(ours.abc_factors) == peer["abc_fnets"]["path_log_p2"]["factors"]
    assert_allclose(ours.abc_variance, peer["abc_fnets"]["path_log_p2"]["variance"], atol=1e-10)
    assert ours.counts == {
        "IC1": peer["bai_ng"]["selected"]["IC_p1"],
        "IC2": peer["bai_ng"]["selected"]["IC_p2"],
        "ABC": peer["abc_fnets"]["selected"][4],
        "Onatski": peer["onatski_ed"]["standardised"],
        "ER": peer["eigenvalue_ratio"]["selected"],
    }
    centred = count_factors(panel, standardise=False).counts["Onatski"]
    assert centred == peer["onatski_ed"]["centred_only"]


def test_pure_noise_has_no_factors():
    noise = np.random.default_rng(0).normal(size=(100, 130))
    assert set(count_factors(noise).counts.values()) == {0}


def test_the_factors_span_the_true_functions():
    truth = simulate_survey(households=3000, periods=10, goods=14, seed=1)
    table = analyse("factors", truth.roles, truth.frame).tables["factors"]
    factors = table.pivot(index="total", columns="factor", values="value")
    assert list(factors.columns) == [1, 2]
    assert_allclose(factors.cov(ddof=0), np.eye(2), atol=1e-9)
    for power in (1, 2):
        true = np.log(factors.index.to_numpy()) ** power
        true -= true.mean()
        rest = true - factors.to_numpy() @ np.linalg.lstsq(factors, true)[0]
        assert rest.var() < 0.1 * true.var()


@pytest.fixture(scope="module")
def decade():
    return simulate_survey(households=3000, periods=10, goods=14, seed=1)


@pytest.fixture(scope="module")
def paper(decade):
    return analyse("factors", decade.roles, decade.frame, preset="paper", factors=2).tables


def papers_panel(truth):
    """Section 4, step by step: mean shares by period and cell."""
    frame, goods = truth.frame, truth.roles["shares"]
    sums = frame.assign(spent=frame.total * frame.weight).groupby("year")[["spent", "weight"]].sum()
    relative = frame.total / frame.year.map(sums.spent / sums.weight)
    cell = ((relative - 0.25) / 0.015).round()
    keys = [frame.year, cell.where((cell >= 1) & (relative <= 1.75))]
    means = frame[goods].mul(frame.weight, axis=0).groupby(keys).sum()
    panel = means.div(frame.weight.groupby(keys).sum(), axis=0).unstack(0)
    return panel.interpolate(method="index", limit_direction="both")


def test_the_preset_follows_the_papers_recipe(decade, paper):
    panel = papers_panel(decade)
    assert paper["windows"][["cells", "series"]].values.tolist() == [[100, 130]]
    assert_allclose(paper["fits"].total[:100], 0.25 + 0.015 * np.arange(1, 101))
    peer = count_factors(panel.drop(columns="communication", level=0), standardise=False)
    assert_allclose(paper["eigenvalues"].eigenvalue, peer.eigenvalues[:15])
    food = paper["shares"].query("good == 'food'").set_index("households")["mean"]
    cells = panel["food"].mean(axis=1).to_numpy()
    assert_allclose(food, [cells.mean(), cells[:30].mean(), cells[30:70].mean(), cells[70:].mean()])
    assert paper["variance"].explained.sum() == pytest.approx(
        paper["eigenvalues"].explained[:2].sum()
    )


def test_correlations_equal_scipys(decade, paper):
    food, factor = papers_panel(decade)["food"], paper["fits"].query("factor == 2").value
    ours = paper["correlations"].query("factor == 2 and good == 'food'")
    peers = {"pearson": stats.pearsonr, "spearman": stats.spearmanr, "kendall": stats.kendalltau}
    for name, peer in peers.items():
        expected = np.mean([peer(factor, food[year]).statistic for year in food])
        assert ours[name].item() == pytest.approx(expected)


def test_the_forms_equal_statsmodels(paper):
    x, factor = np.arange(1.0, 101), paper["fits"].query("factor == 1").value.to_numpy()
    forms = paper["forms"].query("factor == 1")
    for form, terms in {"1/x": 1 / x, "log x + x^2": np.c_[np.log(x), x**2]}.items():
        peer = sm.OLS(factor, sm.add_constant(terms)).fit()
        ours = forms[(forms.form == form) & (forms.cells == "all")]
        assert_allclose(ours[["estimate", "t"]].T, [peer.params, peer.tvalues])
        assert_allclose(ours.p_value, peer.pvalues, rtol=1e-6)
        assert_allclose(ours.adjusted_r_squared, peer.rsquared_adj)
    assert forms.query("cells == 'all'").form.nunique() == 8
    assert len(paper["best_forms"].query("factor == 1 and cells == 'without richest'")) == 80


@pytest.mark.parametrize("count", [0, 1, 2])
def test_onatski_finds_the_true_count(count):
    found = []
    for seed in range(10):
        truth = simulate_survey(households=3000, periods=10, goods=14, rank=count + 1, seed=seed)
        found.append(analyse("factors", truth.roles, truth.frame).tables["windows"].factors[0])
    assert np.mean(np.equal(found, count)) >= 0.85


def test_one_log_linear_factor_is_read_as_such():
    truth = simulate_survey(households=3000, periods=10, goods=14, rank=2, seed=3)
    tables = analyse("factors", truth.roles, truth.frame).tables
    (about,) = tables["labels"].itertuples()
    assert (about.label, about.good, about.best_form, about.bend) == (
        "necessities",
        "food",
        "log x",
        "",
    )
    true = truth.beta * np.log(tables["fits"].total).std(ddof=0)
    assert_allclose(tables["loadings"].loading, -true, atol=0.002)


def test_the_average_derivative_is_unbiased_on_an_even_grid_and_its_test_holds():
    x, noise = np.arange(1.0, 101), np.random.default_rng(0).normal(size=(300, 100))
    assert average_derivative(x, 2 * x).estimate == pytest.approx(2)
    hump = -((x - 50.5) ** 2) / 1000
    assert 0.02 < np.mean([average_derivative(x, hump + e).p_value < 0.05 for e in noise]) < 0.09
    assert np.mean([average_derivative(x, x / 50 + e).p_value < 0.05 for e in noise[:50]]) > 0.9


def test_shapiro_francia_has_size_and_power():
    rng = np.random.default_rng(0)
    assert (
        0.04 < np.mean([shapiro_francia(v)[1] < 0.05 for v in rng.normal(size=(3000, 100))]) < 0.062
    )
    assert all(shapiro_francia(v)[1] < 0.01 for v in rng.exponential(size=(50, 100)))


def test_fastica_recovers_planted_sources():
    rotation = fastica(pd.read_csv(REFERENCE / "jade_n2000.csv"))
    unmixed = np.abs(rotation.unmixing @ reference("jade_n2000")["true_mixing"])
    assert_allclose(np.sort(unmixed), [[0, 0, 1]] * 3, atol=0.08)
    assert sorted(unmixed.argmax(axis=1)) == [0, 1, 2]


def test_order_and_sign_stay_put_from_window_to_window(decade):
    tables = analyse("factors", decade.roles, decade.frame, window=6, factors=2, focus=2006).tables
    assert list(tables["windows"].window)[::4] == ["2000-2005", "2004-2009"]
    assert set(tables["fits"].window) == {"2001-2006"}
    for _, rows in tables["factors"].groupby("factor"):
        assert (
            rows.pivot(index="total", columns="window", values="value").corr().min(axis=None) > 0.8
        )
    latest = tables["loadings"].query("window == '2004-2009'").groupby("factor").loading
    assert (latest.max() > -latest.min()).all()


def test_back_to_back_windows_of_uneven_years(decade):
    frame = decade.frame.assign(year=lambda f: 1980 + (f.year - 2000) ** 2)
    windows = analyse("factors", decade.roles, frame, window=4, windows="back-to-back").tables[
        "windows"
    ]
    assert list(windows.window) == ["1984-2005", "2016-2061"]


def test_the_order_of_the_goods_does_not_matter(survey):
    backwards = survey.roles | {"shares": survey.roles["shares"][::-1], "prices": []}
    first, second = (analyse("factors", roles, survey.frame) for roles in (survey.roles, backwards))
    for name in ("counts", "factors"):
        pd.testing.assert_frame_equal(first.tables[name], second.tables[name])


def test_the_richest_can_be_left_out(decade):
    kept = analyse("factors", decade.roles, decade.frame, drop_richest=0.3).tables["fits"].total
    assert 1 < kept.max() < 1.25


def test_the_bootstrap_is_seeded_and_its_bands_cover_the_truth():
    truth = simulate_survey(households=1000, periods=6, goods=10, rank=2, seed=4)
    study, steps = {"data": truth.roles, "factors": {"bootstrap": 100}}, []
    result = run(study, data=truth.frame, progress=lambda *step: steps.append(step))["factors"]
    assert steps[-1] == ("Bootstrap", 100, 100)
    assert_same_tables(result, run(study, data=truth.frame)["factors"], 0)
    bands, counts = result.tables["bootstrap_bands"], result.tables["bootstrap_counts"]
    true = -stats.zscore(np.log(bands.total))
    assert 0.85 < np.mean((bands.lower < true) & (true < bands.upper)) < 1
    assert_allclose(counts.groupby("criterion").frequency.sum(), 1)
    assert counts.query("criterion == 'IC2' and factors == 1").frequency.item() > 0.8


def test_the_canadian_survey_with_its_thin_cells():
    results = run({"data": canada(), "factors": {}, "rank": {}})
    assert results["factors"].tables["windows"].cells[0] < 40
    assert "4 over all prices and 3 by the factors" in results["factors"].notes[0]
    forced = analyse("factors", canada(), preset="paper")
    assert any("empty cells interpolated" in note for note in forced.notes)


@pytest.mark.parametrize(
    ("roles", "select", "options", "words"),
    [
        ({}, {"periods": [2000, 2000]}, {}, "at least 2 periods"),
        ({"shares": ["food"], "prices": []}, {}, {}, "at least 8 periods, or 3 goods"),
        ({}, {"where": {"age": {"min": 82}}}, {}, "each period needs at least 30"),
        ({}, {}, {"window": 9}, "the selection has 6"),
        ({}, {}, {"window": 3, "focus": 2001}, "No window ends in 2001"),
        ({}, {}, {"cells": 10, "factors": 9}, "at most 7 factors"),
        ({}, {}, {"domain": [2, 1]}, "lower limit first"),
    ],
)
def test_refusals_say_what_is_needed(survey, roles, select, options, words):
    with pytest.raises(EngelError, match=words):
        analyse("factors", survey.roles | roles, survey.frame, select=select, **options)

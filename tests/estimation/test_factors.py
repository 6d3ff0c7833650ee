import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimation import FitError, count_factors, jade, simulate_survey
from tests.support import REFERENCE, analyse, reference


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

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from estimation.inference.law import Law
from tests.support import analyse
from tests.trials.spread import METHODS, holds_the_curve

UK = {"example": "uk-1980"}


@pytest.mark.parametrize("df", [np.inf, 12])
def test_the_multiplier_is_sidaks_for_unrelated_points_and_the_usual_for_one(df):
    widths = Law(df).uniform(np.array([np.diag(np.arange(1.0, 11)), np.ones((10, 10))]))
    assert_allclose(widths, stats.t.ppf([(1 + 0.95**0.1) / 2, 0.975], df), rtol=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_a_uniform_band_holds_the_whole_curve_and_a_pointwise_one_does_not(method):
    def held(bands):
        return np.mean([holds_the_curve(method, s, bands=bands, households=600) for s in range(20)])

    assert held("uniform") > 0.9 > held("pointwise")


def test_only_the_bands_of_the_shares_change():
    options = {"compare": ["kernel"], "quantiles": [0.5], "controls": ["age"], "instrument": True}
    plain, wide = (
        analyse("curves", UK, bands=b, **options).tables for b in ("pointwise", "uniform")
    )
    for name in ("curves", "comparison", "quantiles"):
        assert plain[name].share.equals(wide[name].share)
        ratio = (wide[name].upper - wide[name].lower) / (plain[name].upper - plain[name].lower)
        assert ratio.dropna().between(1.15, 1.75).all()
    assert plain["elasticities"].equals(wide["elasticities"])


def test_at_one_total_it_is_the_pointwise_band():
    plain, wide = (analyse("curves", UK, bands=b, at=[60]).tables for b in ("pointwise", "uniform"))
    assert_allclose(plain["curves"].upper, wide["curves"].upper)

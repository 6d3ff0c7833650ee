import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

from estimation.numerics.probit import Slopes, probit


def test_the_probit_equals_statsmodels():
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(500), rng.normal(size=(500, 2)) * [1, 1000]])
    happened = design @ [0.5, 1, 0.0005] > rng.normal(size=500)
    theirs = sm.Probit(happened, design).fit(disp=0, tol=1e-12).params
    assert probit(design, happened, np.ones(500)) == pytest.approx(theirs, rel=1e-7)


def test_an_outcome_that_is_foretold_has_no_maximum():
    design = np.column_stack([np.ones(50), np.linspace(-1, 1, 50)])
    assert probit(design, design[:, 1] > 0, np.ones(50)) is None


@pytest.mark.parametrize("lowest", [-5, -29, -200])
def test_slopes_hold_far_in_the_tail(lowest):
    index = np.linspace(lowest, 5, 20)
    ratio = np.exp(stats.norm.logpdf(index) - special.log_ndtr(index))
    assert Slopes.at(index, index < 9).first == pytest.approx(ratio)

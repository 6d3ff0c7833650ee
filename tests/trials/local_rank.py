"""One draw of households with prices of their own, and the methods' errors on it."""

import numpy as np

import estimation
from estimation.rank.coefficients import Coefficients
from estimation.rank.priced import PricedSample


def draw(seed, **settings):
    """Every household has prices of its own, which rise and fall with its spending."""
    settings = {"households": 800, "price_spread": 0.2, "price_link": 0.15} | settings
    truth = estimation.simulate_survey(seed=seed, regions=settings["households"], **settings)
    frame = truth.frame
    return truth, (frame.total, *(frame[truth.roles[role]] for role in ("shares", "prices")))


def slopes_p_value(seed, tilt):
    _, (total, shares, prices) = draw(seed, rank=2, households=1500)
    moved = tilt * np.log(prices.p_food) * np.log(total / 400)
    shares = shares.assign(food=shares.food + moved, housing=shares.housing - moved)
    model = Coefficients(PricedSample.checked(total, shares, prices, None, None), 1.0)
    return model.constant_slopes(199, seed)[1]


def welfare_errors(seed):
    """Mean absolute errors of the reverse method and of a fixed basket, and the band's coverage."""
    truth, columns = draw(seed, rank=2, households=6000)
    rng = np.random.default_rng(seed)
    moves = np.log(rng.uniform(1.2, 1.3, 6)) * rng.permutation([1, 1, 1, -1, -1, 0])
    before, after, totals = np.exp(-moves / 2), np.exp(moves / 2), np.array([250.0, 400, 650])
    change = estimation.reverse_welfare(*columns, before=before, after=after, at=totals)
    true = truth.compensation(totals, before, after)
    basket = totals * (truth.shares_at(totals, prices=before) @ (after / before - 1))
    lower, upper = np.quantile(change.cv_draws, [0.025, 0.975], axis=0)
    errors = (np.abs(values - true).mean() for values in (change.cv, basket))
    return *errors, np.mean((lower < true) & (true < upper))

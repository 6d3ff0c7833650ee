"""Whether uniform bands hold a whole true curve, and quantile curves' bands the true quantiles."""

import numpy as np
from scipy import special

import estimation
from tests.trials.designs import ALPHA, BETA, GAMMA, GOODS, PRICE_SPREAD, ROLES, true_shares, world

AT = 400 * np.exp(np.linspace(-1, 1, 41))
METHODS = ["working-leser", "quadratic", "kernel", "local-linear", "spline"]


def holds_the_curve(method, seed, *, bands="uniform", instrument=False, households=1500):
    """For each good. The truth is quadratic, or straight for Working-Leser."""
    rank = 2 if method == "working-leser" else 3
    truth = estimation.simulate_survey(seed=seed, rank=rank, households=households)
    frame, true = truth.frame, truth.shares_at(AT)
    inputs = {"weights": frame.weight, "income": frame.income if instrument else None}
    fit = estimation.engel_curves(
        frame.total, frame[truth.roles["shares"]], method=method, at=AT, bands=bands, **inputs
    )
    return ((fit.lower <= true) & (true <= fit.upper)).all(axis=0)


def holds_it_in(name, method, seed):
    """The same in one of the sampled worlds, with its design."""
    options = {"method": method, "bands": "uniform", "at": list(AT / 400)}
    study = {"data": ROLES | {"cluster": "unit", "income": ""}, "curves": options}
    rows = estimation.run(study, data=world(name, seed))["curves"].tables["curves"]
    true = true_shares(rows)
    return ((rows.lower <= true) & (true <= rows.upper)).groupby(rows.good).all()


def true_quantiles(rows):
    """In ``world``, the noise in a share is normal, with what prices add to it."""
    good = rows.good.map(GOODS.index).to_numpy()
    by_prices = PRICE_SPREAD**2 * ((GAMMA - np.outer(BETA, ALPHA)) ** 2).sum(axis=1)
    spread = np.sqrt(0.04**2 * 3 / 4 + by_prices)[good]
    return true_shares(rows) + spread * special.ndtri(rows["quantile"].to_numpy())


def quantiles_cover(name, method, seed, bands="pointwise"):
    """The part of the points, or for uniform bands of the whole curves."""
    options = {"method": method, "bands": bands, "at": list(AT[4:-4] / 400)}
    data = ROLES | {"income": "", "cluster": "" if name == "Independent" else "unit"}
    study = {"data": data, "curves": options | {"quantiles": [0.1, 0.5, 0.9]}}
    rows = estimation.run(study, data=world(name, seed))["curves"].tables["quantiles"]
    held = (rows.lower <= true_quantiles(rows)) & (true_quantiles(rows) <= rows.upper)
    return (
        held.groupby([rows.good, rows["quantile"]]).all() if bands == "uniform" else held
    ).mean()


def skewed_quantiles_cover(method, seed, bands="pointwise"):
    """A good that 40% do not buy, with a long tail, under very unequal weights."""
    rng, levels = np.random.default_rng(seed), np.array([0.5, 0.75, 0.9])
    x, at = 0.5 * rng.normal(size=3000), np.log(AT[4:-4] / 400)
    share = (0.03 + 0.01 * x) * rng.lognormal(size=len(x)) * (rng.random(len(x)) > 0.4)
    options = {"method": method, "at": np.exp(at), "bands": bands, "quantiles": levels}
    fit = estimation.quantile_curves(
        np.exp(x), share, weights=rng.lognormal(0, 0.8, len(x)), **options
    )
    true = np.outer(np.exp(special.ndtri((levels - 0.4) / 0.6)), 0.03 + 0.01 * at)[..., None]
    held = (fit.lower <= true) & (true <= fit.upper)
    return (held.all(axis=1) if bands == "uniform" else held).mean()

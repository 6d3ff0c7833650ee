"""One draw of each demand system, and what its intervals and tests make of it."""

import numpy as np
import pandas as pd

import estimation

HABITS = ("none", "last", "max3", "mean3")
POWERS = {"free": 0, "free-shares": 0, "constant": 0, "quantity": 1, "quantity-squared": 2}
LES = {
    "marginal_share": np.array([0.15, 0.25, 0.35, 0.25]),
    "subsistence": np.array([9.0, 6, 3, 5]),
    "habit": np.array([0.4, 0.3, 0.2, 0.35]),
}
LES_ROLES = {
    "spending": [f"x{i}" for i in range(4)],
    "prices": [f"p{i}" for i in range(4)],
    "period": "year",
}
ALPHA0 = float(np.log(400))


def les_series(seed, habit="none", variance="free", periods=100):
    """A time series drawn straight from Lee's equations (8) and (17)."""
    rng = np.random.default_rng(seed)
    marginal = LES["marginal_share"]
    prices = np.exp(0.005 * np.arange(periods)[:, None] + 0.15 * rng.normal(size=(periods, 4)))
    totals = 70 * np.exp(0.012 * np.arange(periods) + 0.08 * rng.normal(size=periods))
    quantities = [np.array([19.0, 17, 16, 16])] * 3
    for price, total in zip(prices, totals, strict=True):
        recent = np.array(quantities[-3:])
        past = {"none": 0, "last": recent[-1], "max3": recent.max(0), "mean3": recent.mean(0)}
        needs = LES["subsistence"] + LES["habit"] * past[habit]
        fitted = needs + marginal / price * (total - price @ needs)
        noise = rng.normal(size=4) * [0.5, 0.4, 0.7, 0.6]
        if variance.startswith("free"):
            error = (noise - noise.mean()) / price * (total / 100 if variance != "free" else 1)
        else:
            noise *= (fitted / 25) ** (POWERS[variance] / 2)
            error = noise - marginal / price * (price @ noise)
        quantities.append(fitted + error)
    columns = [*LES_ROLES["spending"], *LES_ROLES["prices"]]
    frame = pd.DataFrame(np.hstack([np.array(quantities[3:]) * prices, prices]), columns=columns)
    return frame.assign(year=1900 + np.arange(periods))


def les_covers(seed, habit, variance):
    frame = les_series(seed, habit, variance)
    study = {"data": LES_ROLES, "demand": {"model": "les", "habit": habit, "variance": variance}}
    rows = estimation.run(study, data=frame)["demand"].tables["coefficients"]
    rows = rows[rows.parameter.isin(LES)]
    truth = np.concatenate([LES[name] for name in rows.parameter.unique()])
    return np.mean(np.abs(rows.estimate - truth) < 1.96 * rows.se)


def draw(seed, **settings):
    settings = {"households": 1500, "goods": 4, "regions": 150, "price_spread": 0.15} | settings
    return estimation.simulate_survey(seed=seed, **settings)


def quaids_covers(seed, case):
    """How often the intervals hold beta, gamma and lambda, and the expenditure elasticities."""
    truth = draw(seed, endogeneity=0.3 * (case == "instrumented"))
    frame, goods = truth.frame, truth.roles["shares"]
    shares, options = frame[goods].to_numpy(), {}
    if case == "clustered":
        shocks = np.random.default_rng([seed, 1]).normal(0, 0.02, (151, 4))[frame.region]
        shares, options = shares + shocks - shocks.mean(1)[:, None], {"clusters": frame.region}
    options |= {"instrumented": {"income": frame.income}, "ille": {"estimator": "ille"}}.get(
        case, {}
    )
    fit = estimation.demand_system(
        frame.total,
        shares,
        frame[truth.roles["prices"]],
        alpha0=ALPHA0,
        weights=frame.weight,
        **options,
    )
    found = fit.coefficients
    pairs = [
        (found["beta"], truth.beta),
        (found["gamma"], truth.gamma),
        (found["lambda"], truth.curvature),
    ]
    point = fit.elasticities(400, prices=np.ones(4)).expenditure
    inside = [
        (e.lower < true) & (true < e.upper)
        for e, true in [*pairs, (point, 1 + truth.beta / truth.alpha[0])]
    ]
    return np.concatenate([part.ravel() for part in inside[:3]]).mean(), inside[3].mean()


def rejections(seed, false):
    """Of homogeneity, symmetry, no quadratic terms and exogeneity, each in data of its own."""

    def p_value(null, truth, moved=0.0, **options):
        frame = truth.frame.assign(
            food=truth.frame.food + moved, housing=truth.frame.housing - moved
        )
        study = {
            "data": truth.roles | {"negative": "keep"},
            "demand": {"alpha0": ALPHA0, **options},
        }
        tests = estimation.run(study, data=frame)["demand"].tables["tests"]
        return tests.set_index("null").p_value[null]

    truth = draw(seed)
    logs = false * np.log(truth.frame[truth.roles["prices"]])
    p_values = [
        p_value("homogeneity", truth, 0.025 * logs.sum(axis=1)),
        p_value("symmetry, given homogeneity", truth, 0.08 * (logs.p_transport - logs.p_leisure)),
        p_value("no quadratic terms", draw(seed, rank=2 + false)),
        p_value("exogenous spending", draw(seed, endogeneity=0.15 * false), instrument=True),
    ]
    return np.array(p_values) < 0.05

"""One simulated decade, and the errors of the counterfactuals and bias models in it."""

import numpy as np

import estimation

METHODS = ("spline", "iv", "restricted-iv")
MODELS = ("hamilton", 1, 2, 3, 4, 5, 6)
GOOD_BIAS = np.array([0.0, 0.03, 0.01, 0.02])


def decade(seed, **settings):
    """Log-linear curves with a common slope, growth, inflation and a drifting household mix."""
    usual = {"households": 3000, "periods": 10, "types": 4, "rank": 2, "growth": 0.02}
    return estimation.simulate_survey(seed=seed, **usual | settings)


def aggregate(frame, share):
    money = frame.total * frame.weight
    return ((share * money).groupby(frame.year).sum() / money.groupby(frame.year).sum()).to_numpy()


def path_errors(seed, drift=0.002, **settings):
    """For each method: its largest error, its band's coverage, and the drift left unexplained."""
    truth = decade(seed, **settings)
    frame = truth.frame.assign(food=truth.frame.food + drift * (truth.frame.year - 2000))
    true, found = aggregate(frame, truth.expected[:, 0]), []
    for method in METHODS:
        study = {
            "data": truth.roles | {"shares": ["food"], "prices": []},
            "select": {"group_by": "type"},
            "counterfactual": {"method": method, "overlay": [2000]},
        }
        tables = estimation.run(study, data=frame)["counterfactual"].tables
        path, rest = tables["path"], tables["decomposition"].unexplained.iloc[-1]
        covered = ((path.lower < true) & (true < path.upper)).mean()
        found.append([np.abs(path.counterfactual - true).max(), covered, rest])
    return np.array(found)


def bias_found(seed, bias, **settings):
    """For each model: the bias a year, and the part of the periods' intervals that cover."""
    truth = decade(seed, cpi_bias=bias, **settings)
    study = {"data": truth.roles, "price_bias": {"controls": "type", "compare": True}}
    tables = estimation.run(study, data=truth.frame)["price_bias"].tables
    rows = tables["comparison"].query("period > 2000")
    true = (1 + bias) ** (rows.period - 2000)
    covered = ((rows.lower < true) & (true < rows.upper)).groupby(rows.model).mean()
    average = tables["average"].set_index("model").bias
    return np.array([[average[str(model)], covered[str(model)]] for model in MODELS])


def by_good(seed, **settings):
    """The yearly errors, and how many of their intervals, and of the relative errors', cover."""
    truth = decade(
        seed,
        rank=3,
        goods=4,
        types=1,
        regions=40,
        price_spread=0.15,
        cpi_bias=GOOD_BIAS,
        **settings,
    )
    study = {"data": truth.roles, "price_bias": {"by_good": True}}
    tables = estimation.run(study, data=truth.frame)["price_bias"].tables
    rates, rows = tables["rates"][:4], tables["relative_errors"].query("period > 2000")
    true = np.power.outer((1 + GOOD_BIAS[1:]) / (1 + GOOD_BIAS[0]), np.arange(1, 10)).T.ravel()
    covered = ((rates.lower < 1 + GOOD_BIAS) & (rates.upper > 1 + GOOD_BIAS)).mean()
    return *(rates.rate - 1), covered, ((rows.lower < true) & (true < rows.upper)).mean()

"""Draws from Ray's, the censored, the EASI and the autocorrelated systems, written out anew from
their papers, and how often a study's intervals and tests are right about them."""

import numpy as np
import pandas as pd
from scipy import stats

import estimation
from tests.trials.designs import ALPHA, BETA, GAMMA, GOODS, PRICES

CURVATURE, ETA, SCALE = np.array([0.01, -0.02, 0, 0.01]), np.array([0.01, -0.01, 0, 0]), 0.3
CUBIC, TRAIT = np.array([-0.01, 0, 0.02, -0.01]), np.array([0.02, 0, -0.01, -0.01])
SELECTION = 0.04
ROLES = {"shares": GOODS, "prices": PRICES, "total": "total", "negative": "keep"}
CASES = ("plain", "weighted villages", "instrumented")


def quaids(x, p, z=0.0):
    beta = BETA + ETA * z
    real = x - np.log(1 + SCALE * z) - ((ALPHA + p @ GAMMA / 2) * p).sum(-1, keepdims=True)
    bend = CURVATURE * real**2 / np.exp((beta * p).sum(-1, keepdims=True))
    return ALPHA + p @ GAMMA + beta * real + bend


def aids(x, p, z=0.0):
    return ALPHA + p @ GAMMA + BETA * (x - ((ALPHA + p @ GAMMA / 2) * p).sum(-1, keepdims=True))


def les(x, p, z=0.0):
    needs = np.array([0.2, 0.1, 0.02, 0.05]) * np.exp(p - x)
    return needs + (1 - needs.sum(-1, keepdims=True)) * np.array([0.15, 0.25, 0.3, 0.3])


def easi(x, p, z, tastes=0.0):
    """The shares at the utility whose cost is the total, found by iteration."""
    y = x
    for _ in range(30):
        base = ALPHA + BETA * y + CURVATURE * y**2 + CUBIC * y**3 + TRAIT * z + tastes
        moved = p @ GAMMA * (1 + 0.2 * y + 0.1 * z)
        y = x - ((base + moved / 2) * p).sum(-1, keepdims=True)
    return base + moved


def _buying(x, p, z):
    """Households buy either the first good or the second, as with gas and oil for heating. So
    the shares add up, and yet each follows the model exactly."""
    alpha, beta = np.array([0.3, 0.3, 0.4, 0.3]), np.array([-0.05, -0.05, 0.02, 0.03])
    gamma = 0.05 * np.outer([0, 0, 1, -1], [0, 0, 1, -1])
    real = x - ((alpha + p @ gamma / 2) * p).sum(-1, keepdims=True)
    index = 0.9 * x - 1.5 * (p[..., :1] - p[..., 1:2]) + 0.15 * z - 0.2
    return index, alpha + p @ gamma + beta * real


def censored(x, p, z):
    index, latent = _buying(x, p, z)
    chance = np.hstack([stats.norm.cdf(index * [1, -1]), np.ones((len(index), 2))])
    return chance * latent + SELECTION * stats.norm.pdf(index) * [1, -1, 0, 0]


def households(model, seed, case="plain", rows=3000):
    rng, clustered = np.random.default_rng(seed), case == "weighted villages"
    unit = np.arange(rows) % (150 if clustered else rows)

    def drawn(columns, common=0.0):
        own, shared = rng.normal(size=(2, rows, columns))
        return np.sqrt(1 - common * clustered) * own + np.sqrt(common * clustered) * shared[unit]

    p, z, income, slip = (
        0.15 * drawn(4, 1),
        rng.integers(4, size=(rows, 1)),
        drawn(1, 0.2),
        drawn(1),
    )
    x, noise = 0.45 * income + 0.25 * slip, 0.03 * drawn(4, 0.15)
    noise += (case == "instrumented") * 0.02 * slip * [1, -1, 0, 0]
    noise -= noise.mean(axis=1, keepdims=True)
    if model == "censored":
        (index, latent), luck = _buying(x, p, z), drawn(1, 0.15)
        first = index + luck + (case == "instrumented") * 0.3 * slip > 0
        own = noise[:, :1] + SELECTION * luck
        latent += own * [1, 1, -1, 0] + noise[:, 1:2] * [0, 0, 1, -1]
        shares = latent * np.hstack([first, ~first, np.ones((rows, 2))])
    else:
        shares = easi(x, p, z, noise) if model == "easi" else quaids(x, p, z) + noise
    columns = {"total": np.exp(x), "z": z, "income": np.exp(income), "unit": unit}
    frame = pd.DataFrame(np.hstack([shares, np.exp(p)]), columns=GOODS + PRICES)
    frame = frame.assign(**{name: np.ravel(own) for name, own in columns.items()})
    return frame.assign(weight=rng.uniform(0.5, 1.5, rows) if clustered else 1.0)


OPTIONS = {
    "ray": {"demographics_in": "ray"},
    "censored": {"model": "aids", "censored": True},
    "easi": {"model": "easi", "interactions": ["y*prices", "prices*demographics"]},
}


def study(model, case, **options):
    design = {"cluster": "unit", "weight": "weight"} if case == "weighted villages" else {}
    demand = {"demographics": ["z"], "instrument": case == "instrumented", "at_shares": "fitted"}
    data = ROLES | design | {"income": "income"}
    return {"data": data, "demand": demand | {"tests": False} | OPTIONS[model] | options}


def true_elasticities(shares, point, z=0.0):
    """Expenditure, then Marshallian, by differences: (goods, 5)."""
    centre = np.log(np.r_[point.total[0], point.price])
    ends = [centre + sign * 1e-5 * np.eye(5) for sign in (1, -1)]
    high, low = (np.log(shares(end[:, :1], end[:, 1:], z)) for end in ends)
    return (high - low).T / 2e-5 + np.c_[np.ones(4), -np.eye(4)]


def covered(tables, truth):
    """The parts of the expenditure and the price elasticities whose intervals hold the truth."""
    rows = tables["elasticities"]
    parts = (("expenditure", truth[:, 0]), ("marshallian", truth[:, 1:].ravel()))
    own = ((rows[rows.kind == kind], true) for kind, true in parts)
    return [float(((part.lower < true) & (true < part.upper)).mean()) for part, true in own]


def system_covers(model, seed, case):
    """And whether true symmetry is rejected."""
    frame = households(model, seed, case)
    tables = estimation.run(study(model, case, tests=True), data=frame)["demand"].tables
    shares = {"ray": quaids, "censored": censored, "easi": easi}[model]
    truth = true_elasticities(shares, tables["point"], np.average(frame.z, weights=frame.weight))
    p_value = tables["tests"].set_index("null").p_value["symmetry, given homogeneity"]
    return [*covered(tables, truth), p_value < 0.05]


SERIES = {"aids": aids, "quaids": lambda x, p, z=0.0: quaids(x, p), "les": les}


def series(model, seed, rho=0.85, periods=60, asymmetry=0.0):
    """Prices wander and spending grows, as in national accounts."""
    rng = np.random.default_rng(seed)
    p = rng.normal(0, 0.04, (periods, 4)).cumsum(axis=0)
    growth = rng.normal(0.02, 0.02, (periods, 1)).cumsum(axis=0)
    p, noise = p - p.mean(axis=0), rng.normal(0, 0.003, (periods, 4))
    x = growth - growth.mean() + p.mean(axis=1, keepdims=True)
    noise[0] /= np.sqrt(1 - rho**2)
    for at in range(1, periods):
        noise[at] += rho * noise[at - 1]
    shares = SERIES[model](x, p) + noise - noise.mean(axis=1, keepdims=True)
    shares += asymmetry * (p[:, 2:3] - p[:, 3:]) * [1, -1, 0, 0]
    frame = pd.DataFrame(np.hstack([shares, np.exp(p)]), columns=GOODS + PRICES)
    income = np.exp(x[:, 0] + rng.normal(0, 0.02, periods))
    return frame.assign(total=np.exp(x[:, 0]), year=1950 + np.arange(periods), income=income)


def series_covers(model, seed, autocorrelation="ar1", *, instrument=False, **settings):
    """And whether symmetry is rejected, and the autocorrelation found."""
    options = {"model": model, "variance": "free-shares", "at_shares": "fitted"}
    options |= {"autocorrelation": autocorrelation, "instrument": instrument}
    data = ROLES | {"period": "year", "income": "income"}
    frame = series(model, seed, **settings)
    tables = estimation.run({"data": data, "demand": options}, data=frame)["demand"].tables
    p_value = tables["tests"].set_index("null").p_value.get("symmetry, given homogeneity", np.nan)
    truth = true_elasticities(SERIES[model], tables["point"])
    return [*covered(tables, truth), p_value < 0.05, tables["fit"].autocorrelation[0]]

"""An exact AIDS, sampled in four ways, and how often each analysis is right about it."""

import numpy as np
import pandas as pd
from scipy import stats

import estimation

GOODS = ["food", "housing", "transport", "rest"]
PRICES = [f"p_{good}" for good in GOODS]
ALPHA, BETA = np.array([0.3, 0.25, 0.2, 0.25]), np.array([-0.07, 0.01, 0.03, 0.03])
GAMMA = 0.3 * (np.diag(ALPHA) - np.outer(ALPHA, ALPHA))
GROWTH, SPREAD, PRICE_SPREAD, ROWS = 0.03, 0.45, 0.1, 2500
AT = np.exp(np.linspace(-0.7, 0.7, 5))
AFTER = np.array([1.1, 1, 1, 1])
# Clusters, their part of the noise and of spending's variance, and whether they share prices.
WORLDS = {
    "Independent": (ROWS, 0, 0, True),
    "125 villages": (125, 0.15, 0.3, True),
    "25 region-years": (25, 0.03, 0.05, True),
    "Panel": (500, 0.6, 0.8, False),
}


def world(name, seed, rows=ROWS):
    """Five years. Villages and region-years lie within one; the panel's households span all."""
    clusters, alike, as_rich, same_prices = WORLDS[name]
    rng, row = np.random.default_rng(seed), np.arange(rows)
    clusters = clusters * rows // ROWS if clusters >= 500 else clusters
    unit = row * clusters // rows
    year = unit % 5 if same_prices else row % 5

    def drawn(part, *shape):
        own, common = rng.normal(size=(rows, *shape)), rng.normal(size=(clusters, *shape))[unit]
        return np.sqrt(1 - part) * own + np.sqrt(part) * common

    real = SPREAD * drawn(as_rich) + GROWTH * (year - 2)
    logs, noise = PRICE_SPREAD * drawn(float(same_prices), 4), 0.04 * drawn(alike, 4)
    index = ((ALPHA + logs @ GAMMA / 2) * logs).sum(axis=1)
    shares = ALPHA + logs @ GAMMA + np.outer(real - index, BETA)
    shares += noise - noise.mean(axis=1, keepdims=True)
    reports = real[:, None] + 0.2 * drawn(alike, 3)
    columns = {"unit": unit, "year": 2000 + year, "total": np.exp(real), "cpi": 1.0}
    columns |= {"weight": rng.uniform(0.6, 1.4, rows), "income": np.exp(reports[:, 2])}
    columns |= {"kind": rng.integers(2, size=rows), "first": reports[:, 0], "second": reports[:, 1]}
    return pd.DataFrame(
        columns | dict(zip(GOODS + PRICES, np.hstack([shares, np.exp(logs)]).T, strict=True))
    )


ROLES = {"shares": GOODS, "prices": PRICES, "total": "total", "period": "year", "weight": "weight"}
ROLES |= {"deflator": "cpi", "income": "income", "negative": "keep"}


def covers(table, truth, prefix=""):
    return float(((table[f"{prefix}lower"] <= truth) & (truth <= table[f"{prefix}upper"])).mean())


def true_shares(table):
    good = table.good.map(GOODS.index).to_numpy()
    return ALPHA[good] + BETA[good] * np.log(table.total.to_numpy())


def _curves(run):
    found = {}
    for method in ("quadratic", "spline", "local-linear"):
        tables = run("curves", method=method, at=list(AT), instrument=False)
        found[f"{method.capitalize()} curves cover"] = covers(
            tables["curves"], true_shares(tables["curves"])
        )
    tests = run("curves", method="working-leser", instrument=True)
    forms = tests["form_tests"].query("form == 'working-leser'")
    return found | {
        "True form rejected": (forms.p_value < 0.05).mean(),
        "True exogeneity rejected": (tests["exogeneity"].p_value < 0.05).mean(),
    }


def _summary(run):
    tables = run("summary")
    margin = stats.t.ppf(0.975, tables["design"].df[0]) * tables["shares"].se
    return {"Mean shares cover": (abs(tables["shares"]["mean"] - ALPHA) <= margin).mean()}


def _rank(run):
    local = run("local_rank", at=[1, 1, 1, 1])
    return {
        "Rank is right": run("rank")["verdict"]["rank"][0] == 2,
        "Local rank is right": local["verdict"]["rank"][0] == 2,
        "Local curves cover": covers(local["curves"], true_shares(local["curves"])),
    }


def _demand(run):
    tables = run("demand", model="aids", at=1.0, at_shares="fitted")
    logs, point = np.log(tables["point"].price.to_numpy()), tables["point"]
    moved = ALPHA + GAMMA @ logs
    shares = moved + BETA * (np.log(point.total[0]) - (ALPHA + GAMMA @ logs / 2) @ logs)
    own = tables["elasticities"].query("kind == 'marshallian' and good == by")
    tests = tables["tests"].set_index("null").p_value
    return {
        "Own-price elasticities cover": covers(own, (np.diag(GAMMA) - BETA * moved) / shares - 1),
        "True homogeneity and symmetry rejected": tests["homogeneity and symmetry"] < 0.05,
    }


def _welfare(run):
    logs, found = np.log(AFTER), {}
    cost = np.exp((ALPHA + GAMMA @ logs / 2) @ logs) * AT ** np.exp(BETA @ logs) - AT
    ends = {"from": [1, 1, 1, 1], "to": list(AFTER), "totals": list(AT)}
    for model, title in (("aids", "Welfare"), ("reverse", "Reverse welfare")):
        found[f"{title} covers"] = covers(
            run("welfare", model=model, **ends)["changes"], cost, "cv_"
        )
    return found


def _trends(run):
    share = ALPHA[0] + BETA[0] * (GROWTH * np.arange(-2, 3) + SPREAD**2)
    return {
        "Counterfactual covers": covers(run("counterfactual", good="food")["path"], share),
        "Price bias covers": covers(run("price_bias", good="food", model=3)["average"], 0),
    }


def _groups(run):
    latent = {"F1": ["first", "second"]}
    tables = run("groups", outcome="food", latent=latent, select={"group_by": "kind"})
    slopes = tables["estimates"].query("parameter == 'slope_F1'")
    return {
        "Latent slopes cover": covers(slopes, BETA[0]),
        "True equality of types rejected": (tables["tests"].p_value < 0.05).mean(),
    }


SUBJECTS = {
    subject.__name__[1:]: subject
    for subject in (_summary, _curves, _rank, _demand, _welfare, _trends, _groups)
}


def rates(name, draws, subjects=SUBJECTS, *, named=True):
    """For each question, the part of the draws in which the answer is yes."""

    def one(seed):
        frame, roles = world(name, seed), ROLES | ({"cluster": "unit"} if named else {})

        def run(analysis, select=None, **options):
            study = {"data": roles, "select": select or {}, analysis: options}
            return estimation.run(study, data=frame)[analysis].tables

        return {key: value for own in subjects for key, value in SUBJECTS[own](run).items()}

    return pd.DataFrame(map(one, range(draws))).astype(float).mean()

"""For each warning, data that should raise it, and like data that should not."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import estimation
from tests.trials.designs import ALPHA, BETA, GOODS, PRICES, ROLES, world

MONEY = {"shares": [], "spending": GOODS, "total": ""}
LATENT = {"outcome": "product", "latent": {"F1": ["first", "second"]}}


@dataclass
class Trap:
    """``spoil`` changes the clean frame in place, or returns another. ``bad`` has study tables for
    the trap alone, and ``both`` for the clean data too. ``error`` is how far a result is from the
    truth, for a warning whose remedy should bring that under ``near``."""

    analysis: str
    spoil: object = None
    both: dict = field(default_factory=dict)
    bad: dict = field(default_factory=dict)
    prepare: object = None
    error: object = None
    near: float = 0.05

    def study(self, *more):
        study = {"data": ROLES, "select": {"real": True}, self.analysis: {}}
        for tables in (self.both, *more):
            study |= {name: study.get(name, {}) | keys for name, keys in tables.items()}
        return study

    def frame(self, seed, *, spoiled):
        frame, rng = world("Independent", seed), np.random.default_rng([seed, 1])
        for step in filter(None, [self.prepare, self.spoil if spoiled else None]):
            changed = step(frame, rng)
            frame = frame if changed is None else changed
        return frame

    def result(self, frame, *more):
        return estimation.run(self.study(*more), data=frame)[self.analysis]


def move(frame, points, source="rest", target="food"):
    frame[target] += points
    frame[source] -= points


def in_money(frame, rng):
    frame[GOODS] = frame[GOODS].clip(0.01).mul(frame.total, axis=0)


def infrequent(frame, rng):
    frame["transport"] *= (rng.random(len(frame)) < 0.4) / 0.4


def pivoted(frame, rng):
    frame["transport"] = frame.transport.where(
        rng.random(len(frame)) < 0.7 - 0.3 * np.log(frame.total)
    )


def sizes(frame, rng):
    frame["size"] = rng.integers(1, 6, len(frame))


def larger_and_richer(frame, rng):
    frame["size"] = (frame["size"] + 2 * np.log(frame.total)).round().clip(1)
    move(frame, 0.02 * (frame["size"] - 3))


def weak(frame, rng):
    """Income tells of spending only through the control."""
    frame["kind"] = np.log(frame.total) + rng.normal(0, 0.3, len(frame))
    frame["income"] = np.exp(frame.kind + rng.normal(0, 0.3, len(frame)))


def years_as_rows(frame, rng, rho=0.0):
    series, noise = frame[:60].assign(year=range(1950, 2010), weight=1.0), rng.normal(0, 0.02, 60)
    for at in range(1, 60):
        noise[at] += rho * noise[at - 1]
    move(series, 8 * noise * bool(rho))
    move(series, 8 * noise[::-1] * bool(rho), "housing", "transport")
    return series


def in_odd_units(frame, rng):
    frame["p_food"] *= 100


def quintile_means(frame, rng):
    frame = world("Independent", int(rng.integers(1e6)), 20_000).assign(
        year=lambda f: 1990 + f.index % 20
    )
    fifth = pd.qcut(frame.total, 5, labels=False).rename("fifth")
    means = frame.groupby(["year", fifth]).mean().reset_index()
    return means.assign(total=means.total * 1.01 ** (means.year - 2000))


def clumps(frame, rng):
    """Within each, the share climbs with spending, against the curve."""
    clump, drift = np.arange(200) % 5, rng.uniform(-0.06, 0.06, 200)
    frame = frame[:200].assign(total=np.exp(0.4 * (clump - 2) + drift))
    frame[GOODS] = (
        ALPHA + np.outer(0.4 * (clump - 2), BETA) + 0.02 * (frame[GOODS] - frame[GOODS].mean())
    )
    move(frame, 0.2 * drift)
    return frame


def inflation(frame, rng):
    frame["cpi"] = 1.3 ** (frame.year - 2000)
    frame["total"] *= frame.cpi
    frame["income"] *= frame.cpi


def drifting(good, source):
    return lambda frame, rng: move(frame, 0.006 * (frame.year - 2002), source, good)


def own_price(strength):
    def spoil(frame, rng):
        move(frame, strength * np.log(frame.p_food / frame.p_rest))

    return spoil


def regional_drift(frame, rng):
    """Food grows dearer than the rest, and the deflator does not follow the prices."""
    frame[PRICES] = frame[PRICES].mul(1.08 ** (frame.year - 2000), axis=0)


def small_and_skewed(frame, rng):
    frame = frame[:180].assign(kind=np.arange(180) % 3)
    true = rng.lognormal(0, 0.9, 180)
    first, second, food = true + rng.normal(0, 0.3, (3, 180))
    return frame.assign(first=first, second=second, product=0.1 * food + 1)


def elasticity_error(good):
    at = GOODS.index(good)

    def error(result):
        found = result.tables["overall"].set_index("good").elasticity[good]
        return found - 1 - BETA[at] / ALPHA[at]

    return error


def other_world(name, **names):
    return lambda frame, rng: world(name, int(rng.integers(1e6))).rename(columns=names)


def assigning(**columns):
    return lambda frame, rng: frame.assign(**columns)


LINE = {"curves": {"method": "working-leser"}}
AIDS = {"demand": {"model": "la-aids"}}
BIAS = {"price_bias": {"good": "food"}}
CLUSTERED = {"data": {"cluster": "unit"}}
TRAPS = {
    "endogenous-total": Trap(
        "curves",
        infrequent,
        LINE | {"data": MONEY},
        prepare=in_money,
        error=elasticity_error("transport"),
        near=0.15,
    ),
    "omitted-size": Trap(
        "curves",
        larger_and_richer,
        LINE | {"data": {"size": "size"}},
        prepare=sizes,
        error=elasticity_error("food"),
    ),
    "weak-instrument": Trap(
        "counterfactual", weak, {"counterfactual": {"method": "iv", "controls": "kind"}}
    ),
    "nominal-pooling": Trap(
        "curves", inflation, LINE, {"select": {"real": False}}, error=elasticity_error("food")
    ),
    "clumped-rows": Trap("curves", clumps, {"data": {"period": "", "deflator": "cpi"}}),
    "aggregate-rows": Trap("curves", quintile_means, LINE),
    "dropped-non-buyers": Trap(
        "summary",
        pivoted,
        {"data": MONEY},
        prepare=in_money,
        error=lambda r: r.tables["sample"].rows_used[0] / 2500 - 1,
    ),
    "overlapping-goods": Trap(
        "summary", lambda f, _: f.assign(rest=f.food + f.housing), {"data": MONEY}, prepare=in_money
    ),
    "rows-left-out": Trap("summary", assigning(weight=lambda f: f.weight.where(f.index % 10 > 0))),
    "emptied": Trap(
        "curves",
        assigning(kind=lambda f: f.kind.where(f.year > 2000)),
        {"curves": {"controls": "kind", "method": "quadratic"}},
    ),
    "suspect-values": Trap(
        "summary", assigning(total=lambda f: f.total.where(f.index % 200 > 0, 99999))
    ),
    "few-rows": Trap("curves", lambda frame, _: frame[:40], LINE),
    "partial-fit": Trap(
        "curves",
        assigning(kind=lambda f: f.kind.where(f.index > 2, 2)),
        LINE | {"select": {"group_by": "kind"}},
    ),
    "extrapolation": Trap("curves", None, LINE, {"curves": {"at": [1, 50]}}),
    "shared-prices": Trap("summary", other_world("125 villages")),
    "repeated-households": Trap(
        "summary", other_world("Panel", unit="hhid"), prepare=lambda f, _: f.assign(id=f.unit)
    ),
    "few-clusters": Trap("summary", assigning(unit=lambda f: f.unit % 8), CLUSTERED),
    "needs-jackknife": Trap(
        "demand",
        None,
        AIDS | CLUSTERED,
        {"select": {"periods": [2003, 2004]}},
        prepare=assigning(unit=lambda f: f.unit % 60),
    ),
    "unequal-weights": Trap(
        "summary", lambda f, rng: f[:300].assign(weight=rng.lognormal(0, 1.5, 300))
    ),
    "design-ignored": Trap("factors", None, {}, CLUSTERED),
    "autocorrelation": Trap(
        "demand", lambda f, rng: years_as_rows(f, rng, 0.85), AIDS, prepare=years_as_rows
    ),
    "units-matter": Trap("demand", in_odd_units, {"demand": {"model": "la-aids"}}),
    "positive-own-price": Trap("demand", own_price(0.4), AIDS),
    "irregular-demand": Trap("demand", own_price(0.25), AIDS),
    "implausible-value": Trap("demand", own_price(-1.1), AIDS),
    "model-rejected": Trap("demand", lambda f, _: move(f, 0.1 * np.log(f.p_housing)), AIDS),
    "unbounded-scale": Trap(
        "scales",
        lambda f, rng: move(f, rng.permutation(f.food) - f.food),
        {"select": {"group_by": "kind"}},
    ),
    "zero-shares": Trap("demand", infrequent, AIDS | {"data": MONEY}, prepare=in_money),
    "curves-not-parallel": Trap(
        "price_bias", lambda f, _: move(f, 0.012 * (f.year - 2002) * np.log(f.total)), BIAS
    ),
    "goods-disagree": Trap("price_bias", drifting("food", "housing"), BIAS),
    "models-disagree": Trap("price_bias", regional_drift, BIAS),
    "price-effect-unknown": Trap(
        "price_bias",
        lambda f, _: f.assign(
            **{p: (1 + 0.01 * at) ** (f.year - 2000) for at, p in enumerate(PRICES)}
        ),
        BIAS,
    ),
    "small-groups": Trap(
        "groups",
        small_and_skewed,
        {"groups": LATENT, "select": {"group_by": "kind"}},
        prepare=assigning(product=lambda f: f.food),
    ),
    "unstable-factors": Trap(
        "factors",
        None,
        {"factors": {"factors": 1}},
        {"factors": {"factors": 5}},
        prepare=lambda f, rng: world("Independent", int(rng.integers(1e6)), 10_000).assign(
            year=lambda f: 2000 + f.index % 10
        ),
    ),
}


def outcome(code, seed):
    """Whether the trap raises it, whether clean data do, and the errors around its remedy."""
    trap = TRAPS[code]
    frame = trap.frame(seed, spoiled=True)
    result = trap.result(frame, trap.bad)
    found = next((each for each in result.findings if each.code == code), None)
    clean = trap.result(trap.frame(seed, spoiled=False))
    errors = [np.nan, np.nan]
    if found and trap.error:
        errors = [trap.error(result), trap.error(trap.result(frame, trap.bad, found.remedy))]
    return found is not None, any(each.code == code for each in clean.findings), *errors


def rates(code, draws):
    rows = [outcome(code, seed) for seed in range(draws)]
    return pd.DataFrame(rows, columns=["trap", "clean", "before", "after"]).astype(float).mean()

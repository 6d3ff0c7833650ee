"""Simulated item files, with the sums and village prices that they hold."""

import numpy as np
import pandas as pd

GOODS = {"cereals": ["0101..0103"], "meat": ["02*"]}
CODES = np.array(["0101", "0102", "0103", "0201", "0202", "0900", "0001"])
GOOD_OF = np.array(["cereals"] * 3 + ["meat"] * 2 + ["other", ""])


def diary(seed, households=600, villages=20, each=12):
    """Households, purchases, and each village's true log prices of cereals and meat.

    Villages are numbered anew in each of two states. A third of purchases are weighed in grams.
    """
    rng = np.random.default_rng(seed)
    village = np.arange(households) % villages
    homes = pd.DataFrame(
        {
            "id": [f"{number:07d}" for number in range(households)],
            "state": village % 2,
            "village": village // 2,
        }
    )
    log_prices = rng.normal(0, 0.2, (villages, 3))
    buyer, item = (
        rng.integers(households, size=households * each),
        rng.integers(7, size=households * each),
    )
    price = (1 + item) * np.exp(log_prices[village[buyer], np.array([0, 0, 0, 1, 1, 2, 2])[item]])
    kilos, grams = rng.uniform(0.5, 3, len(item)), rng.random(len(item)) < 1 / 3
    purchases = pd.DataFrame(
        {
            "id": homes.id.to_numpy()[buyer],
            "code": CODES[item],
            "paid": (price * kilos * rng.lognormal(0, 0.05, len(item))).round(2),
            "amount": (kilos * np.where(grams, 1000, 1)).round(3),
            "unit": np.where(grams, "g", "kg"),
        }
    )
    return homes, purchases, log_prices[village, :2]


def sums(homes, purchases):
    good = purchases.code.map(dict(zip(CODES, GOOD_OF, strict=True)))
    table = purchases.pivot_table("paid", "id", good, "sum").reindex(homes.id).fillna(0)
    return table[["cereals", "meat", "other"]]

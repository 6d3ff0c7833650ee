"""Surveys with planted equivalence scales, each built on one method's assumption."""

import numpy as np
import pandas as pd

import estimation

SCALES = np.array([1, 1.35, 1.6])
GOODS = ["food", "housing", "transport", "alcohol"]
LEVELS, SLOPES = np.array([0.35, 0.3, 0.25, 0.1]), np.array([-0.1, 0.01, 0.07, 0.02])
BENDS = np.array([0.02, -0.06, 0.03, 0.01])
ROLES = {"shares": GOODS, "total": "total", "weight": "weight", "children": "children"}
ROLES |= {"negative": "keep"}


def planted(method, seed, *, rows=4000, villages=0, bend=1.0, tilt=0.0, error=0.0):
    """Larger households are richer. With ``tilt``, their curves also have other slopes. ``error``
    is in the recorded total."""
    rng = np.random.default_rng(seed)
    village = np.arange(rows) % (villages or rows)

    def drawn(*shape):
        shared = rng.normal(size=(rows, *shape))[village] * np.sqrt(0.15)
        return shared + rng.normal(size=(rows, *shape)) * np.sqrt(0.85)

    children = (drawn() > -0.3).astype(int) * rng.integers(1, 3, rows)
    x = 0.5 * drawn() + 0.2 * children
    real, noise = x - np.log(SCALES)[children], drawn(4) * [0.06, 0.05, 0.05, 0.02]
    shares = LEVELS + np.outer(real, SLOPES) + noise - noise.mean(axis=1, keepdims=True)
    shares += tilt * np.outer(real * children, [1, 1, -2.5, 0.5])
    if method == "shape":
        shares += bend * np.outer(real**2, BENDS) + np.outer(children, [0.02, -0.01, 0, -0.01])
    if method == "rothbarth":
        alcohol = (0.1 + (0.05 + tilt * children) * real + noise[:, 3]) / np.exp(x)
        shares[:, 1:] += np.outer(alcohol - shares[:, 3], [-0.5, -0.5, 1])
    columns = {"children": children, "village": village, "weight": rng.uniform(0.6, 1.4, rows)}
    columns |= {"total": 100 * np.exp(x + error * drawn()), "income": np.exp(x + 0.2 * drawn())}
    return pd.DataFrame(columns | dict(zip(GOODS, shares.T, strict=True)))


def estimated(method, frame, *, data=None, **options):
    study = {
        "data": ROLES | {"rows": "households"} | (data or {}),
        "select": {"group_by": "children"},
    }
    return estimation.run(study | {"scales": {"method": method, **options}}, data=frame)["scales"]


def scale_covers(method, seed, *, instrument=False, **world):
    """The parts covered and bounded, the mean error in logs, and the part of tests that reject."""
    data = {"cluster": "village"} if world.get("villages") else {}
    data |= {"income": "income"} if instrument else {}
    frame = planted(method, seed, **world)
    tables = estimated(method, frame, data=data, instrument=instrument).tables
    rows, tests = tables["scales"][1:], tables["tests"].query("null != 'straight curves'")
    return [
        ((rows.lower <= SCALES[1:]) & (rows.upper >= SCALES[1:])).mean(),
        ((rows.lower > 0) & np.isfinite(rows.upper)).mean(),
        np.log(rows.scale / SCALES[1:]).mean(),
        (tests.p_value < 0.05).mean(),
    ]

"""Studies whose models have many terms."""

import numpy as np

import estimation

_COLUMNS = {"groups": "covariates", "demand": "demographics"}


def wide_study(analysis, *, rows=5000, goods=4, levels=(), groups=1, **options):
    """The study and its data, with a text control for each number of ``levels``."""
    truth = estimation.simulate_survey(
        households=rows // 10, periods=10, goods=goods, regions=200, price_spread=0.15
    )
    frame, rng = truth.frame, np.random.default_rng(0)
    controls = [f"c{number}" for number in range(len(levels))]
    for name, count in zip(controls, levels, strict=True):
        frame[name] = [f"v{value}" for value in rng.integers(count, size=len(frame))]
    frame["part"] = rng.integers(groups, size=len(frame))
    frame[["r1", "r2"]] = np.log(frame[["total"]].to_numpy()) + rng.normal(0, 0.2, (len(frame), 2))
    options |= {_COLUMNS.get(analysis, "controls"): controls} if levels else {}
    options |= {"outcome": "food", "latent": {"F": ["r1", "r2"]}} if analysis == "groups" else {}
    select = {"group_by": "part"} if groups > 1 else {}
    return {"data": truth.roles, "select": select, analysis: options}, frame

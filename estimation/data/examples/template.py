"""A small survey in the shape that needs no settings, to copy from."""

import pandas as pd

from estimation.data.simulated.surveys import simulate_survey


def template() -> pd.DataFrame:
    """Simulated rows, under names from which every role is guessed."""
    simulation = simulate_survey(households=15, periods=2, goods=4, types=4, regions=3, seed=1)
    frame, goods = simulation.frame, simulation.roles["shares"]
    money = frame[goods].mul(frame["total"], axis=0).round(2).add_prefix("spend_")
    about = frame[["year", "region", "type", "adults", "children", "weight", "income", "cpi"]]
    prices = frame[simulation.roles["prices"]].round(4)
    return pd.concat(
        [about.round(2), money.assign(total=money.sum(axis=1).round(2)), prices], axis=1
    )

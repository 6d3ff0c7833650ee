"""The Lab's survey: simulated with the user's settings, and kept with its truth."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from estimation.data.simulated.surveys import Simulation, simulate_survey
from estimation.options import Options, Seed

NAME = "lab"
REPORTS = ["report_1", "report_2"]
_LEAST_REPORT_ERROR = 0.1


class LabSettings(Options):
    """``noise`` is 1 where shares scatter as in a typical survey."""

    rank: Literal[1, 2, 3] = 3
    households: Annotated[int, Field(ge=30, le=20_000)] = 1000
    noise: Annotated[float, Field(ge=0.01, le=3)] = 1.0
    spending_error: Annotated[float, Field(ge=0, le=1)] = 0.0
    cpi_bias: Annotated[float, Field(ge=-0.1, le=0.1)] = 0.0
    villages: Annotated[float, Field(ge=0, le=0.3)] = 0.0
    seed: Seed = 0

    def draw(self) -> Simulation:
        """Ten years. ``REPORTS`` are two noisy reports of log real spending, for ``[groups]``."""
        settings: dict[str, Any] = self.model_dump(exclude={"noise"})
        truth = simulate_survey(
            periods=10, regions=30, price_spread=0.06, precision=30 / self.noise**2, **settings
        )
        errors = np.random.default_rng([self.seed, 2]).normal(size=(2, len(truth.real)))
        spread = max(self.spending_error, _LEAST_REPORT_ERROR)
        truth.frame[REPORTS] = (np.log(400) + truth.real + spread * errors).T
        return truth

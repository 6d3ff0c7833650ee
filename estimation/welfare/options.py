"""The ``[welfare]`` table of a study."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from estimation.data.spec import Columns
from estimation.data.survey.survey import Survey
from estimation.errors import StudyError
from estimation.numerics.arrays import Array
from estimation.options import Bandwidth, Options, Positive, Seed
from estimation.phrases import counted
from estimation.rank.local_analysis import Prices

__all__ = ["WelfareOptions"]


class WelfareOptions(Options):
    """A demand system takes its other settings from ``[demand]``."""

    model: Literal["reverse", "les", "aids", "quaids"] = "reverse"
    before: Literal["median"] | Prices = Field("median", alias="from")
    to: Prices | None = None
    totals: Annotated[tuple[Positive, ...], Field(max_length=2000)] = ()
    controls: Columns = ()
    bandwidth: Bandwidth = 1.0
    bootstrap: Annotated[int, Field(ge=20, le=5000)] = 500
    seed: Seed = 0

    def ends(self, survey: Survey, median: Array) -> tuple[Array, Array]:
        """The prices before and after."""
        for key, prices in (("from", self.before), ("to", self.to)):
            if isinstance(prices, tuple) and len(prices) != len(median):
                raise StudyError(
                    f"The list has {counted(len(prices), 'price')}, and there are {len(median)} "
                    f"goods with a price. Give one for each, in their order (`{key}`)."
                )
        before = median if self.before == "median" else np.array(self.before)
        if self.to is not None:
            return before, np.array(self.to)
        return before, before * np.where(
            np.array(survey.priced_goods) == survey.names.focus(), 1.1, 1
        )

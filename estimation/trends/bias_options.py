"""The ``[price_bias]`` table of a study."""

from typing import Annotated, Any, Literal

from pydantic import Field

from estimation.data.spec import Columns, Moment
from estimation.options import Options

__all__ = ["PriceBiasOptions"]


class PriceBiasOptions(Options):
    """``seasonal`` and ``endogenous`` columns are controls too."""

    good: Columns = ()
    base: Moment | None = None
    model: Literal[1, 2, 3, 4, 5, 6, "hamilton"] = 3
    controls: Columns = ()
    seasonal: Columns = ()
    interact: Columns = ()
    endogenous: Columns = ()
    instruments: Columns = ()
    gamma: Annotated[float, Field(ge=-10, le=10)] | None = None
    trend: bool = False
    compare: bool = False
    slopes: bool = False
    by_good: bool = False

    @property
    def of_data(self) -> dict[str, Any]:
        return self.model_dump(exclude={"base", "model", "compare", "slopes", "by_good"})

"""The ``[counterfactual]`` table of a study."""

from typing import Annotated, Literal

from pydantic import Field

from estimation.data.spec import Columns, Moment
from estimation.options import Options, Seed
from estimation.trends.base_curves import Method

__all__ = ["CounterfactualOptions"]

Change = Annotated[float, Field(gt=-0.99, le=100)]
_INSTRUMENTED = ("iv", "restricted-iv")


class CounterfactualOptions(Options):
    """The ``[counterfactual]`` table."""

    good: Columns = ()
    base: Moment | None = None
    method: Method = "spline"
    compare: tuple[Method, ...] = ()
    controls: Columns = ()
    instrument: bool = False
    overlay: Annotated[tuple[Moment, ...], Field(max_length=8)] = ()
    gamma: Annotated[float, Field(ge=-10, le=10)] | None = None
    growth: Change = 0.0
    price_change: Change = 0.0
    hold: tuple[Literal["inequality", "mix"], ...] = ()
    bootstrap: Annotated[int, Field(ge=20, le=5000)] = 400
    seed: Seed = 0

    def instruments(self, method: Method) -> bool:
        return method in _INSTRUMENTED or (method == "spline" and self.instrument)

"""The ``[curves]`` table of a study."""

from typing import Annotated

from pydantic import Field

from estimation.curves.sample import Bands, Method
from estimation.data.spec import Columns
from estimation.options import Bandwidth, Options, Positive

__all__ = ["CurvesOptions"]


class CurvesOptions(Options):
    method: Method = "spline"
    bandwidth: Bandwidth | None = None
    at: Annotated[tuple[Positive, ...], Field(max_length=2000)] = ()
    controls: Columns = ()
    instrument: bool = False
    compare: tuple[Method, ...] = ()
    bands: Bands = "pointwise"
    quantiles: Annotated[tuple[Annotated[float, Field(gt=0, lt=1)], ...], Field(max_length=19)] = ()

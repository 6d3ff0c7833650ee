"""The ``[welfare]`` table of a study."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from estimation.data.spec import Columns
from estimation.options import Bandwidth, Options, Positive, Seed
from estimation.rank.local_analysis import Prices

__all__ = ["WelfareOptions"]

Fractions = dict[str, Annotated[float, Field(allow_inf_nan=False)]]


class WelfareOptions(Options):
    """A demand system takes its other settings from ``[demand]``. The new prices are either ``to``,
    or the old ones with a ``change`` or new tax rates for some goods, as fractions."""

    model: Literal["reverse", "les", "aids", "quaids", "easi", "basket"] = "reverse"
    before: Literal["median"] | Prices = Field("median", alias="from")
    to: Prices | None = None
    change: Fractions | None = None
    tax_before: Fractions | None = None
    tax_after: Fractions | None = None
    rebate: Literal["none", "per-household", "per-head"] = "none"
    poverty_line: Positive | None = None
    totals: Annotated[tuple[Positive, ...], Field(max_length=2000)] = ()
    controls: Columns = ()
    bandwidth: Bandwidth = 1.0
    bootstrap: Annotated[int, Field(ge=20, le=5000)] = 500
    seed: Seed = 0

    @property
    def has_taxes(self) -> bool:
        return self.tax_before is not None or self.tax_after is not None

    @property
    def asks_who_pays(self) -> bool:
        """Whether it needs the cost of every household, and not only of typical ones."""
        more = self.rebate != "none" or self.poverty_line is not None
        return self.model == "basket" or self.has_taxes or more

    @model_validator(mode="before")
    @classmethod
    def _basket_for_a_reform(cls, keys: Any) -> Any:
        """Reverse modelling cannot serve these keys, so it is not their default."""
        if not isinstance(keys, dict):
            return keys
        named = (keys.get(key) for key in ("tax_before", "tax_after", "rebate", "poverty_line"))
        return {"model": "basket"} | keys if any(v not in (None, "none") for v in named) else keys

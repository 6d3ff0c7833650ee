"""The ``[welfare]`` table of a study."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from estimation.data.spec import Columns
from estimation.data.survey.survey import Survey
from estimation.errors import EngelError, StudyError, with_way_on
from estimation.findings import warning
from estimation.numerics.arrays import Array
from estimation.options import Bandwidth, Options, Positive, Seed
from estimation.phrases import counted, listed, quoted, suggestion
from estimation.rank.local_analysis import Prices

__all__ = ["WelfareOptions"]

USUAL_CHANGE = 0.1


class WelfareOptions(Options):
    """A demand system takes its other settings from ``[demand]``. The new prices are either ``to``,
    or the old ones with a ``change`` for some goods, as a fraction."""

    model: Literal["reverse", "les", "aids", "quaids", "easi"] = "reverse"
    before: Literal["median"] | Prices = Field("median", alias="from")
    to: Prices | None = None
    change: dict[str, Annotated[float, Field(allow_inf_nan=False)]] | None = None
    totals: Annotated[tuple[Positive, ...], Field(max_length=2000)] = ()
    controls: Columns = ()
    bandwidth: Bandwidth = 1.0
    bootstrap: Annotated[int, Field(ge=20, le=5000)] = 500
    seed: Seed = 0

    def ends(self, survey: Survey, median: Array) -> tuple[Array, Array]:
        """The prices before and after."""
        for key, prices in (("from", self.before), ("to", self.to)):
            if isinstance(prices, tuple) and len(prices) != len(median):
                raise _refusal(
                    f"The list has {counted(len(prices), 'price')}, and there are {len(median)} "
                    f"goods with a price. Give one for each, in their order (`{key}`).",
                    "Forget those prices",
                    {key: None},
                )
        before = median if self.before == "median" else np.array(self.before)
        if self.to is not None and self.change is not None:
            text = "There are both new prices and changes. Keep one of them (`to` or `change`)."
            raise _refusal(text, "Keep the changes", {"to": None})
        if self.to is not None:
            return before, np.array(self.to)
        change = self._checked(survey)
        return before, before * [1 + change.get(good, 0) for good in survey.priced_goods]

    def left_out(self, survey: Survey) -> list[str]:
        """A good can be taken out of a study whose what-if names it."""
        gone = [quoted(name) for name in self.change or () if name not in survey.priced_goods]
        text = f"The change for {listed(gone)} is left out: it is not among the goods with a price."
        kept = self._without(set(self.change or ()) - set(survey.priced_goods))
        return [warning("partial-fit", text, {"welfare": kept})] if gone else []

    def _checked(self, survey: Survey) -> dict[str, float]:
        if self.change is None:
            return {survey.names.focus(): USUAL_CHANGE}
        for name, change in self.change.items():
            if name not in survey.goods and not survey.table.matches(name):
                text = f"{quoted(name)} is not a good. {suggestion(name, survey.priced_goods)}"
            elif change <= -1:
                text = (
                    f"The price of {survey.label(name)} cannot fall by {-change:.0%}. Give a fall "
                    "of under 100% (`change`, as a fraction: -0.2 is 20% cheaper)."
                )
            else:
                continue
            raise _refusal(text, "Leave that change out", self._without({name}))
        return self.change

    def _without(self, names: set[str]) -> dict[str, Any]:
        return {"change": {k: v for k, v in (self.change or {}).items() if k not in names}}


def _refusal(text: str, way_on: str, keys: dict[str, Any]) -> EngelError:
    return with_way_on(StudyError(text), way_on, "welfare", keys)

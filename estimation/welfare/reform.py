"""What changes: prices, tax rates, or both."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimation.data.survey.survey import Survey
from estimation.errors import EngelError, StudyError, with_way_on
from estimation.findings import warning
from estimation.numerics.arrays import Array, Index
from estimation.phrases import counted, listed, quoted, suggestion
from estimation.welfare.options import WelfareOptions

USUAL_CHANGE = 0.1
_KEYS = ("change", "tax_before", "tax_after")
_SUSPECT_RATE = 5


@dataclass(frozen=True)
class Reform:
    """For each of ``goods``: the ``change`` in its price before tax, and its ``old`` and ``new``
    rate. Recorded spending includes the old tax."""

    options: WelfareOptions
    goods: tuple[str, ...]
    change: Array
    old: Array
    new: Array

    @classmethod
    def of(cls, survey: Survey, options: WelfareOptions) -> tuple["Reform", list[str]]:
        goods = survey.goods if options.model == "basket" else survey.priced_goods
        given = {key: getattr(options, key) or {} for key in _KEYS}
        if options.to is not None and (options.change is not None or options.has_taxes):
            text = "There are both new prices and changes. Keep one of them (`to` or `change`)."
            raise refusal(text, "Keep the changes", {"to": None})
        notes = [note for key in _KEYS for note in _checked(survey, goods, key, given[key])]
        if options.change is None and options.to is None and not options.has_taxes:
            given["change"] = {survey.names.focus(): USUAL_CHANGE}
        given["tax_after"] = given["tax_before"] | given["tax_after"]
        fractions = (np.array([given[key].get(good, 0.0) for good in goods]) for key in _KEYS)
        if options.rebate != "none" and not options.has_taxes:
            notes.append("A rebate needs revenue, so the changes in prices count as new taxes.")
        return cls(options, goods, *fractions), notes

    @property
    def ratios(self) -> Array:
        """Of each new price to the old one."""
        return (1 + self.change) * ((1 + self.new) / (1 + self.old))

    @property
    def taxed(self) -> Index:
        return np.flatnonzero((self.old != 0) | (self.new != 0))

    def ends(self, median: Array) -> tuple[Array, Array]:
        """The prices before and after."""
        options = self.options
        for key, prices in (("from", options.before), ("to", options.to)):
            if isinstance(prices, tuple) and len(prices) != len(median):
                raise refusal(
                    f"The list has {counted(len(prices), 'price')}, and there are {len(median)} "
                    f"goods with a price. Give one for each, in their order (`{key}`).",
                    "Forget those prices",
                    {key: None},
                )
        before = median if options.before == "median" else np.array(options.before)
        return before, before * self.ratios if options.to is None else np.array(options.to)

    def settled(self, before: Array, after: Array) -> "Reform":
        """With ``to`` as changes; and with those as taxes, if a rebate has no others."""
        change = self.change
        if self.options.to is not None:
            change = np.r_[after / before - 1, change[len(after) :]]
        if self.options.rebate != "none" and not self.options.has_taxes:
            return replace(self, change=0 * change, new=change)
        return replace(self, change=change)


def _checked(
    survey: Survey, goods: tuple[str, ...], key: str, given: dict[str, float]
) -> list[str]:
    """A good can be taken out of a study whose what-if names it, so that is only a warning."""

    def without(names: list[str]) -> dict[str, Any]:
        return {key: {name: value for name, value in given.items() if name not in names}}

    for name, value in given.items():
        if name not in survey.goods and not survey.table.matches(name):
            text = f"{quoted(name)} is not a good. {suggestion(name, goods)}"
        elif value <= -1:
            text = (
                f"The price of {survey.label(name)} cannot fall by {-value:.0%}. Give a fall "
                f"of under 100% (`{key}`, as a fraction: -0.2 is 20% cheaper)."
            )
        else:
            continue
        raise refusal(text, "Leave that change out", without([name]))
    notes, what = [], "change" if key == "change" else "tax"
    if gone := [name for name in given if name not in goods]:
        priced = " with a price" * (goods != survey.goods or any(survey.spec.prices))
        text = (
            f"The {what} for {listed(map(quoted, gone))} is left out: it is not among the "
            f"goods{priced}."
        )
        notes.append(warning("partial-fit", text, {"welfare": without(gone)}))
    if (most := max(given.values(), default=0)) >= _SUSPECT_RATE:
        text = (
            f"A {what} of {most:,.0%} is very large. Check it (`{key}`, as a fraction: 0.2 is 20%)."
        )
        notes.append(warning("suspect-values", text))
    return notes


def refusal(text: str, way_on: str, keys: dict[str, Any]) -> EngelError:
    return with_way_on(StudyError(text), way_on, "welfare", keys)

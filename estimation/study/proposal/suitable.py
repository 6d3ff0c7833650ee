"""Which columns are worth offering for a job."""

import re
from dataclasses import dataclass

from estimation.data.spec import DataSpec
from estimation.data.survey.sampling import replicate_columns
from estimation.data.tables.profile import ColumnProfile, Profile
from estimation.study.proposal.columns import ids_among, plain

_PRICE = r"(?:ln|log)?_?(?:p|price)(?:_.+|\d+)|.+_price|price.*|cpi.*"
_TECHNICAL = r"(?:unnamed_\d+|obs|row|index|x|rownames)|.*(?:weight|wgt|wtrep).*|\w*_id"
# From the most telling for a comparison of households.
_TYPES = ("type|life", "child|kid", "size|members|persons", "sex|gender", "urban|rural|region")
_FEW_TYPES, _MOST_TYPES = 12, 30


@dataclass(frozen=True)
class Suitable:
    """``traits`` describe households: no ids, goods, prices or weights. ``types`` are those of them
    with a few values, the likeliest first. ``amounts`` are numbers other than ids and weights,
    and ``places`` anything that could name a cluster."""

    traits: list[str]
    types: list[str]
    amounts: list[str]
    places: list[str]

    @classmethod
    def of(cls, profile: Profile, spec: DataSpec) -> "Suitable":
        columns = {name: own for name, own in profile.columns.items() if len(own.values) != 1}
        replicates = spec.replicates.columns if spec.replicates else ()
        weights = _folded(spec.weight, spec.fpc, *replicate_columns(list(columns), replicates))
        ids = _folded(*spec.household, *ids_among(columns))
        ids |= _folded(*(n for n, own in columns.items() if own.serial or _fits(_TECHNICAL, n)))
        budget = _folded(*spec.goods, *spec.prices, spec.deflator)
        budget |= _folded(*(name for name, own in columns.items() if _is_share_or_price(name, own)))
        design = _folded(
            *(n for n in (*spec.cluster, *spec.strata) if n in columns and not columns[n].values)
        )

        def but(taken: set[str]) -> list[str]:
            return [name for name in columns if name.casefold() not in taken]

        traits = but(weights | ids | budget | design)
        traits = [name for name in traits if columns[name].numeric or columns[name].values]
        others = _folded(spec.total, spec.income, *spec.period_columns)
        few = [
            n
            for n in traits
            if 1 < len(columns[n].values) <= _MOST_TYPES and n.casefold() not in others
        ]
        return cls(
            traits,
            sorted(few, key=lambda name: (len(columns[name].values) > _FEW_TYPES, _telling(name))),
            [name for name in but(weights | ids) if columns[name].numeric],
            but(weights | _folded(*spec.goods, spec.total, spec.income)),
        )


def _folded(*names: str | None) -> set[str]:
    return {name.casefold() for name in names if name}


def _fits(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern, plain(name)))


def _is_share_or_price(name: str, column: ColumnProfile) -> bool:
    """Of a good that the study does not use."""
    inside = (
        column.low is not None and column.high is not None and 0 <= column.low <= column.high <= 1
    )
    return column.numeric and ((inside and not column.values) or _fits(_PRICE, name))


def _telling(name: str) -> int:
    return next(
        (at for at, words in enumerate(_TYPES) if re.search(words, plain(name))), len(_TYPES)
    )

"""A system's coefficients, as tidy tables."""

import numpy as np
import pandas as pd

from estimation.demand.survey_fit import SurveyFit
from estimation.inference.uncertain import Uncertain
from estimation.result import joined, long_columns, long_table


def tables(found: SurveyFit) -> dict[str, pd.DataFrame]:
    named = found.fit.coefficients()
    probits = named.pop("probit", None)
    parts = [
        long_columns(
            _axes(name, len(values.estimate), found), estimate=values.estimate, se=values.se
        )
        for name, values in named.items()
    ]
    made = {"coefficients": joined(parts)}
    if "scale" in named:
        made["scales"] = _scales(named["scale"][:, 0], found)
    if probits:
        made["probits"] = _probits(probits, found)
    return made


def _axes(name: str, rows: int, found: SurveyFit) -> dict[str, list[str]]:
    goods, by_term = (
        list(found.survey.goods),
        [f"{name.removesuffix('_z')}:{term}" for term in found.terms],
    )
    if name == "scale":
        return {"parameter": by_term, "good": [""], "by": [""]}
    if matrices := {"gamma": [name], "gamma_y": ["gamma:y"], "gamma_z": by_term}.get(name):
        return {"parameter": matrices, "good": goods, "by": goods}
    return {"parameter": [name, *by_term][:rows], "good": goods, "by": [""]}


def _scales(slopes: Uncertain, found: SurveyFit) -> pd.DataFrame:
    """Of a household with one more than the ``start`` of a term, and the starts of the others."""
    scales = Uncertain(1 + slopes.estimate, slopes.se, law=slopes.law)
    starts = np.broadcast_to(found.fit.origin.traits, len(found.terms))
    return long_table({"term": found.terms}, start=starts, **scales.columns("scale"))


def _probits(probits: Uncertain, found: SurveyFit) -> pd.DataFrame:
    goods = found.survey.goods
    terms = ["constant", *found.terms, *(f"log price:{good}" for good in goods), "log total"]
    terms = [*terms, "first-stage residual"][: len(probits.estimate)]
    table = long_table({"good": goods, "term": terms}, estimate=probits.estimate.T, se=probits.se.T)
    return table[table.se > 0].reset_index(drop=True)

"""Warnings that the errors may not hold: a design that is not named, or too thin."""

import numpy as np

from estimation.analysis import Analysis
from estimation.data.survey.sampling import codes_of
from estimation.data.survey.survey import Survey
from estimation.findings import warning
from estimation.inference.building import JACKKNIFE_UNDER, MOST_JACKKNIFED
from estimation.inference.clusters import FEW, Clustered, few_clusters
from estimation.numerics import weighted
from estimation.phrases import listed, quoted
from estimation.study.proposal.design import ENOUGH_VECTORS, repeated_ids, shared_vectors

_FEW_EFFECTIVE = 100


def sampling_notes(
    survey: Survey, analysis: Analysis, *, priced: bool, own_clusters: bool
) -> list[str]:
    """With ``own_clusters``, the analysis has been given some in place of the survey's."""
    priced = priced or analysis.by_period

    def find() -> list[str]:
        notes = _unequal_weights(survey)
        if not own_clusters:
            notes += _few_clusters(survey, by_period=analysis.by_period)
            notes += _thin_domain(survey) if priced else []
            notes += _repeated(survey) + _shared_prices(survey, priced=priced)
        return notes

    return survey.remembered(("sampling", priced, analysis.by_period, own_clusters), find)


def weight_doubts(survey: Survey, under: float = np.inf) -> dict[str, str]:
    """A sentence for each group whose weights halve its effective size, to ``under`` so many."""
    doubts = {}
    for group in np.flatnonzero(np.bincount(survey.group)):
        weights = survey.weights[survey.group == group]
        if (size := weighted.effective_size(weights)) < min(under, len(weights) / 2):
            doubts[survey.groups[group]] = weighted.too_unequal(len(weights), size)
    return doubts


def _unequal_weights(survey: Survey) -> list[str]:
    return [
        warning("unequal-weights", f"{survey.describe_group(group)} has rough errors. {doubt}")
        for group, doubt in weight_doubts(survey, _FEW_EFFECTIVE).items()
    ][:1]


def _few_clusters(survey: Survey, *, by_period: bool) -> list[str]:
    if not isinstance(design := survey.design, Clustered):
        return []
    kinds = {"group": (survey.group, survey.groups)}
    kinds |= {"period": (survey.period, tuple(map(str, survey.periods)))} if by_period else {}
    for kind, (codes, names) in kinds.items():
        pairs = np.unique(codes * design.clusters + design.cluster)
        counts = np.bincount(pairs // design.clusters)
        if kind == "period" and counts.max() == 1:
            continue  # The analysis then does without the design, and says so.
        if len(thin := np.flatnonzero((counts > 0) & (counts < FEW))):
            which = f" for {kind} {listed((quoted(names[at]) for at in thin), most=3)}"
            return few_clusters(int(counts[thin].min()), which * (len(names) > 1))
    return []


def _thin_domain(survey: Survey) -> list[str]:
    """The choice of the jackknife follows the whole sample, as agencies' own errors do."""
    design = survey.design
    if not isinstance(design, Clustered) or design.jackknife:
        return []
    if design.drawn.sum() > MOST_JACKKNIFED or not FEW <= design.clusters < JACKKNIFE_UNDER:
        return []
    text = (
        f"The selection has {design.clusters} clusters. With under {JACKKNIFE_UNDER}, linearised "
        "errors of price effects can be far too small. Use the jackknife (`variance`)."
    )
    return [warning("needs-jackknife", text, {"inference": {"variance": "jackknife"}})]


def _repeated(survey: Survey) -> list[str]:
    spec, table = survey.spec, survey.table
    if spec.household or spec.replicates or not (found := repeated_ids(table)):
        return []
    key = [found["household"]] if isinstance(found["household"], str) else found["household"]
    if spec.cluster and codes_of(table, [*key, *spec.cluster]).max() == codes_of(table, key).max():
        return []
    text = (
        f"{listed(map(quoted, key))} repeats. If those rows are one household, the errors are too "
        "small and the curves too rough. Name it as the household's id (`household`)."
    )
    return [warning("repeated-households", text, {"data": found})]


def _shared_prices(survey: Survey, *, priced: bool) -> list[str]:
    """Too few vectors to cluster on matter only where prices are regressors. The built-in
    simulations are known to have nothing else in common within them."""
    spec, table = survey.spec, survey.table
    prices = list(dict.fromkeys(filter(None, spec.prices)))
    if spec.cluster or spec.replicates or not prices or (table.simulated and not spec.lab.villages):
        return []
    if (vectors := shared_vectors(table, prices)) < (2 if priced else ENOUGH_VECTORS):
        return []
    text = (
        f"The {len(table):,} rows share {vectors:,} price vectors. If those who share one have "
        "more in common, the errors are too small. Cluster on the prices (`cluster`)."
    )
    return [warning("shared-prices", text, {"data": {"cluster": prices}})]

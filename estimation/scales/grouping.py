"""From a survey to the groups whose scales are found."""

from dataclasses import replace

import numpy as np

from estimation.data.survey.controls import with_controls, with_income
from estimation.data.survey.grouping import read_groups
from estimation.data.survey.prices import in_chosen_money
from estimation.data.survey.survey import Survey
from estimation.data.tables.table import label
from estimation.errors import FitError, StudyError, with_way_on
from estimation.findings import warning
from estimation.inference.instruments import first_stage, strength, weak_notes
from estimation.numerics.arrays import Array
from estimation.numerics.linear import independent_columns
from estimation.phrases import counted, listed, quoted, suggestion
from estimation.scales.options import ScalesOptions
from estimation.scales.sample import Groups, centred

_FEWEST, _ROUGH = 10, 50


def groups_of(survey: Survey, options: ScalesOptions) -> tuple[Groups, list[str]]:
    survey = regrouped(survey, options)
    if not survey.grouped:
        raise StudyError(
            "A scale compares kinds of household. Group them, as by their size or their number of "
            "children (`by`, or `group_by` in [select])."
        )
    notes = []
    if survey.select.scale != "household":
        notes.append("Scales are estimated from whole households' totals, before any division.")
        whole = survey.select.model_copy(update={"scale": "household"})
        survey = replace(
            survey, total=survey.total * survey.scale, scale=1 + 0 * survey.scale, select=whole
        )
    survey, controls = with_controls(survey, options.controls)
    survey, income = with_income(survey) if options.instrument else (survey, None)
    survey, codes, left = _large_enough(survey, options.reference)
    survey, level = in_chosen_money(survey)
    survey.design.require_variance()
    weights, place = survey.weights, np.zeros(len(survey.groups), dtype=int)
    place[codes] = np.arange(len(codes))
    groups = Groups(
        survey,
        [survey.groups[code] for code in codes],
        place[survey.group],
        centred(np.log(survey.total), weights),
        centred(controls.values[survey.rows], weights),
        None if income is None else centred(np.log(income[survey.rows] / level), weights),
    )
    known = np.column_stack([groups.dummies, groups.log_total, groups.controls])
    kept = independent_columns(known, weights)[len(codes) + 1 :]
    if not kept.all():
        dropped = (quoted(term) for term, own in zip(controls.terms, kept, strict=True) if not own)
        notes.append(
            f"The fit leaves out {listed(dropped)} from the controls: the groups decide them."
        )
        groups = replace(groups, controls=groups.controls[:, kept])
    if groups.log_income is not None:
        held: Array = np.hstack([groups.dummies[:, 1:], groups.controls])
        notes += weak_notes(
            strength(first_stage(groups.log_total, groups.log_income, held, weights), survey.design)
        )
    return groups, [*left, *notes]


def regrouped(survey: Survey, options: ScalesOptions) -> Survey:
    def anew() -> Survey:
        screen = survey.screen()
        select = survey.select.model_copy(update={"group_by": (options.by,)})
        groups, kept = read_groups(screen, select), survey.screened(screen)
        return replace(kept, select=select, group=groups.codes[kept.rows], groups=groups.labels)

    return survey.remembered(("regrouped", options.by), anew) if options.by else survey


def _large_enough(survey: Survey, reference: object) -> tuple[Survey, list[int], list[str]]:
    """The groups that can have a scale, with the reference first."""
    counts = np.bincount(survey.group, minlength=len(survey.groups))
    codes = np.flatnonzero(counts >= _FEWEST).tolist()
    if len(codes) < 2:
        raise FitError(
            f"A scale needs two groups of {_FEWEST} households or more, and the selection has "
            f"{len(codes)}. Widen it, or group in another way (`group_by`)."
        )
    names = [survey.groups[code] for code in codes]
    if reference is not None:
        if (wanted := label(reference)) not in names:
            error = StudyError(
                f"The reference {quoted(wanted)} is not a group with {_FEWEST} households or more "
                f"(`reference`). {suggestion(wanted, names)}"
            )
            raise with_way_on(error, "Take the first group", "scales", {"reference": None})
        codes.insert(0, codes.pop(names.index(wanted)))
    screen, few = survey.screen(), np.zeros(len(survey.table), dtype=bool)
    few[survey.rows] = counts[survey.group] < _FEWEST
    screen.drop(few, f"their group has under {_FEWEST} households")
    rough = [quoted(survey.groups[code]) for code in codes if counts[code] < _ROUGH]
    text = f"With under {counted(_ROUGH, survey.row)}, the intervals for {listed(rough)} are rough."
    return survey.screened(screen), codes, [warning("few-rows", text)] * bool(rough)

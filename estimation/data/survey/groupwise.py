"""Fits group by group, so that one group that fails does not hide the others."""

from collections.abc import Callable
from typing import TypeVar

from estimation.data.survey.survey import Survey
from estimation.errors import FitError

Fit = TypeVar("Fit")


def fit_groups(
    survey: Survey, fit: Callable[[str, Survey], Fit]
) -> tuple[dict[str, Fit], list[str]]:
    """The fits by group, and a note for each group without one. Raises if none has one."""
    fits: dict[str, Fit] = {}
    failures: list[str] = []
    for group, members in survey.by_group():
        try:
            fits[group] = fit(group, members)
        except FitError as error:
            failures.append(f"{survey.describe_group(group)} cannot be fitted. {error}")
    if not fits:
        raise FitError(" ".join(failures[:2]))
    return fits, failures

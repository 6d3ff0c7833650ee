"""Fits group by group, so that one group that fails does not hide the others."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from estimation.errors import FitError
from estimation.findings import warning
from estimation.phrases import quoted

Members = TypeVar("Members")
Fit = TypeVar("Fit")


def describe_group(group: str, grouped: bool) -> str:
    """A group's name as the subject of a sentence."""
    return f"Group {quoted(group)}" if grouped else "The selection"


def fit_groups(
    groups: Iterable[tuple[str, Members]], fit: Callable[[str, Members], Fit], *, grouped: bool
) -> tuple[dict[str, Fit], list[str]]:
    """The fits by group, and a note for each group without one. Raises if none has one."""
    fits: dict[str, Fit] = {}
    failures: list[str] = []
    for group, members in groups:
        try:
            fits[group] = fit(group, members)
        except FitError as error:
            failures.append(
                warning(
                    "partial-fit", f"{describe_group(group, grouped)} cannot be fitted. {error}"
                )
            )
    if not fits:
        raise FitError(" ".join(failures[:2]))
    return fits, failures

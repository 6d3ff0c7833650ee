"""How an analysis is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from estimation.cost import Cost, regression_cost
from estimation.data.spec import DataSpec
from estimation.data.survey.needs import GOODS, Need
from estimation.data.survey.survey import Survey
from estimation.options import Options
from estimation.result import Result


def _slight(survey: Survey, *options: Options) -> Cost:
    return regression_cost(survey, (), each=1e-7)


@dataclass(frozen=True)
class Regression:
    """What an analysis takes for granted, for the checks that run with it.

    ``controls`` are its own, under the study's ``key``. ``instrument`` is the remedy that would
    give it one, or None if it has one. Without a ``key``, household size is no control to offer.
    """

    key: str
    controls: tuple[str, ...]
    instrument: dict[str, Any] | None

    @classmethod
    def of(cls, name: str, options: Any) -> "Regression":
        """For options with the usual ``controls`` and ``instrument``."""
        remedy = None if options.instrument else {name: {"instrument": True}}
        return cls(f"{name}.controls", options.controls, remedy)


@dataclass(frozen=True)
class Analysis:
    """``name`` is its table in a study, and ``subject`` what a sentence calls it.

    ``compute`` takes a survey, its ``options``, and then those of each analysis that it ``reads``.
    ``cost`` takes the same, and says quickly what ``compute`` would take.
    ``needs`` are the roles without which no options give a result, and ``also_needs`` gives those
    that its own options add. One that is not ``routine``
    goes into a saved study or a report only if it was asked for. One that goes ``by_period`` has
    estimates that rest on single periods. ``regression`` takes the options, as ``cost`` does.
    ``regroups`` takes a survey and those, and gives it the groups that the analysis compares.
    """

    name: str
    subject: str
    options: type[Options]
    compute: Callable[..., Result]
    cost: Callable[..., Cost] = _slight
    needs: tuple[Need, ...] = (GOODS,)
    also_needs: Callable[[Any], tuple[Need, ...]] = lambda options: ()
    reads: tuple["Analysis", ...] = ()
    citations: tuple[str, ...] = ()
    routine: bool = True
    by_period: bool = False
    regression: Callable[..., Regression] | None = None
    regroups: Callable[..., Survey] = lambda survey, *options: survey

    def lacking(self, spec: DataSpec) -> list[str]:
        """What data with these roles lack. No file is read."""
        return [need.name for need in self.needs if not need.met(spec)]

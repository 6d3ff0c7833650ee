"""The typed study."""

from typing import Any, Literal

from pydantic import model_validator

from estimation.checks.repeats import LabOptions
from estimation.checks.robustness import RobustnessOptions
from estimation.curves.analysis import CurvesOptions
from estimation.data.examples import example
from estimation.data.spec import DataSpec, Selection
from estimation.demand.options import DemandOptions
from estimation.factors.options import FactorsOptions
from estimation.groups.options import GroupsOptions
from estimation.options import Options
from estimation.rank.analysis import RankOptions
from estimation.rank.local_analysis import LocalRankOptions
from estimation.summary.analysis import SummaryOptions
from estimation.trends.bias_options import PriceBiasOptions
from estimation.trends.counterfactual_options import CounterfactualOptions
from estimation.welfare.options import WelfareOptions

__all__ = ["Study", "View"]


class View(Options):
    """The ``[view]`` table: how the dashboard shows the results. No number depends on it."""

    page: str | None = None
    upload: str | None = None
    price_upload: str | None = None
    good: str | None = None
    group: str | int | None = None
    log_axis: bool = True
    households: bool = True
    vector: int | None = None
    section: str | None = None
    goods: tuple[str, ...] = ()
    pin: str | None = None
    lesson: str | None = None
    step: int = 1


class Study(Options):
    """Data, selection and analyses. An analysis that is None is not run."""

    format: Literal[1] = 1
    data: DataSpec = DataSpec()
    select: Selection = Selection()
    summary: SummaryOptions | None = None
    curves: CurvesOptions | None = None
    rank: RankOptions | None = None
    local_rank: LocalRankOptions | None = None
    factors: FactorsOptions | None = None
    demand: DemandOptions | None = None
    welfare: WelfareOptions | None = None
    counterfactual: CounterfactualOptions | None = None
    price_bias: PriceBiasOptions | None = None
    groups: GroupsOptions | None = None
    robustness: RobustnessOptions | None = None
    lab: LabOptions | None = None
    view: View = View()

    @model_validator(mode="before")
    @classmethod
    def _example_roles(cls, study: Any) -> Any:
        """An example brings the roles of its columns; the study's own keys win."""
        data = study.get("data") if isinstance(study, dict) else None
        if isinstance(data, DataSpec):
            data = data.model_dump(exclude_unset=True)
        if not isinstance(data, dict) or not isinstance(data.get("example"), str):
            return study
        return study | {"data": example(data["example"]).defaults(data) | data}

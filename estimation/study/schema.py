"""The typed study."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from estimation.analysis import Analysis
from estimation.checks.repeats import LAB, LabOptions
from estimation.checks.robustness import ROBUSTNESS, RobustnessOptions
from estimation.curves.analysis import CURVES
from estimation.curves.options import CurvesOptions
from estimation.data.examples import example
from estimation.data.spec import DataSpec, Selection
from estimation.demand.analysis import DEMAND
from estimation.demand.options import DemandOptions
from estimation.factors.analysis import FACTORS
from estimation.factors.options import FactorsOptions
from estimation.groups.analysis import GROUPS
from estimation.groups.options import GroupsOptions
from estimation.inference.building import InferenceOptions
from estimation.options import Options
from estimation.rank.analysis import RANK, RankOptions
from estimation.rank.local_analysis import LOCAL_RANK, LocalRankOptions
from estimation.scales.analysis import SCALES
from estimation.scales.options import ScalesOptions
from estimation.summary.analysis import SUMMARY, SummaryOptions
from estimation.trends.bias_options import PriceBiasOptions
from estimation.trends.counterfactual import COUNTERFACTUAL
from estimation.trends.counterfactual_options import CounterfactualOptions
from estimation.trends.price_bias import PRICE_BIAS
from estimation.welfare.analysis import WELFARE
from estimation.welfare.options import WelfareOptions

__all__ = ["ANALYSES", "Study", "View"]


class View(Options):
    """The ``[view]`` table: how the dashboard shows the results. No number depends on it."""

    page: str | None = None
    upload: str | None = None
    price_upload: str | None = None
    uploads: dict[str, str] = Field(default_factory=dict)
    stage: str | None = None
    notes: tuple[str, ...] = ()
    good: str | None = None
    group: str | int | None = None
    log_axis: bool = True
    households: bool = True
    types: str | None = None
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
    inference: InferenceOptions = InferenceOptions()
    summary: Annotated[SummaryOptions | None, SUMMARY] = None
    curves: Annotated[CurvesOptions | None, CURVES] = None
    rank: Annotated[RankOptions | None, RANK] = None
    local_rank: Annotated[LocalRankOptions | None, LOCAL_RANK] = None
    factors: Annotated[FactorsOptions | None, FACTORS] = None
    demand: Annotated[DemandOptions | None, DEMAND] = None
    welfare: Annotated[WelfareOptions | None, WELFARE] = None
    counterfactual: Annotated[CounterfactualOptions | None, COUNTERFACTUAL] = None
    price_bias: Annotated[PriceBiasOptions | None, PRICE_BIAS] = None
    groups: Annotated[GroupsOptions | None, GROUPS] = None
    scales: Annotated[ScalesOptions | None, SCALES] = None
    robustness: Annotated[RobustnessOptions | None, ROBUSTNESS] = None
    lab: Annotated[LabOptions | None, LAB] = None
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


ANALYSES = {
    name: analysis
    for name, field in Study.model_fields.items()
    for analysis in field.metadata
    if isinstance(analysis, Analysis)
}

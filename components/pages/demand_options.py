"""The Demand page's controls."""

from dash import html
from dash.development.base_component import Component

from components.study.state import State
from components.widgets import controls

MODELS = {"quaids": "QUAIDS", "aids": "AIDS", "la-aids": "LA-AIDS", "les": "Linear expenditure"}
_RESTRICTIONS = {"symmetry": "Symmetry", "homogeneity": "Homogeneity only", "none": "None"}
_ESTIMATORS = {"ml": "Maximum likelihood", "ille": "Iterated least squares"}
_INDICES = {"stone": "Stone", "laspeyres": "Laspeyres", "tornqvist": "Törnqvist"}
_REACH = {
    "intercepts": "Intercepts",
    "slopes": "Intercepts and slopes",
    "quadratic": "Also the quadratic terms",
}
_ALPHA0 = {0: "0", "lowest": "Lowest log real total"}
HABITS = {
    "none": "None",
    "last": "Last period",
    "max3": "Highest of three",
    "mean3": "Mean of three",
}
VARIANCES = {
    "free": "Free, in spending",
    "free-shares": "Free, in shares",
    "constant": "Constant",
    "quantity": "As the quantity",
    "quantity-squared": "As its square",
}
_OF_ONE_MODEL = ["demand.habit", "demand.estimator", "demand.compare"]


def options(state: State) -> list[Component | None]:
    model = state.get("demand.model")

    def choice(key: str, label: str, choices: dict, applies: bool = True) -> Component | None:
        return controls.select(state, f"demand.{key}", label, choices) if applies else None

    les = model == "les"
    translog = model in ("aids", "quaids")
    errors = {"classical": "Classical", "robust": "Robust"}
    return [
        html.H2("Demand system"),
        controls.select(state, "demand.model", "Model", MODELS, resets=_OF_ONE_MODEL),
        choice("restrict", "Restrictions", _RESTRICTIONS, not les),
        choice("habit", "Habit", HABITS, les),
        choice("variance", "Error variances", VARIANCES, les),
        controls.switch(state, "demand.compare", "Compare all variants") if les else None,
        controls.control_columns(state, "demand.demographics", "Demographics"),
        choice(
            "demographics_in", "They shift", _REACH, state.get("demand.demographics") and not les
        ),
        *_point(state, les),
        controls.folded(
            "Estimation",
            [
                choice("estimator", "Estimator", _ESTIMATORS, translog),
                choice("index", "Price index", _INDICES, model == "la-aids"),
                controls.select(state, "demand.alpha0", "Alpha 0", _ALPHA0, name="rule")
                if translog
                else None,
                controls.number(state, "demand.alpha0", "Or a number") if translog else None,
                controls.instrument(state, "demand.instrument"),
                None
                if state.get("demand.cluster")
                else controls.select(
                    state,
                    "demand.errors",
                    "Standard errors",
                    errors,
                    placeholder="Automatic",
                    clearable=True,
                ),
                controls.column(
                    state,
                    "demand.cluster",
                    "Cluster by",
                    state.suitable.places,
                    resets=["demand.errors"],
                    placeholder="As in the design",
                ),
                controls.switch(state, "demand.tests", "Test the restrictions"),
                controls.log_axis(state),
            ],
        ),
    ]


def _point(state: State, les: bool) -> list[Component | None]:
    at, names = state.get("demand.at"), state.summary.names if state.summary else None
    groups = (
        {group: names.group(group) for group in names.groups} if names and names.grouped else {}
    )
    places = {"means": "The means", "average": "Average over households"}
    formulas = {"textbook": "Textbook", "exact": "Exact derivative"}
    more = [
        controls.number(state, "demand.at", "At this total instead"),
        controls.select(
            state, "demand.means", "Means", {"logs": "Geometric", "levels": "Arithmetic"}
        ),
        controls.select(
            state, "demand.at_shares", "Shares", {"observed": "Observed mean", "fitted": "Fitted"}
        )
        if at == "means" and not les
        else None,
        None
        if les
        else controls.select(
            state,
            "demand.formula",
            "Formula",
            formulas,
            placeholder="As the shares",
            clearable=True,
        ),
    ]
    return [
        html.H2("Elasticities"),
        controls.good(state),
        controls.select(state, "demand.at", "Evaluated at", places, name="place"),
        controls.select(
            state, "demand.group", "Of the group", groups, placeholder="All", clearable=True
        )
        if groups or state.get("demand.group")
        else None,
        controls.folded("The point, in detail", more),
    ]

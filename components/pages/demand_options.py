"""The Demand page's controls."""

from dash import html
from dash.development.base_component import Component

from components.study.state import State
from components.widgets import controls

MODELS = {
    "quaids": "QUAIDS",
    "aids": "AIDS",
    "la-aids": "LA-AIDS",
    "easi": "EASI",
    "les": "Linear expenditure",
}
INTERACTIONS = {
    "y*prices": "Spending and prices",
    "y*demographics": "Spending and demographics",
    "prices*demographics": "Prices and demographics",
}
_RESTRICTIONS = {"symmetry": "Symmetry", "homogeneity": "Homogeneity only", "none": "None"}
_ESTIMATORS = {"ml": "Maximum likelihood", "ille": "Iterated least squares"}
_INDICES = {"stone": "Stone", "laspeyres": "Laspeyres", "tornqvist": "Törnqvist"}
_REACH = {
    "intercepts": "Intercepts",
    "slopes": "Intercepts and slopes",
    "quadratic": "Also the quadratic terms",
    "ray": "Spending (Ray's scaling)",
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
_RAY_STARTS = {"people": "Half for each person", "zero": "No scaling"}
_SERIES = {"none": "Independent", "ar1": "Autocorrelated"}


def _of_one_model(state: State) -> list[str]:
    keys = ["habit", "estimator", "compare", "censored"]
    keys += ["demographics_in"] * (state.get("demand.demographics_in") == "ray")
    return [f"demand.{key}" for key in keys]


def options(state: State) -> list[Component | None]:
    model = state.get("demand.model")

    def choice(key: str, label: str, choices: dict, applies: bool = True) -> Component | None:
        return controls.select(state, f"demand.{key}", label, choices) if applies else None

    les = model == "les"
    translog = model in ("aids", "quaids")
    easi, names = model == "easi", state.summary.names if state.summary else None
    series = state.get("demand.autocorrelation") != "none" or (names and not names.of_households)
    reach = {key: text for key, text in _REACH.items() if translog or key != "ray"}
    ray = state.get("demand.demographics_in") == "ray"
    errors = {"classical": "Classical", "robust": "Robust"}
    return [
        html.H2("Demand system"),
        controls.select(state, "demand.model", "Model", MODELS, resets=_of_one_model(state)),
        choice("degree", "Degree", {degree: str(degree) for degree in range(1, 7)}, easi),
        controls.several(state, "demand.interactions", "Interactions", INTERACTIONS)
        if easi
        else None,
        controls.switch(state, "demand.censored", "Censored: some never buy") if translog else None,
        choice("autocorrelation", "Errors over time", _SERIES, bool(series)),
        controls.several(state, "demand.compare_with", "Compare with", MODELS)
        if state.get("demand.compare_with") or state.get("view.section") == "models"
        else None,
        choice("restrict", "Restrictions", _RESTRICTIONS, not les),
        choice("habit", "Habit", HABITS, les),
        choice("variance", "Error variances", VARIANCES, les),
        controls.switch(state, "demand.compare", "Compare all variants") if les else None,
        controls.control_columns(state, "demand.demographics", "Demographics"),
        choice(
            "demographics_in",
            "They shift",
            reach,
            state.get("demand.demographics") and not (les or easi),
        ),
        *_point(state, les or easi or state.get("demand.censored")),
        controls.folded(
            "Estimation",
            [
                None if les else controls.switch(state, "demand.unit_free", "Free of units"),
                choice("estimator", "Estimator", _ESTIMATORS, translog),
                choice("ray_start", "Scales start from", _RAY_STARTS, ray),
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
                controls.switch(state, "demand.predictions", "Keep fitted shares, however many"),
                controls.log_axis(state),
            ],
        ),
    ]


def _point(state: State, exact: bool) -> list[Component | None]:
    """Some models are always ``exact``, and at fitted shares."""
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
        if at == "means" and not exact
        else None,
        None
        if exact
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

"""The Household types page's controls."""

from dash import html
from dash.development.base_component import Component

from components.figures.groups import in_words
from components.study.state import State, as_list
from components.widgets import controls


def options(state: State) -> list[Component | None]:
    numeric = state.labelled(state.suitable.amounts)
    latent = state.get("groups.latent") if isinstance(state.get("groups.latent"), dict) else {}
    used = sum(map(bool, latent.values()))
    incomes = list(dict.fromkeys([*latent, *(f"F{n}" for n in range(1, 5))]))[
        : max(len(latent), used + 1)
    ]
    outcomes = [
        *as_list(state.get("groups.outcome")),
        *as_list(state.get("groups.compare")),
    ]
    result = state.result_if_any("groups")
    names = list(result.tables["common"].parameter.unique()) if result else []
    groups = {g: result.names.group(g) for g in result.tables["estimates"].group} if result else {}
    section = state.get("view.section")
    return [
        controls.ticks(
            state, "groups.equal", "Hold equal across groups", {n: in_words(n) for n in names}
        )
        if section == "equality" and names
        else None,
        controls.select(state, "view.group", "Group in the diagram", groups, placeholder="First")
        if section == "diagram" and len(groups) > 1
        else None,
        html.H2("Latent-income model"),
        controls.column(state, "groups.outcome", "Spending on", numeric, resets=["groups.equal"]),
        *(
            controls.several(
                state,
                "groups.latent",
                (f"Columns that report income {n}" if used > 1 else "Columns that report income")
                if latent.get(n) or not used
                else "Those of a further income",
                numeric,
                path=[n],
                binding={"resets": ["groups.equal"]},
            )
            for n in incomes
        ),
        controls.control_columns(state, "groups.covariates", "Covariates"),
        controls.several(state, "groups.compare", "Further products", numeric, most=12),
        controls.switch(state, "groups.censored", "Zero means never bought (Tobit)")
        if state.get("groups.censored") is True
        else controls.several(
            state, "groups.censored", "Zero means never bought (Tobit)", outcomes
        ),
        controls.folded(
            "Estimation",
            [
                controls.select(
                    state,
                    "groups.estimator",
                    "Estimator",
                    {"ml": "Maximum likelihood", "gls": "GLS"},
                ),
                controls.column(state, "groups.per", "Divide spending by", numeric),
                controls.select(
                    state, "groups.outliers", "Outliers", {"keep": "Keep", "leave-out": "Leave out"}
                ),
            ],
        ),
        None if state.get("select.group_by") else controls.hint("Choose the types with Group by."),
    ]


def prompt(state: State) -> str:
    latent = state.get("groups.latent")
    reports = (
        [len(as_list(columns)) for columns in latent.values() if columns]
        if isinstance(latent, dict)
        else []
    )
    if state.profile is None or (state.get("groups.outcome") and min(reports, default=0) > 1):
        return ""
    return (
        "This model corrects for errors in reported income, and needs a survey that asks for "
        "income twice. In this page's options, choose a column of spending on a product, and two "
        "or more columns that report income. To compare types on any survey, see Curves by type."
    )

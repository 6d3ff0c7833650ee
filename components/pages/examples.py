"""The built-in data sets, to choose from."""

from dash import html
from dash.development.base_component import Component

from components.study import address
from components.study.state import State, example_study
from components.widgets.controls import link
from estimation.workbench import EXAMPLES


def body(state: State) -> list[Component]:
    cards = [
        html.Section(
            [
                html.H2(example.title),
                html.P(example.about),
                link("Open", "overview", address.encode(example_study(name))),
            ],
            className="card",
        )
        for name, example in EXAMPLES.items()
    ]
    return [html.H1("Examples", id="answer"), html.Div(cards, className="lessons")]

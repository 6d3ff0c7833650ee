import json

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from components.pages import PAGES, overview
from components.shell import navigation
from components.shell.exchange import study_file
from components.study.state import State, example_study
from components.widgets.comparison import Pin, pin_of
from components.widgets.frames import page_body
from estimation.data.examples import EXAMPLES
from estimation.workbench import types_answer
from tests.support import UK_GOODS, analyse, uk

CARDS = ["curve", "kinds", "types", "shapes", "cost", "trend"]


def text(parts):
    return json.dumps(json.loads(to_json_plotly(parts)), ensure_ascii=False)


@pytest.mark.parametrize("example", ["engel-1857", "uk-1980", "italy-1973", "simulated-incomes"])
def test_each_card_has_an_answer_or_says_why_not_and_leads_on(workspace, example):
    state = State(workspace, example_study(example))
    assert EXAMPLES[example].title in text(overview.body(state))
    for name in CARDS:
        card = text(overview.card(name, state))
        assert ("data-answers" in card) != ('"lacks"' in card)
        assert '"href"' in card


def test_the_cards_on_a_survey_that_can_serve_them_all(workspace):
    state = State(
        workspace, example_study("lab") | {"data": {"example": "lab", "lab": {"households": 300}}}
    )
    cards = {name: text(overview.card(name, state)) for name in CARDS}
    assert all('"type": "Chart"' in card for card in cards.values())
    assert "Why did the food share fall?" in cards["trend"]
    assert "welfare.model=quaids" in cards["cost"]


def test_a_slow_card_waits_for_its_page(workspace, monkeypatch):
    monkeypatch.setattr("components.services.workspace.QUICK", 0)
    assert "Compute it" in text(
        overview.card("cost", State(workspace, example_study("italy-1973")))
    )


def test_a_link_to_welfare_keeps_a_model_that_was_chosen(workspace):
    state = State(workspace, {"data": {"example": "lab"}})
    assert "welfare.model=quaids" in text(navigation.pages(state, "curves"))
    assert "quaids" not in text(navigation.pages(state.changed({"welfare.seed": 1}), "curves"))


@pytest.mark.parametrize(
    ("asked", "sent"),
    [
        ("/", "/overview?data.example=uk-1980"),
        ("/lessons", "/lessons?data.example=uk-1980"),
        ("/?curves.method=kernel", "/curves?data.example=simulated"),
        ("/demand", "/demand?data.example=simulated"),
    ],
)
def test_an_address_without_data_is_given_some(client, asked, sent):
    assert client.get(asked).location.startswith(sent)


def test_rows_that_are_means_grey_the_rank_and_offer_an_example(workspace):
    state = State(workspace, example_study("italy-1973"))
    assert "These data lack single households" in text(navigation.pages(state, "curves"))
    assert "Try an example" in text(overview.card("shapes", state))
    assert "Try an example" in text(page_body(PAGES["rank"], state))


def test_a_cards_link_keeps_the_users_what_if(workspace):
    state = State(workspace, example_study("italy-1973"))
    assert "whouse" in text(overview.card("cost", state.changed({"welfare.change": {"whouse": 1}})))


def test_seafood_is_not_taken_for_food():
    names = analyse(
        "summary", {"spending": ["fuel", "seafood"]}, uk().assign(fuel=1, seafood=2)
    ).names
    assert names.focus() == "fuel"


def test_types_are_said_to_differ_only_where_they_do():
    frame = uk().assign(lot=np.random.default_rng(0).integers(4, size=1519))
    for column, start in (("children", "The types differ"), ("lot", "There is no evidence")):
        roles, select = {"shares": UK_GOODS, "total": "totexp"}, {"group_by": column}
        result = analyse("curves", roles, frame, select=select)
        assert types_answer(result.tables, result.names, "wfood", "95%").startswith(start)


def test_a_pin_and_a_saved_study_keep_the_types(workspace):
    page, first = PAGES["by-type"], State(workspace, example_study("uk-1980"))
    assert 'group_by = ["children"]' in study_file(first, page)[0]
    state = first.changed({"view.types": "age", "view.pin": pin_of(first)})
    assert Pin.of(page, state).differences == [("Groups", "children", "age")]


def test_an_image_names_its_method_and_that_of_the_pin(workspace):
    first = State(workspace, {"data": {"example": "uk-1980"}})
    state = first.changed({"curves.method": "quadratic", "view.pin": pin_of(first)})
    words = "Settings (method: quadratic). Pinned, dashed (method: spline)."
    assert words in text(page_body(PAGES["curves"], state))

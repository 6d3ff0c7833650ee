import pytest

from components.figures.overlay import PINNED, TRUTH
from components.pages import PAGES
from components.study import address
from components.study.python_code import python_code
from components.study.state import State, example_study
from components.teaching.glossary import TERMS, split, terms_in
from components.teaching.lessons import LESSONS
from components.widgets.blocks import Chart, Section
from components.widgets.comparison import Pin, blocks_with_truth, pin_of

OWN_RESULTS = [page for page in PAGES.values() if page.path not in ("lab", "robustness")]


def charts(blocks):
    return {block.name: block.figure for block in blocks if isinstance(block, Chart)}


def added(figure, layer):
    return [trace for trace in figure["data"] if trace.get("legendgroup") == layer.name][:-1]


@pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)
@pytest.mark.slow
def test_each_step_shows_what_its_answer_rests_on(workspace, lesson):
    for number, step in enumerate(lesson.steps, 1):
        path, query = lesson.place(number)
        page = PAGES[path]
        state = page.seen(State.from_query(workspace, query))
        assert step.shows in page.answer(state.result(page.analysis), state.study(page.analysis))
        blocks = page.blocks(state.result(page.analysis), state.study(page.analysis))
        assert step.chart in ["", *charts(blocks)]
        assert state.get("view.section") in [
            None,
            *(b.name for b in blocks if isinstance(b, Section)),
        ]


@pytest.mark.parametrize("page", [*OWN_RESULTS, PAGES["robustness"]], ids=lambda page: page.path)
def test_every_page_draws_the_labs_truth(workspace, page):
    state = State(workspace, example_study("lab") | {"robustness": {"methods": ["quadratic"]}})
    state = page.kept(state)
    figures = charts(
        blocks_with_truth(page, state.result(page.analysis), state.study(page.analysis))
    )
    assert TRUTH.shade in str(next(iter(figures.values())))


def pinned(workspace, page, example, edits):
    first = State(workspace, example_study(example))
    state = first.changed({**edits, "view.pin": pin_of(first)})
    state = State.from_query(workspace, state.query)
    pin, state = Pin.of(PAGES[page], state), PAGES[page].seen(state)
    own = PAGES[page].blocks(state.result(PAGES[page].analysis), state.study(PAGES[page].analysis))
    return pin, charts(pin.over(own))


def test_a_pin_is_overlaid_with_the_settings_that_differ(workspace):
    edits = {"curves.method": "quadratic", "select.periods": [2005, 2010], "rank.level": 0.1}
    pin, figures = pinned(workspace, "curves", "simulated", edits)
    assert pin.differences == [
        ("Periods", "all", "2005 to 2010"),
        ("Method", "spline", "quadratic"),
    ]
    (line,) = added(figures["curve"], PINNED)
    assert (
        line["y"]
        == next(
            t
            for t in charts(pin.blocks)["curve"]["data"]
            if t["name"] == "Spline" and "fill" not in t
        )["y"]
    )
    assert len(added(figures["all-goods"], PINNED)) == 8


def test_categories_are_matched_by_name_and_heat_maps_follow(workspace):
    pin, figures = pinned(workspace, "demand", "simulated", {"demand.at": 250})
    labels = figures["expenditure"]["layout"]["yaxis"]["ticktext"]
    old = charts(pin.blocks)["expenditure"]
    assert labels != old["layout"]["yaxis"]["ticktext"]
    shown = {
        labels[round(trace["y"][0])]: trace["x"] for trace in added(figures["expenditure"], PINNED)
    }
    assert shown == {trace["name"]: trace["x"] for trace in old["data"]}
    assert "marshallian-pinned" in figures


@pytest.mark.parametrize("page", OWN_RESULTS, ids=lambda page: page.path)
def test_every_page_takes_a_pin(workspace, page):
    edits = {"select.periods": [2002, 2009], "select.group_by": "adults", "data.lab": {"seed": 1}}
    _, figures = pinned(workspace, page.path, "lab", edits | {"scales.by": "region"})
    assert any(added(figure, PINNED) for figure in figures.values())


def test_on_the_specification_curve_a_pin_is_a_line_of_the_same_number(workspace):
    _, figures = pinned(workspace, "robustness", "uk-1980", {"select.group_by": "children"})
    assert figures["specifications"]["layout"]["shapes"][0]["y0"] == pytest.approx(0.62, abs=0.01)
    _, figures = pinned(workspace, "robustness", "uk-1980", {"robustness.target": "rank"})
    assert "shapes" not in figures["specifications"]["layout"]


def test_a_pin_from_other_data_keeps_its_stamp_and_its_own_money(workspace):
    pin = pin_of(State(workspace, example_study("simulated")))
    state = State(workspace, example_study("uk-1980") | {"view": {"pin": pin}})

    def shown(page):
        own = page.blocks(state.result(page.analysis), state.study(page.analysis))
        return charts(Pin.of(page, state).over(own))

    curves, rank = shown(PAGES["curves"]), shown(PAGES["rank"])
    assert not added(curves["curve"], PINNED)
    assert "Simulated data" in str(curves["curve-pinned"]["layout"]["annotations"])
    assert added(rank["rank"], PINNED)
    assert "Pinned: simulated data" in str(rank["rank"]["layout"]["annotations"])


def test_terms_are_marked_once_and_the_longest_wins():
    pieces = list(split("The local rank, the rank, and the rank of food aids.", set()))
    assert [(text, term.name) for text, term in pieces if term] == [
        ("local rank", "Local rank"),
        ("rank", "Rank"),
    ]
    assert (
        "".join(text for text, _ in pieces)
        == "The local rank, the rank, and the rank of food aids."
    )
    assert len({term.name for term in TERMS}) == len(TERMS)


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_every_term_that_a_method_sets_in_bold_is_in_the_glossary(page):
    plain = {"bands", "candidates", "slope", "change is split", "error in spending"}
    bold = [text for text in page.method.split("**")[1::2] if len(text.split()) < 5]
    assert [text for text in bold if text not in plain and not terms_in([text])] == []


def test_the_python_reproduces_the_view(workspace, capsys):
    query = (
        'data.example=uk-1980&select.where={"children":[2]}&curves.instrument=true&view.good=wfuel'
    )
    state = State(workspace, address.decode(query))
    scope = {}
    exec(python_code(state, "curves", ["at_median"]), scope)
    assert scope["result"].tables["curves"].equals(state.result("curves").tables["curves"])
    assert "wfuel" in capsys.readouterr().out

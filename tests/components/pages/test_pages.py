import io
import json

import plotly.graph_objects as go
import pytest
from plotly.io.json import to_json_plotly

from components.pages import PAGES
from components.report.document import report
from components.shell.sidebar import sidebar
from components.study import address
from components.study.state import State, example_study
from components.widgets.blocks import Chart
from components.widgets.frames import page_body
from estimation import run
from estimation.data.examples import EXAMPLES
from estimation.study.parsing import parse_study

pages = pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
HOSTILE = '<a href="https://example.invalid">%{y}</a> $x$'


def drawn(page, state):
    parts = [*sidebar(state, page), *filter(None, page.options(state)), *page_body(page, state)]
    return json.dumps(json.loads(to_json_plotly(parts)), ensure_ascii=False)


@pages
def test_every_example_gives_an_answer_or_says_what_it_lacks(workspace, page):
    for name in EXAMPLES:
        content = drawn(page, State(workspace, example_study(name)))
        if name == page.example:
            assert '"id": "answer"' in content
        else:
            assert '"id": "answer"' in content or '"id": "problem"' in content


def test_a_page_that_the_data_cannot_serve_offers_an_example(workspace):
    content = drawn(PAGES["basis"], State(workspace, example_study("uk-1980")))
    assert "no columns are prices" in content
    assert "/basis?data.example=simulated" in content


@pages
@pytest.mark.parametrize(
    "wrong",
    ["data.total=nope", "select.where=3", "select.periods=x", "data.shares={}", "view.good=[1]"],
)
def test_a_wrong_address_still_draws_the_controls(workspace, page, wrong):
    content = drawn(page, State.from_query(workspace, f"data.example=italy-1973&{wrong}"))
    assert '"id": "problem"' in content
    assert "select.group_by" in content


@pytest.mark.parametrize("page", [p for p in PAGES.values() if p.listed], ids=lambda p: p.path)
def test_figures_are_valid_and_keep_the_users_text_as_text(workspace, survey, page):
    frame = survey.frame.replace({"type": {"family": HOSTILE}})
    upload = workspace.uploads.save(io.BytesIO(frame.to_csv(index=False).encode()), "a.csv")
    data = survey.roles | {"file": "a.csv", "labels": {"food": HOSTILE, "total": HOSTILE}}
    tables = {"data": data, "select": {"group_by": "type"}, "view": {"upload": upload.id}}
    tables["groups"] = {"outcome": "housing", "latent": {HOSTILE: ["income", "total"]}}
    state = State.from_query(workspace, address.encode(tables))
    blocks = page.blocks(state.result(page.analysis), state.study(page.analysis))
    charts = [block for block in blocks if isinstance(block, Chart)]
    assert charts
    for chart in charts:
        shown = go.Figure(chart.figure).update_traces(legendgroup=None).to_json()
        assert "$x$" not in json.dumps(json.loads(shown))
        assert "<a " not in json.dumps(json.loads(shown))


def test_the_report_escapes_the_users_text():
    study = parse_study(
        {"data": {"example": "uk-1980", "labels": {"wfood": HOSTILE}}, "curves": {}}
    )
    assert HOSTILE not in report(study, run(study), {HOSTILE: "0"})


def test_only_the_section_on_show_is_drawn(workspace, monkeypatch):
    monkeypatch.setattr("components.figures.demand.misfit", lambda *_, **__: 1 / 0)
    state = State(workspace, example_study("italy-1973"))
    assert "From necessities to luxuries" in drawn(PAGES["demand"], state)
    with pytest.raises(ZeroDivisionError):
        drawn(PAGES["demand"], state.changed({"view.section": "fit"}))

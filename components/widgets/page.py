"""The description of a page."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from dash.development.base_component import Component

from components.study.state import State
from components.widgets.blocks import Block, unfolded
from estimation import Result, Study


@dataclass(frozen=True)
class Page:
    """``options`` gives the controls beside the result, and ``parts`` what follows the answer.

    ``example`` is a data set that can serve the page. ``method`` is Markdown of our own: the
    user's text never goes into it. ``always`` is shown even when there is no result.
    ``long_options`` gives the edits, if any are needed, that spare a long job.
    ``prompt`` says what the user has yet to choose, in place of an error.
    A page ``under`` another is one of its tabs, and ``tab`` names the other's own.
    One that is not ``listed`` is reached from the sidebar.
    ``steps`` stand above the answer, and in some of them a page ``has_blocks`` no more.
    ``can_be_real`` says that the analysis follows the choice of real spending.
    Links to the page make the edits that it ``opens_with``. Its ``own_settings`` are edits that
    hold for its result alone.
    """

    path: str
    title: str
    analysis: str
    options: Callable[[State], list[Component | None]]
    parts: Callable[[Result, Study], list[Block]]
    method: str
    example: str = "simulated"
    answer: Callable[[Result, Study], str] = lambda result, study: result.answer
    long_options: Callable[[State], dict[str, Any]] = lambda state: {}
    notes: Callable[[Result, State], list[str]] = lambda result, state: result.notes
    prompt: Callable[[State], str] = lambda state: ""
    under: str | None = None
    listed: bool = True
    can_be_real: bool = False
    steps: Callable[[State], list[Component]] = lambda state: []
    has_blocks: Callable[[State], bool] = lambda state: True
    always: Callable[[State], list[Component]] | None = None
    tab: str = ""
    needs_households: bool = False
    opens_with: Callable[[State], dict[str, Any]] = lambda state: {}
    own_settings: Callable[[State], dict[str, Any]] = lambda state: {}

    def lacking(self, state: State) -> list[str]:
        if self.needs_households and state.summary and not state.summary.names.of_households:
            return [*state.lacking(self.analysis), "single households"]
        return state.lacking(self.analysis)

    def opened(self, state: State) -> State:
        return state.changed(edits) if (edits := self.opens_with(state)) else state

    def seen(self, state: State) -> State:
        return state.changed(edits) if (edits := self.own_settings(state)) else state

    def kept(self, state: State) -> State:
        """With those of its own settings that a saved study needs."""
        own = self.own_settings(state).items()
        edits = {k: v for k, v in own if k.startswith(f"{self.analysis}.") and v is not None}
        return state.changed(edits) if edits else state

    def blocks(
        self, result: Result, study: Study, sections: Collection[str] | None = None
    ) -> list[Block]:
        return unfolded(self.parts(result, study), sections)


def find_page(pages: Mapping[str, Page], path: str | None) -> Page | None:
    return pages.get((path or "").strip("/") or "curves")

"""The pages that have no analysis and no options, by their paths."""

from collections.abc import Callable

from dash.development.base_component import Component

from components.pages import examples, overview
from components.study.state import State
from components.teaching.views import glossary_page, lessons_page

PLAIN_PAGES: dict[str, Callable[[State], list[Component]]] = {
    "overview": overview.body,
    "examples": examples.body,
    "lessons": lambda state: lessons_page(),
    "glossary": lambda state: glossary_page(),
}

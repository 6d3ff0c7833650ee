"""One module a page: its options and its blocks. Pages do no arithmetic."""

from importlib import import_module

from components.widgets.page import Page

_MODULES = {
    "Survey": "data",
    "Rich and poor": "curves by_type scales groups robustness",
    "Shapes of the curves": "rank local_rank factors basis",
    "Prices": "demand welfare",
    "Over time": "counterfactual price_bias",
    "": "lab",
}
HEADINGS: dict[str, list[Page]] = {
    heading: [import_module(f"{__name__}.{name}").PAGE for name in names.split()]
    for heading, names in _MODULES.items()
}
PAGES = {page.path: page for pages in HEADINGS.values() for page in pages}

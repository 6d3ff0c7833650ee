"""One module a page: its options and its blocks. Pages do no arithmetic."""

from importlib import import_module

from components.widgets.page import Page

_ORDER = """
    data curves rank local_rank factors basis demand welfare counterfactual price_bias groups
    robustness lab
"""
_PAGES: list[Page] = [import_module(f"{__name__}.{name}").PAGE for name in _ORDER.split()]
PAGES = {page.path: page for page in _PAGES}

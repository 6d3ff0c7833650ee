"""One module a page: its options and its blocks. Pages do no arithmetic."""

from components.pages import basis, counterfactual, curves, data, factors, rank

PAGES = {
    module.PAGE.path: module.PAGE for module in (data, curves, rank, factors, basis, counterfactual)
}

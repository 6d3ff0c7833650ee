"""One module a page: its options and its blocks. Pages do no arithmetic."""

from components.pages import (
    basis,
    counterfactual,
    curves,
    data,
    demand,
    factors,
    local_rank,
    price_bias,
    rank,
    welfare,
)

_MODULES = (
    data,
    curves,
    rank,
    local_rank,
    factors,
    basis,
    demand,
    welfare,
    counterfactual,
    price_bias,
)
PAGES = {module.PAGE.path: module.PAGE for module in _MODULES}

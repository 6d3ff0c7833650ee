"""Components that assets/components.js draws."""

from typing import Any

from dash.development.base_component import Component
from dash_ag_grid import AgGrid


class _Own(Component):
    _namespace = "engel_components"
    _children_props: list[str] = []  # noqa: RUF012
    _base_nodes = ["children"]  # noqa: RUF012

    def __init__(self, **props: Any) -> None:
        self._type, self._prop_names = type(self).__name__, ["children", *props]
        self._valid_wildcard_attributes: list[str] = []
        super().__init__(**props)


class Chart(_Own):
    """Unlike Dash's graph, it arranges the figure for its room, and if below the fold draws later.

    ``about`` goes into its downloads.
    """

    def __init__(self, figure: dict[str, Any], picks: str, about: dict[str, Any]) -> None:
        super().__init__(figure=figure, picks=picks, about=about)


class Deferred(_Own):
    """Its child is made once the fold around it is opened."""

    def __init__(self, child: Component) -> None:
        super().__init__(children=child)


class Grid(_Own):
    """Fetches AG Grid's script, and then draws the ``grid``."""

    def __init__(self, grid: AgGrid) -> None:
        super().__init__(grid=grid.to_plotly_json()["props"])

"""The ``[scales]`` table of a study."""

from typing import Literal

from estimation.data.spec import Column, Columns
from estimation.options import Options

__all__ = ["ScalesOptions"]

Method = Literal["engel", "rothbarth", "shape"]
NAMES = {"engel": "Engel's method", "rothbarth": "Rothbarth's method", "shape": "shape invariance"}


class ScalesOptions(Options):
    """``by`` is a column whose values take the place of the selection's groups, and ``reference``
    one of those. ``good`` is for the first method that takes one."""

    method: Method = "engel"
    compare: tuple[Method, ...] = ()
    good: Columns = ()
    by: Column = None
    reference: str | int | float | None = None
    controls: Columns = ()
    instrument: bool = False

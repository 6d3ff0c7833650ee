"""Reads a survey file into a table."""

from pathlib import Path

import pandas as pd

from estimation.data.table import Table
from estimation.errors import DataError
from estimation.phrases import quoted

__all__ = ["read_table"]


def read_table(path: str | Path, *, name: str = "") -> Table:
    name = quoted(name or Path(path).name)
    try:
        frame = pd.read_csv(path, low_memory=False)
    except OSError as error:
        raise DataError(f"{name} cannot be opened: {error.strerror}. Check the path.") from None
    except ValueError:
        raise DataError(f"{name} is not a table. Save it as CSV in UTF-8.") from None
    return Table(frame.set_axis(pd.RangeIndex(2, len(frame) + 2)))

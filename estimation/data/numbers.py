"""Numbers from a column's entries."""

import numpy as np
import pandas as pd

from estimation.numerics.arrays import Array


def parse_numbers(column: pd.Series) -> Array:
    """Floats, with NaN for whatever is not a finite number."""
    if not pd.api.types.is_numeric_dtype(column):
        column = pd.to_numeric(column.astype("str"), errors="coerce")
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)

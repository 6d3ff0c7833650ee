"""Quick ways with long columns of plain codes, as the ids of an item file are."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimation.numerics.arrays import Index

# More would not fit into 64 bits.
_MOST_DIGITS = 18


def all_digits(text: pd.Series) -> bool:
    """Whether each cell that is not missing has ASCII's digits alone."""
    return _always("ascii_is_decimal", text)


def all_alphanumeric(text: pd.Series) -> bool:
    """Whether each cell that is not missing has ASCII's letters and digits alone."""
    return _always("ascii_is_alnum", text)


def _always(test: str, text: pd.Series) -> bool:
    cells = pa.array(text)
    # The first cells rule most other columns out.
    return all(
        pc.all(pc.call_function(test, [part]), min_count=0).as_py() for part in (cells[:100], cells)
    )


def factorized(column: pd.Series) -> tuple[Index, pd.Index]:
    """As ``pd.factorize``. Digits of one width are hashed as numbers, in half the time."""
    if isinstance(column.dtype, pd.StringDtype) and all_digits(column):
        cells = pa.array(column)
        least, width = pc.min_max(pc.binary_length(cells)).as_py().values()
        if width and least == width <= _MOST_DIGITS and not cells.null_count:
            codes, numbers = pd.factorize(np.asarray(cells.cast(pa.int64())))
            padded = pc.ascii_lpad(pa.array(numbers).cast(pa.large_string()), width, "0")
            return codes, pd.Index(pd.array(padded, dtype=column.dtype))
    return pd.factorize(column)

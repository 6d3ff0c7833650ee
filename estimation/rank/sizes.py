"""How large each dimension of the curves is. Any test rejects in a large enough sample."""

import numpy as np
import pandas as pd

from estimation.numerics.arrays import Array

# As a share: three tenths of a point.
MATTERS = 0.003


def sizes_of(fitted: Array) -> Array:
    """The root mean square, over households and goods, of each dimension's part of the curves.

    ``fitted`` (m, G) holds their coefficients on m terms that are uncorrelated, of unit variance.
    """
    values = np.linalg.svd(fitted, compute_uv=False) / np.sqrt(fitted.shape[1])
    return values[: fitted.shape[1] - 1]


def size_columns(sizes: Array) -> dict[str, Array]:
    """The constant is the first dimension."""
    part = sizes**2 / max((sizes**2).sum(), 1e-300)
    return {"dimension": np.arange(2, len(sizes) + 2), "points": sizes, "part": part}


def mattering(table: pd.DataFrame) -> int:
    """The most dimensions that matter anywhere in a table of sizes."""
    return int(np.max(table.dimension[table.points >= MATTERS].to_numpy(), initial=1))

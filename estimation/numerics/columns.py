"""Products of tall arrays, stored by columns. With few columns, NumPy is then several times as
fast."""

import numpy as np

from estimation.numerics.arrays import Array


def times(rows: Array, matrix: Array) -> Array:
    product = np.multiply if rows.shape[-1] == 1 else np.matmul
    return product(matrix.mT, rows.mT).mT


def dot(left: Array, right: Array) -> Array:
    """Of each row with its like, (..., n, 1)."""
    return np.einsum("...g,...g->...", left, right)[..., None]


def outer(left: Array, right: Array, out: Array | None = None) -> Array:
    """Each column of ``left`` times each of ``right``. ``out`` has a row for each product."""
    shape = (left.shape[1], right.shape[1], len(left))
    out = np.empty(shape) if out is None else out.reshape(shape)
    return np.multiply(as_rows(left)[:, None], as_rows(right), out).reshape(-1, len(left)).T


def as_rows(values: Array) -> Array:
    """The transpose, with each of its rows in one piece."""
    return values.T if values.strides[0] == values.itemsize else values.T.copy()


def beside(columns: list[Array]) -> Array:
    joined = np.empty((sum(part.shape[1] for part in columns), len(columns[0])))
    return np.concatenate([part.T for part in columns], out=joined).T


def with_constant(traits: Array) -> Array:
    return np.concatenate([np.ones((*traits.shape[:-2], 1, traits.shape[-2])), traits.mT], -2).mT

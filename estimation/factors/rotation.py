"""Independent component analysis, which fixes the rotation that principal components leave open."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from estimation.errors import FitError
from estimation.numerics.arrays import Array, as_matrix

__all__ = ["Rotation", "fastica", "jade"]


@dataclass(frozen=True, eq=False)
class Rotation:
    """``sources`` (n, k), of unit variance, are the centred data times ``unmixing.T``.

    They come in order of falling kurtosis, and each row of ``unmixing`` has a positive mean.
    """

    sources: Array
    unmixing: Array
    iterations: int


def jade(data: ArrayLike, *, max_sweeps: int = 500) -> Rotation:
    """Jointly diagonalise the fourth-order cumulants of ``data`` (Cardoso and Souloumiac 1993)."""
    centred, whitening = _whiten(data)
    cumulants = _cumulant_matrices(centred @ whitening.T)
    turn = np.eye(len(whitening))
    for sweep in range(1, max_sweeps + 1):
        largest = 0.0
        for p, q in combinations(range(len(turn)), 2):
            spread = cumulants[:, p, p] - cumulants[:, q, q]
            off = 2 * cumulants[:, p, q]
            angle = np.arctan2(2 * spread @ off, spread @ spread - off @ off) / 4
            givens = np.eye(len(turn))
            givens[[p, q], [p, q]] = np.cos(angle)
            givens[p, q], givens[q, p] = np.sin(angle), -np.sin(angle)
            cumulants, turn = givens @ cumulants @ givens.T, givens @ turn
            largest = max(largest, float(abs(angle)))
        if largest < 1e-9:
            return _arrange(centred, turn @ whitening, sweep)
    raise FitError(f"JADE did not converge in {max_sweeps} sweeps. Ask for fewer factors.")


def fastica(data: ArrayLike, *, max_steps: int = 2000) -> Rotation:
    """Symmetric FastICA with the log-cosh contrast (Hyvärinen and Oja 2000), from no rotation."""
    centred, whitening = _whiten(data)
    white, turn = centred @ whitening.T, np.eye(len(whitening))
    for step in range(1, max_steps + 1):
        bent = np.tanh(white @ turn.T)
        moved = _orthogonal(
            bent.T @ white / len(white) - (1 - bent**2).mean(axis=0)[:, None] * turn
        )
        moved *= np.where((moved * turn).sum(axis=1, keepdims=True) < 0, -1, 1)
        if np.abs(moved - turn).max() < 1e-8:
            return _arrange(centred, moved @ whitening, step)
        # On a hundred points full steps can circle for ever; part steps have the same fixed points.
        turn = moved if step < 50 else _orthogonal(3 * turn + moved)
    raise FitError(f"FastICA did not converge in {max_steps} steps. Use JADE, or fewer factors.")


def _orthogonal(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix)
    return left @ right


def _whiten(data: ArrayLike) -> tuple[Array, Array]:
    values = as_matrix(data, "data")
    centred = values - values.mean(axis=0)
    spread, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    if not len(spread) or spread[0] <= 1e-14 * spread[-1]:
        raise FitError("The components are collinear, so they cannot be rotated. Ask for fewer.")
    return centred, axes / np.sqrt(spread) @ axes.T


def _cumulant_matrices(white: Array) -> Array:
    """All k^2 matrices; each off-diagonal one twice is the usual weight of root two."""
    rows, size = white.shape
    pairs = (white[:, :, None] * white[:, None, :]).reshape(rows, -1)
    moments = (pairs.T @ pairs / rows).reshape((size,) * 4)
    gaussian = np.einsum("ij,kl->ijkl", np.eye(size), np.eye(size))
    moments -= gaussian + gaussian.transpose(0, 2, 1, 3) + gaussian.transpose(0, 3, 2, 1)
    return moments.reshape(-1, size, size)


def _arrange(centred: Array, unmixing: Array, iterations: int) -> Rotation:
    unmixing = unmixing[np.argsort(-((centred @ unmixing.T) ** 4).mean(axis=0))]
    unmixing *= np.where(unmixing.mean(axis=1, keepdims=True) < 0, -1, 1)
    return Rotation(centred @ unmixing.T, unmixing, iterations)

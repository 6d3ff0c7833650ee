"""Speeds up scoring iterations that converge only linearly."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from estimation.numerics.arrays import Array


class Anderson:
    def __init__(self) -> None:
        self._past: deque[tuple[Array, Array]] = deque(maxlen=8)

    def steps(self, score: Array, turn: Array) -> Iterator[Array]:
        """Steps to try in turn: an extrapolation from the last ones, then ``turn @ score``, ever
        shorter."""
        if self._past:
            moves, changes = (np.array(part) for part in zip(*self._past, strict=True))
            lengths = np.sqrt(np.abs((changes @ turn * changes).sum(axis=1)).clip(1e-300))[:, None]
            moves, changes = moves / lengths, changes / lengths
            turned = changes @ turn
            mix = np.linalg.lstsq(turned @ changes.T, turned @ score, rcond=1e-12)[0]
            yield turn @ (score - mix @ changes) - mix @ moves
            self._past.clear()
        for halvings in range(30):
            yield turn @ score / 2**halvings

    def took(self, step: Array, change_in_score: Array) -> None:
        self._past.append((step, change_in_score))

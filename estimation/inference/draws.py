"""Wild bootstraps: a design's deviations with random signs.

The two ways to draw the signs differ only in speed, but a seed must keep giving the same draws.
"""

from collections.abc import Iterable

import numpy as np

from estimation.numerics.arrays import Array, blocks


def wild(deviations: Iterable[Array], draws: int, rng: np.random.Generator) -> Array:
    """Draws (draws, k) of the estimates' errors."""
    total = np.zeros(())
    for block in deviations:
        for part in blocks(len(block), draws):
            signs = rng.integers(0, 2, (draws, len(block[part])), dtype=np.int8) * 2.0 - 1
            total = total + signs @ block[part]
    return total


def wild_by_bits(deviations: Iterable[Array], draws: int, rng: np.random.Generator) -> Array:
    total = np.zeros(())
    for block in deviations:
        for part in blocks(len(block), draws):
            bits = rng.integers(256, size=(len(block[part]), -(-draws // 8)), dtype=np.uint8)
            heads = np.unpackbits(bits, axis=1, count=draws)
            total = total + 2 * heads.T @ block[part] - block[part].sum(axis=0)
    return total

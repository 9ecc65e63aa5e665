"""The measurements that leave the least variance, in a linear Gaussian model.

The unknowns are a standard normal vector, and each row has noise of size 1. Given some rows, what is left of
the unknowns is S·ξ for another standard normal ξ. A new row r measures v·ξ, where v = rS. With the response R
of what is wanted, it takes |R S v|²/(1 + |v|²) from the variance of that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from refweyl.numerics.arrays import Floats

_SWEEPS = 2


@dataclass(frozen=True)
class LinearModel:
    """`known` rows are measured already. `offered` has two for each candidate, of which one may be 0."""

    known: Floats
    offered: Floats
    response: Floats

    def among(self, is_allowed: NDArray[np.bool_]) -> "LinearModel":
        """The model in which the other candidates tell nothing."""
        return replace(self, offered=self.offered * is_allowed[:, None, None])

    def levelled(self, noise: float) -> "LinearModel":
        """The model in which every row has this noise, relative to its size."""
        known, offered = (
            rows / (noise * np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-300)
            for rows in (self.known, self.offered)
        )
        return replace(self, known=known, offered=offered)

    def one_by_one(self) -> Iterator[int]:
        """The best candidate, the best given that one, and so on."""
        chosen: list[int] = []
        while len(chosen) < len(self.offered):
            chosen.append(self._best_beside(chosen))
            yield chosen[-1]

    def best(self, count: int) -> list[int]:
        """Those, after each has been exchanged in turn for the best one given all the others."""
        chosen = list(islice(self.one_by_one(), count))
        for _ in range(_SWEEPS * len(chosen)):
            chosen = [*chosen[1:], self._best_beside(chosen[1:])]
        return chosen

    def spread(self, chosen: Sequence[int]) -> Floats:
        """S, once these are measured."""
        size = self.offered.shape[2]
        rows = np.vstack([self.known, *self.offered[list(chosen)], np.zeros((1, size))])  # Never empty.
        _, singular_values, axes = np.linalg.svd(rows, full_matrices=len(rows) < size)
        spread: Floats = axes.T / np.hypot(1, np.pad(singular_values, (0, size - len(singular_values))))
        return spread

    def _best_beside(self, chosen: Sequence[int]) -> int:
        """The second row w of a candidate counts for what it tells after the first, v.

        With L = 1 + |v|², the first turns S into S·T, where T = I - vvᵀ/(L + √L) and T² = I - vvᵀ/L.
        So the second has the size |Tw|, and moves the unknowns along S·T²w.
        """
        spread = self.spread(chosen)
        first, second = (self.offered @ spread).transpose(1, 0, 2)
        length = 1 + (first**2).sum(axis=1, keepdims=True)
        along = (first * second).sum(axis=1, keepdims=True)
        measured, moved = (second - first * along / divisor for divisor in (length + np.sqrt(length), length))
        effect = (self.response @ spread).T
        gains = ((first @ effect) ** 2).sum(axis=1) / length[:, 0]
        gains += ((moved @ effect) ** 2).sum(axis=1) / (1 + (measured**2).sum(axis=1))
        gains[list(chosen)] = -1
        return int(gains.argmax())

"""A polynomial plus pairs of poles.

It describes an analytic q that is steep somewhere, or singular at an end.

A pair is (α + β(x - centre))/((x - centre)² + square). Its poles are complex for a positive `square`.
Otherwise they lie beyond an end, as one double pole or as two simple ones. Toward a root or a logarithm they
crowd.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from refweyl.inverse.band import X
from refweyl.inverse.models.layout import FINE_CELLS, Layout, Quadrature
from refweyl.inverse.trial import Curve, in_frame, polynomials, series_of, trimmed
from refweyl.numerics.arrays import Floats

_TERMS = 40
"""So many Chebyshev terms resolve a pole on a part that is no longer than twice its distance."""
_PRIOR_AREA = 32
"""A pair may have any centre within about 4, and a distance within about 4 powers of e. In the centre and
the square, that is an area of this many squared distances."""


class Pair(NamedTuple):
    """The denominator (x - centre)² + square."""

    centre: float
    square: float

    @property
    def nearest(self) -> float:
        """The place in [0, π] at which the denominator is least."""
        return min(max(self.centre, 0), math.pi)

    @property
    def distance(self) -> float:
        """That of the nearer pole from [0, π]."""
        beyond = abs(self.nearest - self.centre)
        return math.sqrt(beyond**2 + self.square) if self.square >= 0 else beyond - math.sqrt(-self.square)

    @property
    def least(self) -> float:
        """The root of the least denominator on [0, π]."""
        return math.sqrt((self.nearest - self.centre) ** 2 + self.square)

    def functions(self, x: Floats) -> Floats:
        """Return the functions of α and β, as columns. They are scaled to a height of about 1."""
        offset = x - self.centre
        return (
            np.column_stack([0 * x + self.least, offset]) * (self.least / (offset**2 + self.square))[:, None]
        )

    def rates(self, x: Floats, coefficients: Floats) -> Floats:
        """Return the derivatives of their sum in the centre and in the square."""
        offset, values = x - self.centre, self.functions(x) @ coefficients
        numerators = 2 * offset * values - self.least * coefficients[1], -values
        return np.column_stack(numerators) / (offset**2 + self.square)[:, None]


@dataclass(frozen=True)
class Rational(Layout):
    """One piece, and `pairs` of poles. The coefficients of the pairs follow those of the polynomial."""

    pairs: tuple[Pair, ...] = ()

    @classmethod
    def polynomial(cls, degree: int) -> "Rational":
        """Return the layout that has no poles."""
        return cls((), (degree,), ())

    @property
    def size(self) -> int:
        return super().size + 4 * len(self.pairs)

    @property
    def features(self) -> int:
        return len(self.pairs)

    def is_proper(self) -> bool:
        """No pole may be so near that the fine cells don't resolve it."""
        edges = FINE_CELLS.edges
        cells = np.searchsorted(edges[1:-1], [pair.nearest for pair in self.pairs])
        distances = np.array([pair.distance for pair in self.pairs])
        return super().is_proper() and bool(
            (2 * distances >= np.diff(edges)[cells]).all() and (distances < 2 * math.pi).all()
        )

    def neighbours(self) -> Iterator[Layout]:
        """Those with another degree, or without one pair."""
        yield from (self.raised(by) for by in (1, 2, 4, -1, -2))
        for k in range(len(self.pairs)):
            yield replace(self, pairs=(*self.pairs[:k], *self.pairs[k + 1 :])).raised(2)

    def crowded(self, within: float) -> Iterator["Rational"]:
        """Yield those with one more pair, three times as near as one that lies `within` this distance.

        So near, the data can't tell poles from a root, a logarithm or a cusp, toward which they would crowd.
        """
        for pair in self.pairs:
            nearer = Pair(pair.nearest + (pair.centre - pair.nearest) / 3, pair.square / 9)
            if pair.distance < within:
                yield replace(self, pairs=(*self.pairs, nearer))

    def deviations(self, amplitude: float) -> Floats:
        """A narrow peak is taller than a polynomial of the same mean square."""
        heights = [amplitude * math.sqrt(1 + math.pi / pair.least) for pair in self.pairs]
        return np.append(super().deviations(amplitude), np.repeat(heights, 2))

    @cached_property
    def room(self) -> Floats:
        return np.array([(one.distance / 3, one.distance * one.least / 1.5) for one in self.pairs]).ravel()

    @property
    def log_prior_of_moves(self) -> float:
        return sum(math.log(_PRIOR_AREA * pair.distance * pair.least / math.tau) for pair in self.pairs)

    def moved(self, moves: Floats) -> "Rational":
        """No pole moves by much more than its distance."""
        moves = moves / max(np.abs(moves / self.room).max() / 2, 1)
        pairs = np.ravel(self.pairs) + moves
        return replace(self, pairs=tuple(map(Pair._make, pairs.reshape(-1, 2).tolist())))

    def effects(self, kernel: Quadrature) -> Floats:
        return np.hstack(
            [super().effects(kernel), *(kernel.fine @ one.functions(FINE_CELLS.x) for one in self.pairs)]
        )

    def of_moves(self, kernel: Quadrature, coefficients: Floats) -> tuple[Floats, Floats]:
        rates = self._rates(FINE_CELLS.x, coefficients)
        return kernel.fine @ rates, np.zeros((0, len(coefficients) + rates.shape[1]))

    def on_grid(self, coefficients: Floats) -> Floats:
        return np.hstack([self._functions(X), self._rates(X, coefficients)])

    def curve(self, coefficients: Floats) -> Curve:
        """Its parts grow threefold with their distance from each pair."""
        cuts = [
            one.nearest + side * one.distance * 3**k
            for one in self.pairs
            for k in range(16)
            for side in (-1, 1)
        ]
        edges, values = np.unique(np.clip([0, *cuts, np.pi], 0, np.pi)), partial(self._values, coefficients)
        terms = max(_TERMS, len(coefficients))
        return Curve(edges, tuple(trimmed(series_of(values, terms, *span)) for span in pairwise(edges)))

    def of_pairs(self, coefficients: Floats) -> Floats:
        """Return the coefficients of the pairs, in a row for each."""
        return coefficients[self.columns[0].stop :].reshape(-1, 2)

    def _values(self, coefficients: Floats, x: Floats) -> Floats:
        return self._functions(x) @ coefficients

    def _functions(self, x: Floats) -> Floats:
        return np.hstack(
            [polynomials(in_frame(x, 0, np.pi), self.degrees[0]), *(one.functions(x) for one in self.pairs)]
        )

    def _rates(self, x: Floats, coefficients: Floats) -> Floats:
        pairs = zip(self.pairs, self.of_pairs(coefficients), strict=True)
        return np.hstack([np.zeros((len(x), 0)), *(pair.rates(x, own) for pair, own in pairs)])

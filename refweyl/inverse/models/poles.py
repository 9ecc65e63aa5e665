"""A polynomial plus pairs of poles.

It describes an analytic q that is steep somewhere, or singular at an end.

A lone pair is (α + β(x - centre))/((x - centre)² + square). Its poles are complex for a positive `square`.
Otherwise they lie beyond an end, as one double pole or as two simple ones. Toward a root or a logarithm they
crowd.

A feature with exponential tails has a whole row of poles. With u = (x - centre)/√square they lie at the odd
multiples of iπ/2. A front is (α + β sech² u)·tanh u, and a well is (α + β sech² u)·sech² u. The potentials of
Woods and Saxon and of Pöschl and Teller have β = 0. A Gaussian, (α + β exp(-u²))·exp(-u²), is the limit of a
pair whose order grows. A ramp, (α + β exp(-u²))·erf u, is the front that belongs to it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from refweyl.inverse.band import X
from refweyl.inverse.models.layout import FINE_CELLS, Layout, Quadrature
from refweyl.inverse.trial import Curve, in_frame, polynomials, series_of, trimmed
from refweyl.numerics.arrays import FLOAT64, Array, Arrays, Floats

_TERMS = 40
"""So many Chebyshev terms resolve a pole on a part that is no longer than twice its distance."""
_PRIOR_AREA = 32
"""A pair may have any centre within about 4, and a distance within about 4 powers of e. In the centre and
the square, that is an area of this many squared distances."""


class Shape(Enum):
    """The kind of a feature. The methods take the offset x - centre, on any kind of array."""

    LONE, FRONT, WELL, GAUSSIAN, RAMP = range(5)

    def terms(self, call: Callable[[str, Any], Any], offset: Any, square: Any) -> tuple[Any, Any]:
        """Return the functions that α and β multiply. `call` applies a function by its name."""
        if self is Shape.LONE:
            inverse = 1 / (offset * offset + square)
            return inverse, offset * inverse
        odd, bell = self._profiles(call, offset / call("sqrt", square))
        first = call("erf", odd) if self is Shape.RAMP else odd if self is Shape.FRONT else bell
        return first, first * bell

    def rates(self, arrays: Arrays, offset: Array, square: Any, alpha: Any, beta: Any) -> tuple[Array, Array]:
        """Return the derivatives of the pair's function in the centre and in the square."""
        if self is Shape.LONE:
            inverse = 1 / arrays.plain(offset * offset + square)
            value = (offset * beta + alpha) * inverse
            return (2 * offset * value - beta) * inverse, -value * inverse
        width = arrays.call("sqrt", square)
        odd, bell = self._profiles(arrays.call, offset / width)
        if self is Shape.FRONT:
            slope = bell * ((3 * bell - 2) * beta + alpha) / width
        elif self is Shape.RAMP:
            rise = (bell * beta + alpha) / arrays.call("sqrt", arrays.of(arrays.pi))
            slope = 2 * bell * (rise - odd * arrays.call("erf", odd) * beta) / width
        else:
            slope = -2 * odd * bell * (2 * bell * beta + alpha) / width
        return -slope, -slope * offset / (2 * square)

    def _profiles(self, call: Callable[[str, Any], Any], u: Any) -> tuple[Any, Any]:
        """An odd function and a bell, whose derivative is -2 times their product."""
        if self in (Shape.GAUSSIAN, Shape.RAMP):
            return u, call("exp", -u * u)
        tanh = call("tanh", u)
        return tanh, 1 - tanh * tanh


class Pair(NamedTuple):
    """The zeros of (x - centre)² + square."""

    centre: float
    square: float
    shape: Shape = Shape.LONE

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

    @property
    def scales(self) -> Floats:
        """The α and β that give a height of about 1."""
        return np.array([self.least**2, self.least] if self.shape is Shape.LONE else [1, 1])

    def scaled(self, factor: float) -> "Pair":
        """Return the pair whose distance from the nearest place is so many times this one's."""
        return Pair(self.nearest + (self.centre - self.nearest) * factor, self.square * factor**2, self.shape)

    def functions(self, x: Floats) -> Floats:
        """Return the functions of α and β, times the `scales`, as columns."""
        return np.column_stack(self.shape.terms(FLOAT64.call, x - self.centre, self.square)) * self.scales

    def rates(self, x: Floats, coefficients: Floats) -> Floats:
        """Return the derivatives of their sum in the centre and in the square."""
        alpha, beta = coefficients * self.scales
        return np.column_stack(self.shape.rates(FLOAT64, x - self.centre, self.square, alpha, beta))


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
        has_rows = all(pair.square > 0 or pair.shape is Shape.LONE for pair in self.pairs)
        return (super().is_proper() and has_rows) and bool(
            (2 * distances >= np.diff(edges)[cells]).all() and (distances < 2 * math.pi).all()
        )

    def neighbours(self) -> Iterator[Layout]:
        """Those with another degree, without one pair, or with the nearest pair alone in another shape."""
        yield from (self.raised(by) for by in (1, 2, 4, -1, -2))
        for k in range(len(self.pairs)):
            yield replace(self, pairs=(*self.pairs[:k], *self.pairs[k + 1 :])).raised(2)
        for pair in sorted(self.pairs, key=lambda one: one.distance)[:1]:
            square = pair.square * (2 / math.pi) ** (2 * (pair.shape is Shape.LONE))
            for shape in (one for one in Shape if one not in (Shape.LONE, pair.shape)):
                yield replace(self, pairs=(Pair(pair.centre, square, shape),))

    def crowded(self, within: float) -> Iterator["Rational"]:
        """Yield those with more pairs beside one that lies `within` this distance.

        So near, the data can't tell poles from a root, a logarithm or a cusp, toward which they would crowd.
        Inside the interval they show only a feature's first moments, so its outline gets a wider pair too.
        """
        for pair in self.pairs:
            factors = (1 / 3, 2) if pair.nearest == pair.centre else (1 / 3,)
            if pair.distance < within:
                yield replace(self, pairs=(*self.pairs, *map(pair.scaled, factors)))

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
        steps = zip(self.pairs, moves.reshape(-1, 2).tolist(), strict=True)
        return replace(
            self, pairs=tuple(Pair(one.centre + a, one.square + b, one.shape) for one, (a, b) in steps)
        )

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

"""The residuals aΔ + bΔ⁰ of a complex problem on [0, π], in float64 or at the working precision.

Let χ start from (a, ah + b), and let ψ meet the right condition. By Green's identity a residual changes by

    ∫ χψ·(δq - δλ) dx + χψ(0)·δh + χψ(π)·δH.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.direct.engine.collocation import Collocation, Shots
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import Expression
from refweyl.inverse.steps.system import conditions, stretch
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import FLOAT64, Array, Arrays


class Smooth(NamedTuple):
    """q is a Chebyshev `series`. H is infinite at a Dirichlet end. The engine resolves so many `terms`."""

    arrays: Arrays
    series: Array
    h: Any
    H: Any
    terms: Sequence[int] = (1,)

    @property
    def edges(self) -> Array:
        """0 and π."""
        return self.arrays.of([0, self.arrays.pi])

    def polynomials(self, x: Array, count: int) -> Array:
        """Return the Chebyshev polynomials at x, as columns."""
        arrays = self.arrays
        columns = [arrays.of(np.ones(len(x))), t := arrays.plain(2 * x / arrays.pi - 1)]
        while len(columns) < count:
            columns.append(arrays.plain(2 * t * columns[-1] - columns[-2]))
        return np.column_stack(columns[:count])

    def coefficients(self, x: Array) -> tuple[Array, Array, Array]:
        """Return q, 1/p and w at x."""
        q = self.arrays.product(self.polynomials(x, len(self.series)), self.series[:, None])
        return q[:, 0], self.arrays.of(np.ones(len(x))), self.arrays.of(np.ones(len(x)))

    def on(self, arrays: Arrays) -> "Smooth":
        """Return the same problem in other numbers."""
        h, right = (end if end == math.inf else converted(arrays, [end])[0] for end in (self.h, self.H))
        return Smooth(arrays, converted(arrays, self.series), h, right)

    def toward(self, goal: "Smooth", share: float) -> "Smooth":
        """Return the problem that lies this share of the way to another."""
        if share == 1:
            return goal
        size = max(len(self.series), len(goal.series))
        before, after = (self.arrays.of([*one.series, *[0] * size][:size]) for one in (self, goal))
        h, right = (
            old if old == math.inf else old + (new - old) * share
            for old, new in ((self.h, goal.h), (self.H, goal.H))
        )
        return Smooth(self.arrays, self.arrays.plain(before + (after - before) * share), h, right)


def converted(arrays: Arrays, numbers: Any) -> Array:
    """Return complex numbers of either kind as such an array."""
    return np.array(list(map(complex, numbers))) if arrays is FLOAT64 else arrays.of(list(numbers))


def known_ends(ar: Arithmetic, data: WeylData) -> list[Any]:
    """Return h and H on [0, π], or None for one that is not known."""
    h, right = (None if one is None else value(ar, one * stretch(data)) for one in (data.left, data.right))
    return [h, math.inf if data.far_end == DIRICHLET else right]


class Linearised(NamedTuple):
    """By row: the residual, its uncertainty, and its derivatives.

    Those are in q at the nodes `x`, whose weights they include, and in the ends that are not known.
    """

    residual: Array
    noise: Array
    x: Array
    in_q: Array
    in_ends: Array


class Rows:
    """The data, for a q that is lowered by `shift`. No number counts as having more than `digits` digits."""

    def __init__(self, ar: Arithmetic, data: WeylData, shift: Expression, digits: int) -> None:
        given = conditions(ar, data, shift)
        self._columns = list(
            zip(*((one.z, *one.of_values, one.sigma_z, one.sigmas[0]) for one in given), strict=True)
        )
        self.count, self.digits, self.reach = len(given), digits, max(float(abs(one.z)) for one in given)
        self.free_ends = [k for k, known in enumerate(known_ends(ar, data)) if known is None]

    def at(self, problem: Smooth, terms: int, digits: int | None = None) -> Linearised:
        """Linearise, with nodes that resolve so many Chebyshev terms. Raises `OutOfRange` if that fails."""
        arrays, least = problem.arrays, problem.arrays.of(10) ** -min(self.digits, digits or self.digits)
        z, a, b, sigma_z, sigma_a = (converted(arrays, own) for own in self._columns)
        with np.errstate(all="ignore"):
            engine = Collocation(
                problem._replace(terms=[max(terms, len(problem.series))]), self.reach, arrays
            )
            shots, starts = Shots(engine, z), np.column_stack([a, a * problem.h + b])
            psi = shots.psi()
            products, (y, flux) = shots.products(shots.phi(starts), psi)[0], psi.states[0].T
            in_q = arrays.plain(products[:, :-2] * engine.cells.weights)
            noise = abs(in_q.sum(axis=1)) * (abs(sigma_z) + (abs(z) + 1) * least)
            noise += (
                abs(problem.h * y - flux) * (abs(sigma_a) + abs(a * b) * least)
                + abs(in_q).sum(axis=1) * least
            )
        if arrays is FLOAT64 and not (np.isfinite(noise).all() and noise.all()):
            raise OutOfRange
        residual = starts[:, 1] * y - starts[:, 0] * flux
        return Linearised(
            residual, arrays.plain(noise), engine.cells.x, in_q, products[:, -2:][:, self.free_ends]
        )

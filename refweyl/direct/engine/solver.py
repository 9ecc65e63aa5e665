"""An exact problem at any precision: the direct solver as an engine, and an equation for collocation."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from refweyl.direct.eigenfunctions import joined
from refweyl.direct.mesh import Mesh
from refweyl.direct.prepared import PreparedProblem, Shot
from refweyl.direct.shooting import State, wronskian
from refweyl.expressions.evaluate import value
from refweyl.expressions.on_arrays import values_at
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Array, ExactArrays
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber, Scalar
from refweyl.progress import track


class SolverEngine:
    """For a problem on [0, π] with regular ends, at the precision in force. About `expected` λ will come."""

    limit = math.inf

    def __init__(self, ar: Arithmetic, problem: Problem, expected: int) -> None:
        self._ar, self.arrays = ar, ExactArrays(ar)
        self._prepared, self._known = PreparedProblem(ar, problem, expected=expected), dict[MpNumber, Any]()
        self.h: Any = self._prepared.left.slope

    def psi(self, lam: Array) -> tuple[Array, None]:
        """A forward difference gives the derivatives, to half the bits.

        That is enough for Newton's method.
        """
        # From the top down, since a table that is made for one λ serves all lower ones.
        return np.array([self._psi(one) for one in track(lam[::-1].tolist(), "misfit")][::-1], object), None

    def _psi(self, lam: Scalar) -> list[Scalar]:
        ar, prepared = self._ar, self._prepared
        if (key := ar.export(lam)) not in self._known:
            step = ar.plain(prepared.wave_number(lam) * ar.dyadic(1, -ar.bits // 2))
            with ar.extra(ar.log2(lam / step)):
                beside = ar.plain(lam + step)
            here, there = (prepared.at(one).psi().at_left for one in (lam, beside))
            self._known[key] = [*here, *(ar.plain((b - a) / step) for a, b in zip(here, there, strict=True))]
        return list(self._known[key])

    def log_sizes(self, lam: Array, left: Array) -> tuple[Array, Array]:
        """By Green's identity, ∫ w φψ is minus the derivative in λ of their Wronskian."""
        prepared, sizes = self._prepared, []
        for one, start in zip(lam, map(State._make, left), strict=True):
            shot = prepared.at(one)
            ratio = joined(prepared, one, shot.solution(start).states, shot.psi().states).ratio
            sizes.append((ratio, wronskian(start, prepared.derivative(one, Shot.psi).at_left)))
        log_ratio, log_integral = self.arrays.call("log", np.abs(np.array(sizes, object))).T
        return log_ratio, log_integral


class ExactEquation:
    """A problem on [0, π] as a `Piecewise` one, for a collocation at the precision in force.

    Its stretches are the solver's cells for each coefficient by itself, on which a series is known to
    converge.
    """

    def __init__(self, ar: Arithmetic, problem: Problem) -> None:
        self._problem, self.arrays = problem, ExactArrays(ar)
        self.h, self.H = (
            math.inf if end is None else value(ar, end) for end in (problem.left, problem.right)
        )
        formulas = [one for one in (problem.q, 1 / problem.p, problem.w) if one.mentions("x")] or [problem.q]
        meshes = [Mesh(ar, Problem(one)).cells for one in formulas]
        ends = sorted(cell.end for cells in meshes for cell in cells)
        apart = ar.dyadic(1, GUARD.result // 2 - ar.bits)  # Two meshes may differ at a break by a rounding.
        kept = [end for end, following in pairwise(ends) if ar.less(apart, following - end)]
        self.edges = np.array([ar.zero, *kept, ends[-1]], object)
        self.terms = [
            max(len(next(cell for cell in cells if cell.end >= middle).series) for cells in meshes)
            for middle in self.arrays.plain((self.edges[1:] + self.edges[:-1]) / 2)
        ]

    def coefficients(self, x: Array) -> tuple[Array, Array, Array]:
        """Return q, 1/p and w."""
        q, p, w = (values_at(self.arrays, one, x) for one in self._problem.coefficients)
        return q, 1 / p, w

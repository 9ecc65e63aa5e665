"""Verifiers for one problem at any precision, cut where the solver found the break points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.proving.polynomials import guess_solution
from refweyl.direct.sharing import shared
from refweyl.direct.tails.layout import GrowingLayout
from refweyl.expressions.breaks import AnalyticPiece, Breaks
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import Expression
from refweyl.model.ends import Side
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Scalar
from refweyl.principal.tail import Cut
from refweyl.proof.cover import Plan
from refweyl.proof.mesh import ProofMesh, boxed
from refweyl.proof.steps import kernel_pays
from refweyl.proof.verifier import Verifier

_TERMS_PER_BIT = {True: 0.28, False: 0.6}
"""Empirical: the best length for a cell's polynomial, with a kernel and without one."""
_MANY, _TERMS_FOR_MANY = 300, 0.7
"""Empirical: so many values of λ pay for longer cells.

One then spans an octave of the distance from a pole.
"""
_SPARE_TERMS = 12
_TRIES_PER_CELL = 12
"""Where the verifier tries this many times the solver's cells, its boxes are too coarse to end soon."""


class Verifiers:
    """The problem must be a valid one, which the solver would cross in about so many `cells` at `rough_bits`.

    Where it has tails, `cells` is their layout. They are then cut off for the values `lams` of λ, and for
    any real one below those. Unless it `has_breaks` beside the joints that the verifier reads off its
    formulas, none are sought.
    """

    def __init__(
        self,
        problem: Problem,
        cells: int | GrowingLayout,
        rough_bits: int,
        places: Sequence[Expression] = (),
        lams: Sequence[Scalar] = (),
        *,
        has_breaks: bool = True,
    ) -> None:
        self._problem, self._cells, self._rough_bits = problem, cells, rough_bits
        self._places, self._lams, self._has_breaks = places, lams, has_breaks
        key = (ProofMesh, problem.coefficients, problem.interval, tuple(places))
        self._meshes = shared(key, dict[int, ProofMesh]) if problem.has_regular_ends else {}

    @classmethod
    def after(
        cls, rough: PreparedProblem, rough_bits: int, places: Sequence[Expression], lams: Sequence[Scalar]
    ) -> "Verifiers":
        """Return those for the solver's problem. Making that has refused what is no valid problem."""
        cells = rough.layout if isinstance(rough.layout, GrowingLayout) else len(rough.cells)
        return cls(rough.problem, cells, rough_bits, places, lams)

    @contextmanager
    def at(self, bits: int, expected: int) -> Iterator[Verifier]:
        """One whose results are right to about 2^-bits, with the precision set for it."""
        made = min((more for more in self._meshes if bits <= more <= 2 * bits), default=bits)
        with working(made + 2 * GUARD.proof, "flint") as ar:
            if made not in self._meshes:
                goal = bits + GUARD.proof
                cuts, cells = (
                    ({}, self._cells) if isinstance(self._cells, int) else self._cells.cuts(self._lams, goal)
                )
                cells *= goal // self._rough_bits + 1
                self._meshes[made] = mesh_for(
                    ar, self._problem, self._places, cuts, goal, expected, cells, has_breaks=self._has_breaks
                )
            yield Verifier(self._problem, self._meshes[made])


def pieces_of(ar: Arithmetic, problem: Problem) -> list[AnalyticPiece]:
    """Return the pieces of a problem with finite ends. Raises `BadInput` for invalid coefficients."""
    key = (Breaks, ar.bits, problem.coefficients, problem.interval)
    return shared(key, lambda: Breaks(ar, problem.q, problem.a, problem.b, problem.p, problem.w).pieces())


def mesh_for(
    ar: Arithmetic,
    problem: Problem,
    places: Sequence[Expression],
    cuts: Mapping[Side, Cut],
    bits: int,
    expected: int,
    cells: int,
    *,
    has_breaks: bool = True,
) -> ProofMesh:
    """Return the verifier's mesh, for a problem that the solver would cross in about so many cells."""
    box = boxed(problem, cuts)
    pieces = pieces_of(ar, box) if has_breaks else []
    share = _TERMS_FOR_MANY if expected >= _MANY else _TERMS_PER_BIT[kernel_pays(expected, bits)]
    longest = round(bits * share) + _SPARE_TERMS
    tries = (cells + (len(places) + 4) * (bits // 64 + 1)) * _TRIES_PER_CELL
    nearest = [cut.distance for cut in cuts.values() if cut.bounds.approach.growth < 0]
    depth = max((ar.log2(value(ar, (box.b - box.a) / distance)) for distance in nearest), default=0)
    plan = Plan(bits, longest, [piece.start for piece in pieces[1:]], tries, math.ceil(max(depth, 0)))
    return ProofMesh(problem, places, plan, guess_solution, expected, cuts)

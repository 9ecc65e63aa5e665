"""Verifiers for one problem at any precision, cut where the solver found the break points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.proving.polynomials import guess_solution
from refweyl.direct.sharing import shared
from refweyl.direct.tails.layout import GrowingLayout
from refweyl.expressions.breaks import Breaks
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

_TERMS_PER_BIT = {True: 0.4, False: 0.6}
"""Empirical: the best length for a cell's polynomial, with a kernel and without one."""
_MANY, _TERMS_FOR_MANY = 300, 0.7
"""Empirical: so many values of λ pay for longer cells.

One then spans an octave of the distance from a pole.
"""
_SPARE_TERMS = 12
_TRIES_PER_CELL = 12
"""Where the verifier tries this many times the solver's cells, its boxes are too coarse to end soon."""


class Verifiers:
    """`rough` is the solver's problem at a low precision. Making it has refused what is no valid problem.

    Its tails are cut off for the values `lams` of λ, and for any real one below those.
    """

    def __init__(
        self, rough: PreparedProblem, rough_bits: int, places: Sequence[Expression], lams: Sequence[Scalar]
    ) -> None:
        self._rough, self._rough_bits, self._places, self._lams = rough, rough_bits, places, lams
        key = (ProofMesh, rough.problem.coefficients, rough.problem.interval, tuple(places))
        self._meshes = shared(key, dict[int, ProofMesh]) if rough.problem.has_regular_ends else {}

    @contextmanager
    def at(self, bits: int, expected: int) -> Iterator[Verifier]:
        """One whose results are right to about 2^-bits, with the precision set for it."""
        made = min((more for more in self._meshes if bits <= more <= 2 * bits), default=bits)
        with working(made + 2 * GUARD.proof, "flint") as ar:
            if made not in self._meshes:
                layout, goal = self._rough.layout, bits + GUARD.proof
                if isinstance(layout, GrowingLayout):
                    cuts, cells = layout.cuts(self._lams, goal)
                else:
                    cuts, cells = {}, len(layout.step_mesh(ar.zero, ar.zero).steps)
                cells *= goal // self._rough_bits + 1
                self._meshes[made] = mesh_for(
                    ar, self._rough.problem, self._places, cuts, goal, expected, cells
                )
            yield Verifier(self._rough.problem, self._meshes[made])


def mesh_for(
    ar: Arithmetic,
    problem: Problem,
    places: Sequence[Expression],
    cuts: Mapping[Side, Cut],
    bits: int,
    expected: int,
    cells: int,
) -> ProofMesh:
    """Return the verifier's mesh, for a problem that the solver would cross in about so many cells."""
    box = boxed(problem, cuts)
    pieces = Breaks(ar, box.q, box.a, box.b, box.p, box.w).pieces()
    share = _TERMS_FOR_MANY if expected >= _MANY else _TERMS_PER_BIT[kernel_pays(expected, bits)]
    longest = round(bits * share) + _SPARE_TERMS
    tries = (cells + (len(places) + 4) * (bits // 64 + 1)) * _TRIES_PER_CELL
    nearest = [cut.distance for cut in cuts.values() if cut.bounds.approach.growth < 0]
    depth = max((ar.log2(value(ar, (box.b - box.a) / distance)) for distance in nearest), default=0)
    plan = Plan(bits, longest, [piece.start for piece in pieces[1:]], tries, math.ceil(max(depth, 0)))
    return ProofMesh(problem, places, plan, guess_solution, expected, cuts)

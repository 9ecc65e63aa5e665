"""Verifiers for one problem at any precision, cut where the solver found the break points."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.proving.polynomials import guess_solution
from refweyl.direct.sharing import shared
from refweyl.expressions.breaks import Breaks
from refweyl.expressions.expression import Expression
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.proof.cover import Plan
from refweyl.proof.steps import kernel_pays
from refweyl.proof.verifier import Verifier, Way

_TERMS_PER_BIT = {True: 0.4, False: 0.6}
"""Empirical: the best length for a cell's polynomial, with a kernel and without one."""
_SPARE_TERMS = 12
_TRIES_PER_CELL = 12
"""Where the verifier tries this many times the solver's cells, its boxes are too coarse to end soon."""


class Verifiers:
    """`rough` is the solver's problem at a low precision. Making it has refused what is no valid problem."""

    def __init__(self, rough: PreparedProblem, rough_bits: int, places: Sequence[Expression]) -> None:
        self._rough, self._rough_bits, self._places = rough, rough_bits, places
        key = (Way, rough.problem.coefficients, rough.problem.interval, tuple(places))
        self._ways = shared(key, dict[int, Way])

    @contextmanager
    def at(self, bits: int, expected: int) -> Iterator[Verifier]:
        """One whose results are right to about 2^-bits, with the precision set for it."""
        made = min((more for more in self._ways if bits <= more <= 2 * bits), default=bits)
        with working(made + 2 * GUARD.proof, "flint"):
            if made not in self._ways:
                self._ways[made] = self._way(bits + GUARD.proof, expected)
            yield Verifier(self._rough.problem, self._ways[made])

    def _way(self, bits: int, expected: int) -> Way:
        ar, problem = self._rough.ar, self._rough.problem
        pieces = Breaks(ar, problem.q, problem.a, problem.b, problem.p, problem.w).pieces()
        breaks = [piece.start for piece in pieces[1:]]
        longest = round(bits * _TERMS_PER_BIT[kernel_pays(expected, bits)]) + _SPARE_TERMS
        tries = (len(self._rough.cells) + len(self._places) + 4) * _TRIES_PER_CELL
        plan = Plan(bits, longest, breaks, tries * (bits // self._rough_bits + 1))
        return Way(problem, self._places, plan, guess_solution, expected)

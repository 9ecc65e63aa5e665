"""Where the proofs of eigenvalues start. The guesses share no numerical code with the verifier."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.proving.bounds import most_bits
from refweyl.direct.proving.values import ROUGH_BITS
from refweyl.direct.proving.verifiers import pieces_of
from refweyl.direct.search import Search
from refweyl.errors import DigitsNotReached
from refweyl.expressions.expression import Expression
from refweyl.model.ends import Periodic
from refweyl.numerics.backends import working
from refweyl.numerics.precision import NeedsPrecision
from refweyl.proof.branches import between_joints

_FEWEST_FOR_FLOATS = 5
"""Of eigenvalues times pieces. For fewer, the solver is done before NumPy has been loaded."""
_HIGHEST_IN_FLOATS = 400
"""The work in float64 grows with the index, and that of the solver does not."""
WINDOW_BITS = 24
"""A polished eigenvalue may lie this many bits beyond the resolution of the solver's."""
_FLOAT_WINDOW_BITS = 8
"""The same for one in float64."""


class Guess(NamedTuple):
    """An eigenvalue, what is thought to be its error, and the slope of Δ there if that is known."""

    value: arb
    error: arb
    slope: arb | None = None
    span: arb | None = None
    """The slope was taken within this distance of the eigenvalue."""


class Guesses(NamedTuple):
    """The guesses, and the natural scale of λ. Between its ends the problem has about so many `cells`."""

    each: list[Guess]
    unit: arb
    window_bits: int
    bits: int = ROUGH_BITS
    solver: PreparedProblem | None = None
    """The one that made them, at so many `bits`."""
    cells: int = 0
    has_breaks: bool = True
    """Beside the joints that the verifier reads off the formulas."""


def in_float64(search: Search) -> Guesses | None:
    """Return guesses from float64, if that seems to resolve the problem."""
    problem, indices = search.problem, search.indices
    is_plain = problem.has_regular_ends and not (problem.deltas or isinstance(problem.left_end, Periodic))
    if not is_plain or max(indices) > _HIGHEST_IN_FLOATS:
        return None
    with working(ROUGH_BITS, "flint") as ar:
        pieces = pieces_of(ar, problem)
        if len(pieces) * len(indices) < _FEWEST_FOR_FLOATS:
            return None
        from refweyl.direct.engine.regular import levels_in_float64

        if (found := levels_in_float64(ar, problem, pieces, indices)) is None:
            return None
        has_breaks = len(pieces) > sum(1 for _ in between_joints(problem.coefficients, *problem.interval))
    each = [
        Guess(arb(lam), arb(error), arb(slope) if math.isfinite(slope) and slope else None, arb(error))
        for lam, error, slope in zip(found.values, found.errors, found.slopes, strict=True)
    ]
    return Guesses(each, arb(found.unit), _FLOAT_WINDOW_BITS, cells=found.cells, has_breaks=has_breaks)


def by_the_solver(search: Search, places: Sequence[Expression]) -> Guesses:
    """Return the solver's. An eigenvalue that is very near a continuous spectrum needs more bits."""
    bits = ROUGH_BITS
    while True:
        try:
            with working(bits, "flint") as ar:
                solver, found = search.run(ar, places)
                each = [Guess(lam, solver.resolution(lam)) for lam in found]
                return Guesses(each, solver.unit, WINDOW_BITS, bits, solver)
        except NeedsPrecision as lack:
            if (bits := 2 * bits) > most_bits(ROUGH_BITS):
                raise DigitsNotReached(f"{lack}, which is too near to be resolved") from None

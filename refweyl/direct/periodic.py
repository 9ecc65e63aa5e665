"""Floquet's theory: the eigenvalues for which y and p y' at b are σ = ±1 times those at a.

Let c and s start at a from (1, 0) and (0, 1), and let M be the matrix of their states at b. Then the
eigenvalues are the zeros of Δ = det(M - σ) = 2 - σ·trace M. They are the edges of the gaps, in which
|trace M| > 2. Gap 0 reaches down to -∞, and the trace has the sign (-1)^g in gap g. So the periodic
eigenvalues bound the even gaps, and the antiperiodic ones the odd gaps. A gap that is closed is a double
eigenvalue. Gap g, with its edges, holds the Dirichlet eigenvalue of the index g - 1, and no other.

With a Bloch end the factor is exp(iθ), and Δ = 2 cos θ - trace M. Each band then holds one eigenvalue. Δ is
that of periodic ends less 2 - 2 cos θ, and its sign completes the count in the same way.
"""

from refweyl.direct.shooting import State
from refweyl.errors import DigitsNotReached
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

DOUBLE_FACTOR = 4
"""Two eigenvalues count as a double one if they agree to this many times the digits."""


def tied_delta(ar: Arithmetic, sign: int, c: State, s: State) -> Scalar:
    """Δ. Near a double eigenvalue M - σ is small, and the trace would keep only half the digits of λ."""
    first, last = c.y - sign, s.slope - sign
    if ar.size(first) < 1 and ar.size(last) < 1:
        return first * last - s.y * c.slope
    return -sign * (first + last)


def gap_of(sign: int, index: int) -> int:
    """The gap of which this eigenvalue is an edge."""
    return index + (index + (sign < 0)) % 2


def tied_count(sign: int, dirichlet_count: int, is_in_gap: bool) -> int:
    """The eigenvalues below λ, from the number n of Dirichlet eigenvalues below it, and whether Δ < 0.

    Inside one of this problem's gaps they are as many as the gap's number, which is n or n + 1. Elsewhere λ
    is above all gaps up to the n-th, each of which has given two, except that gap 0 has given one.
    """
    return dirichlet_count + (dirichlet_count + (sign < 0) + (not is_in_gap)) % 2


def double_eigenvalue(index: int) -> DigitsNotReached:
    """Return the error for an eigenfunction in a gap that is closed."""
    return DigitsNotReached(
        f"eigenvalue {index} is double, to {DOUBLE_FACTOR} times the digits, so it has no eigenfunction "
        "of its own: every solution at that λ is one. `phi` gives those, with a number at the left end"
    )

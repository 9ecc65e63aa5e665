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
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar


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


def tied_start(ar: Arithmetic, factor: Scalar, c: State, s: State, wave_number: Scalar) -> State:
    """The eigenfunction's state at a, for a simple eigenvalue: each row of M - factor is orthogonal to it.

    y(a) is positive, or if that vanishes, p y'(a).
    """

    def size(state: State) -> Scalar:
        return abs(state.y) + abs(state.slope) / wave_number

    by_first_row = State(s.y * wave_number, (factor - c.y) * wave_number)
    by_second_row = State(factor - s.slope, c.slope)
    start = by_first_row if ar.less(size(by_second_row), size(by_first_row)) else by_second_row
    first = start.slope if ar.log2(start.y / size(start)) < -ar.bits / 2 else start.y
    scale = abs(first) / first / size(start)
    return State(ar.plain(start.y * scale), ar.plain(start.slope * scale))

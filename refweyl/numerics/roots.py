"""Real zeros: of a function in a bracket, and of a polynomial on [-1, 1]."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar

Point = tuple[Scalar, Scalar]
"""An argument and the function's value there."""
_MOST_NUDGES = 12


def refine(
    ar: Arithmetic, function: Callable[[Scalar], Scalar], low: Point, high: Point, tolerance: Scalar
) -> Scalar:
    """The zero between two points of opposite sign, to within `tolerance` or its last bits.

    Steps by inverse interpolation through the latest points, and bisects when that gains too little. It
    stops only on a bracket as narrow as the tolerance, never on a small value.
    """
    plain = ar.plain
    other, best = low, high
    latest, nudges, rounding = [low, high], 0, ar.dyadic(1, 3 - ar.bits)
    steps = [plain(4 * abs(high[0] - low[0]))] * 2
    while True:
        if ar.size(other[1]) < ar.size(best[1]):
            other, best = best, other
        whole = plain(other[0] - best[0])
        if best[1] == 0:
            return best[0]
        finest = max(tolerance, ar.size(best[0] * rounding))
        if ar.size(whole) <= plain(2 * finest):
            return plain(best[0] - best[1] * whole / plain(other[1] - best[1]))
        step = plain(_inverse_interpolation(ar, latest) - best[0])
        nudge = plain(finest * 16**nudges)
        if ar.size(step) <= nudge and nudges < _MOST_NUDGES:
            # Step just past the zero to close the bracket, and farther each time that rounding hides it.
            step = min(nudge, ar.size(whole / 2)) * ar.sign(whole)
            nudges += 1
        elif not 0 < plain(step / whole) < 1 or ar.size(2 * step) > steps[-2] or ar.size(step) < finest:
            step = plain(whole / 2)
        steps = [steps[-1], ar.size(step)]
        x = plain(best[0] + step)
        point = (x, plain(function(x)))
        latest = [*latest[-3:], point]
        other, best = (other if ar.sign(point[1]) == ar.sign(best[1]) else best), point


def _inverse_interpolation(ar: Arithmetic, points: Sequence[Point]) -> Scalar:
    """Where the polynomial x(value) through the points has value 0, by Neville's scheme."""
    xs, values = [x for x, _ in points], [value for _, value in points]
    for gap in range(1, len(points)):
        for k in range(len(points) - gap):
            rise = ar.plain(values[k + gap] - values[k])
            if rise != 0:
                xs[k] = xs[k + 1] + (xs[k] - xs[k + 1]) * values[k + gap] / rise
    return xs[0]


def polynomial_zeros(
    ar: Arithmetic, coefficients: Sequence[Scalar], noise: Scalar
) -> list[tuple[Scalar, int]] | None:
    """The zeros on [-1, 1] in order, each with its multiplicity, of a polynomial known to within `noise`.

    By Rolle's theorem the derivative's zeros separate them. A turning point at which the value is all
    noise is one multiple zero, and is so found to full accuracy. Each derivative amplifies the noise, so
    the result is None unless one is reached that is clearly free of zeros: a shorter stretch will have one.
    """
    sizes = [ar.size(coefficient) for coefficient in coefficients]
    rest = ar.plain(sum(sizes[1:], ar.zero))
    if sizes[0] > ar.plain(rest + noise * ar.dyadic(1, ar.bits // 2)):
        return []
    if rest <= noise:
        return None
    polynomial = ar.polynomial(coefficients)
    turns = polynomial_zeros(ar, polynomial.derivative().coeffs(), ar.plain(noise * len(sizes)))
    if turns is None:
        return None
    stops = [*([] if turns and turns[0][0] == -1 else [(-ar.one, 0)]), *turns]
    stops += [] if stops[-1][0] == 1 else [(ar.one, 0)]
    points = [(t, ar.plain(polynomial(t))) for t, _ in stops]
    zeros = [(t, order + 1) for (t, order), (_, y) in zip(stops, points, strict=True) if ar.size(y) <= noise]
    for low, high in pairwise(points):
        if min(ar.size(low[1]), ar.size(high[1])) > noise and ar.sign(low[1]) != ar.sign(high[1]):
            zeros.append((refine(ar, polynomial, low, high, ar.dyadic(1, 4 - ar.bits)), 1))
    return sorted(zeros, key=lambda zero: ar.plain(zero[0]))

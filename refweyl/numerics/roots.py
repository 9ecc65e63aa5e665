"""Real zeros: of a function in a bracket, and of a polynomial on [-1, 1]."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

Point = tuple[Scalar, Scalar]
"""An argument and the function's value there."""

_MOST_OVERSTEPS = 12
"""Tries at stepping just past the zero. They are wasted if it is not near; bisection then takes over."""
_OVERSTEP_GROWTH = 16
"""By how much each try is longer. More gets out of the function's rounding sooner, with a wider bracket."""


def refine(
    ar: Arithmetic, function: Callable[[Plain], Scalar], low: Point, high: Point, tolerance: Scalar
) -> Plain:
    """The zero between two points of opposite sign, to within `tolerance` or its last bits.

    Like Brent's method, it steps by inverse interpolation through the latest points, and bisects when that
    gains too little. It stops only on a bracket as narrow as the tolerance, never on a small value.
    """
    plain = ar.plain
    other, best = low, high  # The ends of the bracket. The function is smaller at `best`.
    latest = [low, high]
    oversteps = 0
    rounding = ar.dyadic(1, 3 - ar.bits)
    step_before_last = last_step = plain(4 * abs(high[0] - low[0]))
    while True:
        if ar.size(other[1]) < ar.size(best[1]):
            other, best = best, other
        x, y = best
        if ar.is_zero(y):
            return plain(x)
        width = plain(other[0] - x)
        finest = max(plain(tolerance), ar.size(x * rounding))
        if ar.size(width) <= plain(2 * finest):
            return plain(x - y * width / plain(other[1] - y))  # The secant's zero.

        step: Scalar = plain(_inverse_interpolation(ar, latest) - x)
        overstep = plain(finest * _OVERSTEP_GROWTH**oversteps)
        if ar.size(step) <= overstep and oversteps < _MOST_OVERSTEPS:
            # Step just past the zero to close the bracket, and farther each time that rounding hides it.
            step = min(overstep, ar.size(width / 2)) * ar.sign(width)
            oversteps += 1
        elif (
            not 0 < plain(step / width) < 1 or ar.size(2 * step) > step_before_last or ar.size(step) < finest
        ):
            step = plain(width / 2)
        step_before_last, last_step = last_step, ar.size(step)

        place = plain(x + step)
        point = (place, plain(function(place)))
        latest = [*latest[-3:], point]
        if ar.sign(point[1]) != ar.sign(y):
            other = best
        best = point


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
    ar: Arithmetic, coefficients: Sequence[Scalar], noise: Plain
) -> list[tuple[Plain, int]] | None:
    """The zeros on [-1, 1] in order, each with its multiplicity, of a polynomial known to within `noise`.

    By Rolle's theorem the derivative's zeros separate them. A turning point at which the value is below the
    noise is one multiple zero, and is so found to full accuracy. Each derivative amplifies the noise, so
    the result is None unless one is reached that is clearly free of zeros: a shorter interval will have one.
    """
    sizes = [ar.size(coefficient) for coefficient in coefficients]
    variation = ar.plain(sum(sizes[1:], ar.zero))  # It bounds |p(t) - p(0)|.
    if ar.less(variation + noise * ar.dyadic(1, ar.bits // 2), sizes[0]):
        return []
    if variation <= noise:
        return None
    polynomial = ar.polynomial(coefficients)
    turns = polynomial_zeros(ar, polynomial.derivative().coeffs(), ar.plain(noise * len(sizes)))
    if turns is None:
        return None

    # The polynomial is monotone between these places. Each has its multiplicity as a zero of the derivative.
    stops = list(turns)
    if not stops or stops[0][0] != -1:
        stops.insert(0, (ar.plain(-ar.one), 0))
    if stops[-1][0] != 1:
        stops.append((ar.one, 0))
    points = [(t, ar.plain(polynomial(t))) for t, _ in stops]
    zeros = [(t, order + 1) for (t, order), (_, y) in zip(stops, points, strict=True) if ar.size(y) <= noise]
    for low, high in pairwise(points):
        if min(ar.size(low[1]), ar.size(high[1])) > noise and ar.sign(low[1]) != ar.sign(high[1]):
            zeros.append((refine(ar, polynomial, low, high, ar.dyadic(1, 4 - ar.bits)), 1))
    return sorted(zeros, key=lambda zero: zero[0])

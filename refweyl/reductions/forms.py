"""The impedance form (a² u')' + λ a² u = 0 and the string form u'' + λ r u = 0, to and from the standard one.

Both keep the eigenvalues. In both, an end for u is "dirichlet", "neumann", or a constant as in `Problem`.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.spectrum import eigenvalues
from refweyl.direct.stated import widened
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list, fraction
from refweyl.expressions.derivative import derivative
from refweyl.expressions.evaluate import brief, value
from refweyl.expressions.expression import ZERO, Expression
from refweyl.limits import MIN_DIGITS, require_digits
from refweyl.model.ends import DIRICHLET, NEUMANN, KnownEnd, Robin
from refweyl.model.interval import AnyInterval, Span, places, span
from refweyl.model.potentials import chebyshev_series
from refweyl.model.problem import AnyEnd, Problem, Recovered, require_separated, require_standard
from refweyl.model.quantities import positive
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, reach
from refweyl.numerics.roots import refine

_DEGREES = (16, 32, 64, 128, 256, 512, 1024)
_POINTS_OF_SIGN = 101
_SPARE_DIGITS = 3


class StringPoint(NamedTuple):
    """A place on a string, measured from its left end, and the density there."""

    position: Estimate
    density: Estimate


def from_impedance(
    impedance: Exact, *, interval: AnyInterval | None = None, left: AnyEnd = 0, right: AnyEnd = 0
) -> Problem:
    """The exact standard problem for y = a·u, where a(x) = `impedance` is smooth and positive: q = a''/a.

    >>> from_impedance("2 + x", interval=(0, 2))
    Problem(q='0', interval=('0', '2'), left='1/2', right='-1/4')
    """
    given = _regular(impedance, interval, left, right)
    a = _positive_function(given.q, given.interval, "the impedance")
    slope = derivative(a)
    start, end = ((slope / a).substitute({"x": x}) for x in given.interval)
    return given.replace(
        q=derivative(slope) / a,
        left=_mapped(given.left_end, lambda h: h + start),
        right=_mapped(given.right_end, lambda H: H - end),
    )


def to_impedance(
    problem: Problem | Recovered,
    x: Exacts,
    *,
    slope: Exact | None = None,
    digits: int = 30,
    backend: str | None = None,
) -> tuple[Estimate, ...]:
    """The impedance a at each x: the solution at λ = 0 that starts from 1 with the derivative `slope`.

    By default `slope` is h, which makes the left end free, or 0 at a Dirichlet end. Raises `BadInput` if
    that solution has a zero. For a `Recovery`, or its problem, the error includes that of the recovery: by
    Sturm's comparison theorem a grows with q and h, so it is computed again with both raised by their errors.

    >>> print(*to_impedance(Problem(0, left="1/2"), [2], digits=15))
    2.00000000000000
    """
    points = exact_list(x)

    def impedance(start: Problem) -> tuple[Estimate, ...]:
        def compute(ar: Arithmetic) -> list[Measured]:
            return [Measured(f, ar.zero) for f, _ in _at_zero(ar, start, points)]

        return reach(compute, digits, backend, "the impedance")

    return _with_errors(impedance, _with_slope(problem, slope, backend))


def from_string(
    density: Exact,
    *,
    interval: AnyInterval | None = None,
    left: AnyEnd = 0,
    right: AnyEnd = 0,
    digits: int = 30,
    backend: str | None = None,
) -> Problem:
    """The standard problem for y = r^(1/4)·u in the travel time ξ = ∫√r dx, where r(x) = `density`.

    Its interval starts at 0. Its length and q are rounded, to a little more than `digits` digits of their
    natural scales. Raises `DigitsNotReached` if r is too near to a singularity for one Chebyshev series.

    >>> problem = from_string("1/(1 + x)^2", interval=(0, 1), left="dirichlet", right="dirichlet")
    >>> print(*eigenvalues(problem, 0, digits=15))  # 1/4 + (π/log 2)²
    20.7922884552238
    """
    given = _regular(density, interval, left, right)
    r = _positive_function(given.q, given.interval, "the density")
    speed, f = r ** Fraction(-1, 2), r ** Fraction(1, 4)
    slope = speed * derivative(f)
    q = speed * derivative(slope) / f
    goal = bits_for(require_digits(digits) + _SPARE_DIGITS)
    with working(goal + GUARD.result, backend) as ar:
        length, series = _in_travel_time(ar, 1 / speed, q, given.interval, goal)
        end, coefficients = exact(ar.export(length)), [fraction(ar.export(c)) for c in series]
    return Problem(
        chebyshev_series([*coefficients, Fraction(0)], ZERO, end),
        interval=(0, end),
        left=_mapped(given.left_end, lambda h: (h * speed + slope / f).substitute({"x": given.a})),
        right=_mapped(given.right_end, lambda H: (H * speed - slope / f).substitute({"x": given.b})),
    )


def to_string(
    problem: Problem | Recovered,
    x: Exacts,
    *,
    density: Exact = 1,
    slope: Exact | None = None,
    digits: int = 30,
    backend: str | None = None,
) -> tuple[StringPoint, ...]:
    """The string's position and density at each x of the problem, given the `density` at its left end.

    With f as in `to_impedance` and r₀ that density, r = r₀·f⁴ at the position S(0, x)/(f·√r₀).

    >>> print(*to_string(Problem(0, left=1), [1], digits=15)[0])
    0.500000000000000 16.0000000000000
    """
    points, first = exact_list(x), positive(density, "the density")

    def string(start: Problem) -> tuple[Estimate, ...]:
        def compute(ar: Arithmetic) -> list[Measured]:
            r = value(ar, first)
            root, length = ar.call("sqrt", r), value(ar, start.b - start.a)
            pairs = (
                (Measured(s / (f * root), length / root), Measured(r * f**4, ar.zero))
                for f, s in _at_zero(ar, start, points)
            )
            return [measured for pair in pairs for measured in pair]

        return reach(compute, digits, backend, "the string")

    found = _with_errors(string, _with_slope(problem, slope, backend))
    return tuple(map(StringPoint, found[::2], found[1::2]))


def _with_errors(compute: Callable[[Problem], tuple[Estimate, ...]], start: Problem) -> tuple[Estimate, ...]:
    """The results for a problem, whose errors include those of a q that was recovered or only sampled."""
    return widened(compute(start.for_solver()), [compute(other) for other in start.nearby()])


def _regular(function: Exact, interval: AnyInterval | None, left: AnyEnd, right: AnyEnd) -> Problem:
    """The function as the q of a problem, which has the other arguments checked."""
    ends = None if interval is None else span(interval)
    return require_separated(Problem(function, interval=ends, left=left, right=right), "this transformation")


def _mapped(end: KnownEnd, constant: Callable[[Expression], Expression]) -> KnownEnd:
    """The end for y, given how a Robin constant changes. A Dirichlet end stays one."""
    return Robin(constant(end.constant)) if isinstance(end, Robin) else end


def _positive_function(f: Expression, interval: Span, what: str) -> Expression:
    with working(64) as ar:
        for x in (value(ar, point) for point in places(interval, count=_POINTS_OF_SIGN)):
            height = value(ar, f, x=x)
            if ar.is_complex(height) or ar.sign(height) <= 0:
                raise BadInput(f"{what} must be positive, and is not at x = {brief(ar, x)}")
    return f


def _with_slope(given: Problem | Recovered, slope: Exact | None, backend: str | None) -> Problem:
    """By Sturm's theorem φ(0, x) has no zero if this problem's eigenvalues are all positive."""
    problem = require_standard(
        given.problem if isinstance(given, Recovered) else given, "this transformation"
    )
    usual = NEUMANN if problem.left_end == DIRICHLET else problem.left_end
    start = problem.replace(left=usual if slope is None else exact(slope), right=DIRICHLET)
    if eigenvalues(start, 0, digits=MIN_DIGITS, backend=backend)[0].value <= 0:
        raise BadInput(
            "the solution at λ = 0 has a zero, so this form doesn't exist; raise the slope, or shift q up"
        )
    return start


def _at_zero(ar: Arithmetic, problem: Problem, points: list[Expression]) -> list[tuple[Scalar, Scalar]]:
    """φ and S at λ = 0, at each point."""
    shot = PreparedProblem(ar, problem, points).at(ar.zero)
    return [(phi.y, sine.y) for phi, sine in zip(shot.phi().at_places, shot.sine().at_places, strict=True)]


def _in_travel_time(
    ar: Arithmetic, slowness: Expression, q: Expression, interval: Span, goal: int
) -> tuple[Scalar, Sequence[Scalar]]:
    """The whole travel time, and the Chebyshev series of q as a function of it."""
    a, b = (value(ar, end) for end in interval)

    def at(f: Expression, t: Scalar) -> Scalar:
        return value(ar, f, x=ar.plain(a + (b - a) * (t + 1) / 2))

    for degree in _DEGREES:
        nodes = chebyshev.points(ar, degree)
        pace = chebyshev.interpolate(ar, [at(slowness, t) * (b - a) / 2 for t in nodes])
        if not chebyshev.is_resolved(ar, pace, ar.log2(pace[0]) - goal):
            continue
        time = chebyshev.antiderivative(ar, pace)
        length = chebyshev.evaluate(ar, time, ar.one)
        inner = [_when(ar, time, ar.plain(length * (t + 1) / 2), length) for t in nodes[1:-1]]
        series = chebyshev.interpolate(ar, [at(q, t) for t in (-ar.one, *inner, ar.one)])
        tolerance = max(ar.log2((ar.pi / length) ** 2), ar.log2(series[0])) - goal
        if chebyshev.is_resolved(ar, series, tolerance):
            return length, series[: chebyshev.significant(ar, series, tolerance)]
    raise DigitsNotReached(
        f"a Chebyshev series of degree {_DEGREES[-1]} doesn't resolve this string; ask for fewer digits, or "
        "give a smoother density"
    )


def _when(ar: Arithmetic, time: Sequence[Scalar], target: Scalar, length: Scalar) -> Scalar:
    """Where in [-1, 1] a series that rises from 0 to `length` reaches the target."""
    low, high = (-ar.one, -target), (ar.one, ar.plain(length - target))
    return refine(
        ar, lambda t: chebyshev.evaluate(ar, time, t) - target, low, high, ar.dyadic(1, 8 - ar.bits)
    )

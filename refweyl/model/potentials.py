"""The ways to give q: text, sympy, a name, pieces or a table. Each becomes one expression in x."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias, cast, overload

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, is_several, listed
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import Expression, X, combine, product, total
from refweyl.limits import MAX_CELLS, require_digits
from refweyl.model.interval import Span, places
from refweyl.model.pointwise import AnyArray, FloatArray, Values, pointwise
from refweyl.model.values import PointEvaluator
from refweyl.numerics.abridged import AbridgedList
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber

NAMED = {
    "q1": "16/pi^2 * x^2 * exp(2 - 8*x/pi)",
    "q2": "abs(3 - abs(x^2 - 3))",
    "q3": "0 if x <= pi/8 else 3/2 - 12*x/pi if x <= pi/4 else 12*x/pi - 9/2 if x < 3*pi/8"
    " else 0 if x < 3*pi/5 else 4 if x < 4*pi/5 else 2",
    "q4": "x^3/3 if x < sqrt(3) else 6*x - x^3/3 - 4*sqrt(3) if x < sqrt(6)"
    " else x^3/3 - 6*x + 8*sqrt(6) - 4*sqrt(3)",
    "q5": "(exp(x) - x^2)/12",
}
"""The potentials of Kravchenko and Torba's experiments, on [0, π]. q4 is the integral of q2."""

INTERPOLATIONS = ("linear", "cubic")

AnyPotential: TypeAlias = Exact | Iterable[Iterable[Exact]]
"""A formula in x, pieces [(from, to, formula), ...] or a table [(x, q), ...]."""
Piece: TypeAlias = tuple[Expression, Expression, Expression]
"""From, to, and q between them."""


@dataclass(frozen=True, eq=False, repr=False)
class Potential(Expression):
    """An expression in x that can be called. It compares and hashes as the plain expression does."""

    interval: Span | None = None
    """Where it may be called. None is anywhere."""

    @classmethod
    def of(cls, q: Expression, interval: Span | None = None) -> "Potential":
        """The same expression."""
        return cls(q.operator, q.operands, q.rational, interval)

    @overload
    def __call__(self, x: AnyArray, *, digits: int = 30) -> FloatArray: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, x: Exact, *, digits: int = 30) -> MpNumber: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, x: Iterable[Exact], *, digits: int = 30) -> list[MpNumber]: ...
    def __call__(self, x: Exacts, *, digits: int = 30) -> Values:
        """To `digits` digits: an `mpmath.mpf` at a number, a list at a list, float64 at a NumPy array.

        Raises `BadInput` at a point where q has no real value.

        >>> from refweyl import Problem
        >>> Problem("x^2").q(["1/2", 3])
        [mpf('0.25'), mpf('9.0')]
        """
        with working(bits_for(require_digits(digits)) + GUARD.result) as ar:
            evaluator = PointEvaluator(ar)

            def at(point: Expression) -> MpNumber:
                if self.interval:  # Just beyond an end, a formula such as √(b - x) has no value.
                    (point,) = places(self.interval, point)
                return evaluator.value(self, point)

            return pointwise(at, x, self.interval)


def named_in(text: str) -> dict[str, Expression]:
    """Those of the potentials q1 to q5 that the text may mention, by name."""
    return {name: exact(formula, ["x"]) for name, formula in NAMED.items() if name in text.lower()}


def potential(q: AnyPotential, name: str = "q") -> tuple[Expression, Span | None]:
    """q as an expression in x, and the interval that it covers if it was given as pieces or a table."""
    if isinstance(q, str):
        names = named_in(q)
        return exact(q, ["x", *names]).substitute(names), None
    if not (isinstance(q, Iterable) and is_several(q)):
        return exact(cast(Exact, q), ["x"]), None  # An array of no dimension is a number too.
    rows = [tuple(row) if is_several(row) else () for row in q]
    if not rows or {len(row) for row in rows} not in ({2}, {3}):
        raise BadInput(
            f"give {name} as text, as pieces [(from, to, expression), ...] or as a table [(x, {name}), ...]"
        )
    return _joined(table(rows) if len(rows[0]) == 2 else rows)


def table(rows: Iterable[Sequence[Exact]], *, interpolation: str = "linear") -> list[Piece]:
    """The pieces that interpolate rows (x, q), for `Problem(q=...)`.

    "linear" joins neighbours by lines. "cubic" takes the cubic through the four nearest rows. An x that
    stands twice is a jump, and nothing is interpolated across it.

    >>> table([(0, 1), (2, 5)])
    [('0', '2', '2*x + 1')]
    """
    if interpolation not in INTERPOLATIONS:
        raise BadInput(f"the interpolation must be 'linear' or 'cubic', not {interpolation!r}")
    pairs = [listed(row) for row in listed(rows)]
    if any(len(pair) != 2 for pair in pairs):
        raise BadInput("each row of a table of q must be a pair (x, q)")
    points = [(exact(x), exact(q)) for x, q in pairs]
    if not 2 <= len(points) <= MAX_CELLS:
        raise BadInput(f"a table of q needs from 2 to {MAX_CELLS} rows, not {len(points)}")
    runs = [points[:1]]  # The rows between one jump and the next.
    for before, point in pairwise(points):
        step = sign_of(point[0] - before[0], "x")
        if step < 0 or (step == 0 and len(runs[-1]) == 1):
            raise BadInput(f"the table's x must increase, or stand twice at a jump; {point[0]} does neither")
        if step == 0:
            runs.append([])
        runs[-1].append(point)
    width = 2 if interpolation == "linear" else 4
    pieces: list[Piece] = AbridgedList()
    for run in runs:
        for k in range(len(run) - 1):
            first = max(0, min(k + 1 - width // 2, len(run) - width))
            pieces.append((run[k][0], run[k + 1][0], _interpolant(run[first : first + width])))
    return pieces


def _interpolant(points: Sequence[tuple[Expression, Expression]]) -> Expression:
    """Newton's form of the polynomial through the points."""
    xs, differences = [x for x, _ in points], [q for _, q in points]
    terms = [differences[0]]
    for order in range(1, len(points)):
        differences = [(b - a) / (xs[k + order] - xs[k]) for k, (a, b) in enumerate(pairwise(differences))]
        terms.append(product([differences[0], *(X - x for x in xs[:order])]))
    return total(terms)


def _joined(rows: Sequence[Sequence[Exact]]) -> tuple[Expression, Span]:
    pieces = [(exact(start), exact(end), potential(q)[0]) for start, end, q in rows]
    for start, end, _ in pieces:
        if sign_of(end - start, "a piece's end") <= 0:
            raise BadInput(f"the piece from {start} to {end} is empty; each must run from left to right")
    for (_, end, _), (start, _, _) in pairwise(pieces):
        if start != end and sign_of(start - end, "a piece's end"):
            raise BadInput(f"one piece ends at {end} and the next starts at {start}; they must meet")
    return _search_tree(pieces), (pieces[0][0], pieces[-1][1])


def _search_tree(pieces: Sequence[Piece]) -> Expression:
    """Nested conditions that find the piece of x by bisection. A joint belongs to the piece on its right."""
    if len(pieces) == 1:
        return pieces[0][2]
    half = len(pieces) // 2
    return combine("if", combine("<", X, pieces[half][0]), *map(_search_tree, (pieces[:half], pieces[half:])))


def mirrored(pieces: Sequence[Piece], interval: Span, onto: Span) -> tuple[Piece, ...]:
    """The pieces of q(a + b - x), where [a, b] is `interval`. They cover `onto`."""
    a, b = interval
    joints = [onto[0], *(a + b - start for start, _, _ in reversed(pieces[1:])), onto[1]]
    formulas = [q.substitute({"x": a + b - X}) for _, _, q in reversed(pieces)]
    return tuple(zip(joints, joints[1:], formulas, strict=False))


def chebyshev_series(coefficients: Sequence[Fraction], start: Expression, end: Expression) -> Expression:
    """Σ c_k T_k(t), where t runs over [-1, 1] as x runs from `start` to `end`."""
    return combine("chebyshev", (2 * X - start - end) / (end - start), *map(exact, coefficients))

"""The ways to give q: text, sympy, a name, pieces or a table. Each becomes one expression in x."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import TypeAlias, cast

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact, is_several
from refweyl.expressions.expression import ZERO, Expression, X, combine, total
from refweyl.expressions.functions import WITH_DELTAS
from refweyl.model.coefficient import carrying_errors, inexact
from refweyl.model.interval import Span, end_of_interval, is_before
from refweyl.model.tables import Piece as Piece
from refweyl.model.tables import as_rows, table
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

_SPIKE_SHARE = Fraction(1, 2**30)
_UNDETERMINED_GROWTH = 100
"""An infinite error counts as one that changes solutions by e to this power, which leaves no digit."""

AnyPotential: TypeAlias = Exact | Iterable[Iterable[Exact]]
"""A formula in x, pieces [(from, to, formula), ...] or a table [(x, q), ...]."""


def named_in(text: str) -> dict[str, Expression]:
    """Those of the potentials q1 to q5 that the text may mention, by name."""
    return {name: exact(formula, ["x"]) for name, formula in NAMED.items() if name in text.lower()}


def potential(
    q: AnyPotential, name: str = "q", parameters: Sequence[str] = ()
) -> tuple[Expression, Span | None]:
    """q as an expression in x, and the interval that it covers if it was given as pieces or a table."""
    variables = ["x", *parameters, *([WITH_DELTAS] if name == "q" else [])]
    if isinstance(q, str):
        names = named_in(q)
        return exact(q, [*variables, *names]).substitute(names), None
    if not (isinstance(q, Iterable) and is_several(q)):
        return exact(cast(Exact, q), variables), None  # An array of no dimension is a number too.
    rows = as_rows(q)
    if not rows or {len(row) for row in rows} not in ({2}, {3}):
        raise BadInput(
            f"give {name} as text, as pieces [(from, to, expression), ...] or as a table [(x, {name}), ...]"
        )
    return _joined(table(rows) if len(rows[0]) == 2 else rows, parameters)


def _joined(rows: Sequence[Sequence[Exact]], parameters: Sequence[str] = ()) -> tuple[Expression, Span]:
    spans = [(end_of_interval(start), end_of_interval(end)) for start, end, _ in rows]
    for start, end in spans:
        if not is_before(start, end):
            raise BadInput(f"the piece from {start} to {end} is empty; each must run from left to right")
    for (_, end), (start, _) in pairwise(spans):
        if is_before(start, end) or is_before(end, start):
            raise BadInput(f"one piece ends at {end} and the next starts at {start}; they must meet")
    formulas = [potential(q, "a piece", parameters)[0] for _, _, q in rows]
    whole = carrying_errors(partial(_search_tree, [start for start, _ in spans]), *formulas)
    return whole, (spans[0][0], spans[-1][1])


def _search_tree(starts: Sequence[Expression], *formulas: Expression) -> Expression:
    """Nested conditions that find the piece of x by bisection. A joint belongs to the piece on its right."""
    if len(formulas) == 1:
        return formulas[0]
    half = len(formulas) // 2
    sides = _search_tree(starts[:half], *formulas[:half]), _search_tree(starts[half:], *formulas[half:])
    return combine("if", combine("<", X, starts[half]), *sides)


def with_recovery_error(
    pieces: Sequence[Piece],
    band: Sequence[tuple[Expression, MpNumber]],
    at_points: Sequence[tuple[Expression, MpNumber | None]],
) -> list[Piece]:
    """Return the recovered pieces as one, which knows that the true q may be higher by its errors.

    `band` has the error of q from each of some places to the next. `at_points` has errors of ∫q that sit at
    one place: those of h and H, which act as δ-functions at the ends, and that of a jump's place. Each of
    those becomes a narrow spike.
    """
    q, (a, b) = _joined(pieces)
    width = (b - a) * _SPIKE_SHARE

    def size(error: MpNumber, length_power: int) -> Expression:
        return exact(error) if mpmath.isfinite(error) else (_UNDETERMINED_GROWTH / (b - a)) ** length_power

    spikes = [
        combine("if", combine("<", combine("abs", X - x), width), size(error, 1) / width, ZERO)
        for x, error in at_points
        if error
    ]
    steps = _search_tree([x for x, _ in band], *(size(error, 2) for _, error in band))
    return [(a, b, inexact(q, [total([q, steps, *spikes])], is_sampled=False))]


def mirrored(pieces: Sequence[Piece], interval: Span, onto: Span) -> tuple[Piece, ...]:
    """The pieces of q(a + b - x), where [a, b] is `interval`. They cover `onto`."""
    a, b = interval
    joints = [onto[0], *(a + b - start for start, _, _ in reversed(pieces[1:])), onto[1]]
    formulas = [q.substitute({"x": a + b - X}) for _, _, q in reversed(pieces)]
    return tuple(zip(joints, joints[1:], formulas, strict=False))


def chebyshev_series(
    coefficients: Sequence[Fraction | Expression], start: Expression, end: Expression
) -> Expression:
    """Σ c_k T_k(t), where t runs over [-1, 1] as x runs from `start` to `end`."""
    return combine("chebyshev", (2 * X - start - end) / (end - start), *map(exact, coefficients))

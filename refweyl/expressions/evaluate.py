"""The value of an expression, right to the working precision whatever cancels inside it."""

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.algebra import Singular, TooLarge, fold
from refweyl.expressions.discs import LARGEST_ARGUMENT, Disc, Discs
from refweyl.expressions.node import Node, is_constant
from refweyl.expressions.printing import abridged
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Plain, Scalar

PATIENCE_BITS = 2000
"""Empirical: a value that is still all rounding after this many more bits is taken for zero."""
_MOST_BITS = 2**16
"""The extra bits after which a value that still cancels is refused. More would only take longer to refuse."""
_GROWTH = 8
"""By how much the extra bits grow from try to try: fewer tries, against a last one that is too precise."""


def literal_bits(expression: Node) -> int:
    """The bits that the longest number in the expression takes: it can cancel about as many."""
    rationals = (node.rational for node in expression.nodes() if node.rational)
    return max((max(r.numerator.bit_length(), r.denominator.bit_length()) for r in rationals), default=0)


def try_value(ar: Arithmetic, expression: Node, **variables: Scalar) -> Plain:
    """The value at exact `variables`. It is of real type if it is real. Raises `Singular` if undefined."""
    if expression.rational is not None:
        return ar.number(expression.rational)
    points = {name: Disc(ar.plain(x), ar.zero, ar.zero) for name, x in variables.items()}
    wanted, extra = ar.bits, GUARD.evaluation
    while True:
        last = extra > GUARD.evaluation and extra > wanted + PATIENCE_BITS + 2 * literal_bits(expression)
        with ar.extra(extra):
            try:
                disc = fold(expression, Discs(ar, pointwise=True, ties=last), points)
            except Singular:
                if last:
                    raise
            else:
                centre, rest = disc.centre, disc.rest
                if rest == 0 or ar.log2(centre / rest) >= wanted:
                    return centre.real if ar.is_complex(centre) and ar.size(centre.imag) <= rest else centre
                if last and ar.size(centre) <= rest and ar.log2(rest) < -wanted:
                    return ar.zero
                if last and extra > _MOST_BITS:
                    raise Singular("too many of its digits cancel")
        extra *= _GROWTH


def value(ar: Arithmetic, expression: Node, **variables: Scalar) -> Plain:
    """The value at exact `variables`. Raises `BadInput` if it has none."""
    try:
        result = try_value(ar, expression, **variables)
        if ar.log2(result) > 2 * LARGEST_ARGUMENT:
            raise TooLarge("it is too large")
    except Singular as cause:
        place = "".join(f" at {name} = {brief(ar, x)}" for name, x in variables.items())
        raise BadInput(f"{abridged(expression)} has no value{place}: {cause}") from None
    return result


def real_value(ar: Arithmetic, expression: Node, what: str) -> Plain:
    """The value of a constant that must be real."""
    result = value(ar, expression)
    if ar.is_complex(result):
        raise BadInput(f"{what} must be real, and {abridged(expression)} is not")
    return result


def sign_of(expression: Node, what: str) -> int:
    """The sign of a real constant."""
    if expression.rational is not None:
        return (expression.rational > 0) - (expression.rational < 0)
    with working(64) as ar:
        return ar.sign(real_value(ar, expression, what))


def approximately(expression: Node) -> complex:
    """A constant in float64, for choosing sizes and for plots."""
    if not is_constant(expression):
        raise BadInput(f"{abridged(expression)} is not a constant")
    with working(96) as ar:
        return complex(ar.export(value(ar, expression)))


def brief(ar: Arithmetic, x: Scalar) -> str:
    """A number for a message."""
    return mpmath.nstr(ar.export(x), 10)

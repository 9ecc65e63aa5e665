"""Whether an end of the interval is regular, from the coefficients beside it."""

import math
from contextlib import suppress
from enum import Enum

from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import try_value
from refweyl.expressions.expression import ONE, ZERO, Expression, X, combine
from refweyl.expressions.fineness import MOST_BITS, constant_bits
from refweyl.expressions.node import BRANCHING
from refweyl.expressions.taylor import enclose
from refweyl.model.interval import is_infinite
from refweyl.model.normal_form import Coefficients
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import Plain

_BITS = 64
"""The precision of the probes, and how many bits beyond the finest constant the first of them lies."""
_UNBOUNDED = ("log", "tan", "sec", "csc", "cot", "csch", "coth", "atanh")
_POWER_OF_Q = 2.04
"""Where this power of q is integrable, so little of q lies near the end that the mesh can leave it out."""


class Regularity(Enum):
    """What the coefficients do at an end."""

    REGULAR = "regular"
    """p and w are analytic there, and don't vanish. q is square-integrable, with a little to spare."""
    WEAK = "weakly regular"
    """1/p, q and w are integrable, so y and p y' have limits, and any condition may be set."""
    SINGULAR = "singular"
    """They are not, or the end is infinite. It takes the principal solution."""


def regularity(equation: Coefficients, end: Expression, other_end: Expression, inward: int) -> Regularity:
    """At `end`, from which the interval runs to the right if `inward` is 1, and to the left if it is -1."""
    if is_infinite(end):
        return Regularity.SINGULAR
    if not (equation.p.mentions("x") or equation.w.mentions("x") or _may_be_unbounded(equation.q)):
        return Regularity.REGULAR
    with working(_BITS) as ar:
        depth = _depth(ar, *equation, end, other_end)
        q, p, w = equation.at(end + inward * X)
        is_smooth = all(_is_analytic_and_nonzero(ar, f, depth) for f in (p, w))
        if is_smooth and _is_integrable(ar, q, depth, _POWER_OF_Q):
            return Regularity.REGULAR
        if all(_is_integrable(ar, f, depth, power) for f, power in ((p, -1), (q, 1), (w, 1))):
            return Regularity.WEAK
    return Regularity.SINGULAR


def has_no_flux(equation: Coefficients, end: Expression, other_end: Expression, inward: int) -> bool:
    """Whether the principal solution u has p u' → 0 at a singular end.

    If t = ∫dx/p diverges there, any other limit would make u grow like t, and so not be principal. If t
    converges, u_tt = p·(q - λw)·u, and u falls faster than t just when ∫ t·(q - λw) dx diverges to +∞.
    """
    with working(_BITS) as ar:
        depth = _depth(ar, *equation, end, other_end)
        x, dx = (-inward / X, X**-2) if is_infinite(end) else (end + inward * X, ONE)
        q, p, w = equation.at(x)
        if not _is_integrable(ar, dx / p, depth, 1):
            return True
        t = X * dx / p  # Up to a constant factor, for a p that is like a power.
        if _is_integrable(ar, t * q * dx, depth, 1) or not _is_integrable(ar, t * w * dx, depth, 1):
            return False
        with suppress(Singular):
            return ar.sign(try_value(ar, q, x=ar.dyadic(1, -depth)).real) > 0
    return False


def beside_end(
    ar: Arithmetic, f: Expression, end: Expression, other_end: Expression, inward: int
) -> Expression:
    """f at a finite end, on the branch that it takes inside the interval."""
    depth = _depth(ar, f, end, other_end)
    with ar.at(3 * depth):
        return _branch_at(ar, f.substitute({"x": end + inward * X}), ar.dyadic(1, -depth)).substitute(
            {"x": ZERO}
        )


def _depth(ar: Arithmetic, *parts: Expression) -> int:
    """So many bits from an end, no formula has a feature left."""
    finest = max(constant_bits(ar, one) for one in parts if not is_infinite(one))
    return _BITS + math.ceil(min(finest, MOST_BITS))


def _may_be_unbounded(q: Expression) -> bool:
    def is_pole(node: Expression) -> bool:
        if node.operator == "^":
            return node.operands[1].rational is None or node.operands[1].rational < 0
        return node.operator in _UNBOUNDED

    return any(is_pole(node) and node.mentions("x") for node in q.nodes())


def _is_analytic_and_nonzero(ar: Arithmetic, f: Expression, depth: int) -> bool:
    """At x = 0, for the branch that f takes just to the right. An f that is 0 throughout counts too."""
    near = ar.dyadic(1, -depth)
    with suppress(Singular), ar.at(3 * depth):
        formula = _branch_at(ar, f, near)
        return formula == ZERO or enclose(ar, 1 / formula, ar.zero, near) is not None
    return False


def _branch_at(ar: Arithmetic, f: Expression, x: Plain) -> Expression:
    def at_x(part: Expression) -> Plain:
        return try_value(ar, part, x=x).real

    while f.operator in BRANCHING:
        f = f.branch(lambda switch: ar.sign(at_x(switch)), lambda part: ar.nearest(at_x(part)))
    if not any(node.operator in BRANCHING for node in f.nodes()):
        return f
    return combine(f.operator, *(_branch_at(ar, part, x) for part in f.operands))


def _is_integrable(ar: Arithmetic, f: Expression, depth: int, power: float) -> bool:
    """Whether |f|^power is, at x = 0. Its integral over the n-th octave is about u_n = x·|f(x)|^power.

    From n to 2n, log₂ u_n falls twice as far as from n/2 to n if u is a positive power of x. Failing that,
    Cauchy's condensation test asks that it falls by more than 1.
    """
    try:
        first, second, third = (
            power * ar.log2(try_value(ar, f, x=ar.dyadic(1, -n))) - n for n in (depth, 2 * depth, 4 * depth)
        )
    except Singular:
        return False
    earlier_fall, fall = first - second, second - third
    is_a_power = fall > 1.5 * abs(earlier_fall) + 1e-9
    return third == -math.inf or is_a_power or fall > 1.5

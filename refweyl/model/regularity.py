"""Whether an end of the interval is regular, from the coefficients beside it."""

import math
from contextlib import suppress
from enum import Enum
from fractions import Fraction

from refweyl.asymptotics.germs import INFINITESIMAL, Germ, Germs
from refweyl.asymptotics.intervals import Unbounded
from refweyl.asymptotics.monomials import DISTANCE
from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import try_value
from refweyl.expressions.expression import ZERO, Expression, X, combine
from refweyl.expressions.fineness import MOST_BITS, constant_bits
from refweyl.expressions.node import BRANCHING
from refweyl.expressions.taylor import enclose
from refweyl.model.interval import is_infinite
from refweyl.model.normal_form import Coefficients
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import Plain

_BITS = 64
"""The precision of discs at an end, and how many bits smaller than the finest constant they are."""
_UNBOUNDED = ("log", "tan", "sec", "csc", "cot", "csch", "coth", "atanh")
_POWER_OF_Q = Fraction(51, 25)
"""Where this power of q is integrable, so little of q lies near the end that the mesh can leave it out."""


class Regularity(Enum):
    """What the coefficients do at an end."""

    REGULAR = "regular"
    """p and w are analytic there, and don't vanish. q is square-integrable, with a little to spare."""
    WEAK = "weakly regular"
    """1/p, q and w are integrable, so y and p y' have limits, and any condition may be set."""
    SINGULAR = "singular"
    """They are not shown to be, or the end is infinite. It takes the principal solution."""


def regularities(equation: Coefficients, a: Expression, b: Expression) -> list[Regularity]:
    """Return the kinds of the two ends.

    If one is not regular, the other is taken as weakly regular wherever q is not analytic at it. A series
    then takes the place of cells that would crowd toward it.
    """
    ends = (a, b, 1), (b, a, -1)
    kinds = [_regularity(equation, *end) for end in ends]
    if kinds.count(Regularity.REGULAR) == 1 and _may_be_unbounded(equation.q):
        end, other_end, inward = ends[side := kinds.index(Regularity.REGULAR)]
        with working(_BITS) as ar:
            depth = _depth(ar, *equation, end, other_end)
            if not _is_analytic(ar, equation.q.substitute({"x": end + inward * X}), depth, 1):
                kinds[side] = Regularity.WEAK
    return kinds


def _regularity(equation: Coefficients, end: Expression, other_end: Expression, inward: int) -> Regularity:
    """At `end`, from which the interval runs to the right if `inward` is 1, and to the left if it is -1."""
    if is_infinite(end):
        return Regularity.SINGULAR
    if not (equation.p.mentions("x") or equation.w.mentions("x") or _may_be_unbounded(equation.q)):
        return Regularity.REGULAR
    q, p, w = equation.at(end + inward * X)
    with working(_BITS) as ar:
        depth = _depth(ar, *equation, end, other_end)
        is_smooth = all(_is_analytic(ar, f, depth, -1) for f in (p, w))
    germs = Germs(-1, INFINITESIMAL, 2 * depth)
    try:
        if is_smooth and germs(q).is_integrable(_POWER_OF_Q):
            return Regularity.REGULAR
        is_weak = all(one.is_integrable() for one in (germs(p).power(-1), germs(q), germs(w)))
    except Unbounded:  # The mesh or the tail will say what is wrong with the formula, if anything is.
        return Regularity.REGULAR if is_smooth else Regularity.SINGULAR
    return Regularity.WEAK if is_weak else Regularity.SINGULAR


def may_be_weak(equation: Coefficients, end: Expression, inward: int) -> bool:
    """Whether 1/p, q and w have bounds at a singular end that leave it open if they are integrable."""
    germs = Germs(-1, INFINITESIMAL, 2 * _BITS)
    with suppress(Unbounded):
        if not is_infinite(end):
            q, p, w = map(germs, equation.at(end + inward * X))
            return not any(_diverges(one) or _diverges(-one) for one in (q, p.power(-1), w))
    return False


def has_no_flux(equation: Coefficients, end: Expression, inward: int) -> bool:
    """Whether the principal solution u is shown to have p u' → 0 at a singular end.

    If t = ∫dx/p diverges there, any other limit would make u grow like t, and so not be principal. If t
    converges, u_tt = p·(q - λw)·u, and u falls faster than t just when ∫ t·(q - λw) dx diverges to +∞.
    """
    growth, x = (1, -inward * X) if is_infinite(end) else (-1, end + inward * X)
    germs = Germs(growth, INFINITESIMAL, 2 * _BITS)
    with suppress(Unbounded):
        q, p, w = map(germs, equation.at(x))
        dx = germs.x * germs.of(DISTANCE**-1)  # |dx/dd|, where d is x or 1/x.
        t = germs.x * p.power(-1)  # Up to a constant factor, for a p that is like a power.
        if _diverges(dx * p.power(-1)):
            return True
        return t.leading.exponent is not None and _diverges(t * q * dx) and (t * w * dx).is_integrable()
    return False


def _diverges(germ: Germ) -> bool:
    """Whether the integral is +∞ at 0."""
    lower = germ.from_below()
    return lower.signs().sign == 1 and not lower.is_integrable()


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


def is_pole(node: Expression) -> bool:
    """Whether the node's own operation is infinite for some finite operand."""
    if node.operator == "^":
        return node.operands[1].rational is None or node.operands[1].rational < 0
    return node.operator in _UNBOUNDED


def _may_be_unbounded(q: Expression) -> bool:
    return any(is_pole(node) and node.mentions("x") for node in q.nodes())


def _is_analytic(ar: Arithmetic, f: Expression, depth: int, power: int) -> bool:
    """Whether a power of f is so at x = 0, for the branch that f takes just to the right.

    An f that is 0 throughout counts too.
    """
    near = ar.dyadic(1, -depth)
    with suppress(Singular), ar.at(3 * depth):
        formula = _branch_at(ar, f, near)
        return formula == ZERO or enclose(ar, formula**power, ar.zero, near) is not None
    return False


def _branch_at(ar: Arithmetic, f: Expression, x: Plain) -> Expression:
    def at_x(part: Expression) -> Plain:
        return try_value(ar, part, x=x).real

    while f.operator in BRANCHING:
        f = f.branch(lambda switch: ar.sign(at_x(switch)), lambda part: ar.nearest(at_x(part)))
    if not any(node.operator in BRANCHING for node in f.nodes()):
        return f
    return combine(f.operator, *(_branch_at(ar, part, x) for part in f.operands))

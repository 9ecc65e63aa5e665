"""How fine a feature of q can be: what its constants mark out, and what may hide below the resolution."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import PATIENCE_BITS, literal_bits, try_value
from refweyl.expressions.expression import FUNCTIONS, Expression, product
from refweyl.expressions.node import BRANCHING
from refweyl.limits import MAX_EXPONENT
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.numbers import Plain, Scalar

MOST_BITS = bits_for(MAX_EXPONENT)
"""No finer feature is resolved."""
_DEEPEST_PROBE = 2**30
"""The bits of the least distance from x = 0 that is probed. Elsewhere each would cost as much precision."""
_CONVERGING = 0.75
_TAILS = {**dict.fromkeys(("exp", "sinh", "cosh", "tanh", "coth", "sech", "csch"), 1), "erf": 2, "erfc": 2}
"""These functions, or their distances from a limit, fall like exp(-|u|^p). This gives p."""


def constant_bits(ar: Arithmetic, expression: Expression) -> float:
    """How many bits finer than 1 a feature can be that the expression's constants mark out."""
    bits: float = literal_bits(expression)
    most = math.inf if any(node.operator in BRANCHING for node in expression.nodes()) else MOST_BITS
    for constant in _constants(expression):
        with suppress(Singular):  # It is refused later, if its branch is taken.
            if (value := try_value(ar, constant)) != 0:
                bits = max(bits, min(abs(ar.log2(value)), most))
    return bits


def _constants(expression: Expression) -> Iterator[Expression]:
    """The parts that have no x, and the constant factors of each product taken together."""
    for node in expression.nodes():
        if node.operator == "*":
            factors = [one for one in node.operands if not one.mentions("x")]
            if sum(bool(one.operands) for one in factors) > 1:
                yield product(factors)
        elif (node.operator in FUNCTIONS or node.operator == "^") and not node.mentions("x"):
            yield node


def hidden_zero_bits(ar: Arithmetic, formula: Expression, edge: Plain, offset: Scalar) -> float | None:
    """For a formula that is singular at an edge: down to how many bits from it the formula may still vanish.

    It is probed at edge + offset, and then at distances that are squared each time. None says that it
    keeps its sign and either moves away from 0 or converges, as log x and 1 + √x do. log x + 300 doesn't.
    """
    bits, values, depths = max(-ar.log2(offset), 1), list[Plain](), list[float]()
    with suppress(Singular):
        while bits < (_DEEPEST_PROBE if ar.is_zero(edge) else MOST_BITS):
            with ar.extra(0 if ar.is_zero(edge) else bits):
                x = ar.plain(edge + ar.sign(offset) * ar.dyadic(1, -round(bits)))
            if ar.is_complex(value := try_value(ar, formula, x=x)):
                break
            values, depths, bits = [*values, value], [*depths, bits], 2 * bits
    steps = [ar.plain(near - far) for far, near in pairwise(values)]
    for k, step in enumerate(steps):
        side = ar.sign(values[k])
        if side * ar.sign(values[k + 1]) < 0 or (k and ar.sign(step) * ar.sign(steps[k - 1]) < 0):
            is_rounding = ar.log2(step) < ar.log2(values[k]) - ar.bits / 2
            if not is_rounding:
                return depths[k + 1]
    is_nearing = len(steps) > 1 and ar.sign(steps[-1]) * ar.sign(values[-1]) < 0
    is_steady = is_nearing and ar.less(_CONVERGING * abs(steps[-2]), abs(steps[-1]))
    return math.inf if is_steady and ar.log2(steps[-1]) > ar.log2(values[-1]) - ar.bits / 2 else None


def is_saturated(ar: Arithmetic, formula: Expression, x: Scalar) -> bool:
    """Whether a function in it is so far out on its tail that a value which seems 0 need not be."""
    for node in formula.nodes():
        if node.operator in _TAILS:
            with suppress(Singular):
                log_bits = _TAILS[node.operator] * ar.log2(try_value(ar, node.operands[0], x=x))
                if log_bits > math.log2(PATIENCE_BITS / 4):
                    return True
    return False

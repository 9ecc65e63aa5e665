"""The real and imaginary parts of a formula, as real formulas. So all that bounds those bounds it too."""

from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from refweyl.errors import BadInput
from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import try_value
from refweyl.expressions.expression import IMAGINARY_UNIT, ONE, PI, ZERO, Expression, X, combine
from refweyl.expressions.node import BRANCHING, COMPARISONS
from refweyl.expressions.printing import abridged
from refweyl.numerics.backends import working

_HALF = Fraction(1, 2)
_AT_ZERO = {"exp": ONE, "cos": ONE, "cosh": ONE, "sin": ZERO, "sinh": ZERO}
_U = Expression("u")
_ARCTANGENT = (combine("log", 1 - IMAGINARY_UNIT * _U) - combine("log", 1 + IMAGINARY_UNIT * _U)) * (
    IMAGINARY_UNIT / 2
)
_ANY_PLACES = 0.7390851332, 2.0943510239
"""An analytic formula that is real at these is real everywhere, but for an accident."""


class Parts(NamedTuple):
    """`square` is real² + imaginary², in a form that shows where one term outweighs the others."""

    real: Expression
    imaginary: Expression
    square: Expression

    @classmethod
    def of(cls, real: Expression, imaginary: Expression = ZERO) -> "Parts":
        """Return real + i·imaginary."""
        return cls(real, imaginary, real**2 + imaginary**2)

    def plus(self, other: "Parts") -> "Parts":
        """Return the sum."""
        (a, b, first), (c, d, second) = self, other
        if b == ZERO and d == ZERO:
            return Parts.of(a + c)
        return Parts(a + c, b + d, first + second + 2 * (a * c + b * d))

    def times(self, other: "Parts") -> "Parts":
        """Return the product."""
        (a, b, first), (c, d, second) = self, other
        return Parts(a * c - b * d, a * d + b * c, first * second)


class Splitting:
    """Splits formulas at an x that is itself made of two real formulas. By default it is the real x.

    A part that has neither i nor a complex x is taken to be real, and is kept as it is. Where all the
    `divisors` are positive, the formulas that were split have no pole, and meet no branch cut.

    >>> Splitting()(combine("exp", IMAGINARY_UNIT * X))[:2]
    ('cos(x)', 'sin(x)')
    """

    def __init__(self, imaginary_x: Expression = ZERO, real_x: Expression = X) -> None:
        self._x = Parts.of(real_x, imaginary_x)
        self._complex_leaves = {"i"} if (real_x, imaginary_x) == (X, ZERO) else {"i", "x"}
        self._known: dict[int, tuple[Expression, Parts]] = {}  # The node is kept, so its id stays its own.
        self.divisors: list[Expression] = []

    def __call__(self, node: Expression) -> Parts:
        if id(node) not in self._known:
            self._known[id(node)] = node, self._split(node)
        return self._known[id(node)][1]

    def _split(self, node: Expression) -> Parts:
        operator, operands = node.operator, node.operands
        if not any(part.operator in self._complex_leaves for part in node.nodes()):
            return Parts.of(node)
        if not operands:
            return self._x if operator == "x" else Parts.of(ZERO, ONE)
        if operator == "atan" or node.definition is not None:
            return self((node.definition or _ARCTANGENT).substitute({"u": operands[0]}))
        first, *rest = map(self, operands)
        if operator in ("+", "*"):
            return reduce(Parts.plus if operator == "+" else Parts.times, rest, first)
        if operator == "^":
            return self._power(first, rest[0])
        if operator == "if":
            return Parts(*(combine("if", first.real, *both) for both in zip(*rest, strict=True)))
        if operator == "chebyshev" and first.imaginary == ZERO:
            return Parts.of(*(combine(operator, first.real, *(c[k] for c in rest)) for k in (0, 1)))
        if operator == "log":
            return Parts.of(combine("log", first.square) / 2, self._argument(first))
        if operator in _AT_ZERO:
            return _entire(operator, first.real, first.imaginary)
        what = "a comparison" if operator in (*COMPARISONS, "and", "or") else operator
        raise BadInput(f"{what} takes only real numbers here, and {abridged(node)} has complex ones")

    def _argument(self, u: Parts) -> Expression:
        if u.real == ZERO:
            return combine("sign", u.imaginary) * PI / 2
        if u.imaginary == ZERO:
            return combine("if", combine("<", u.real, ZERO), PI, ZERO)
        self.divisors += [u.square, off_the_cut := u.square**_HALF + u.real]
        return 2 * combine("atan", u.imaginary / off_the_cut)

    def _power(self, base: Parts, exponent: Parts) -> Parts:
        n = exponent.real.rational if exponent.imaginary == ZERO else None
        if n is None or n.denominator > 1:
            (a, b, _), angle = exponent, self._argument(base)
            size = base.square ** (a / 2) * _call("exp", -b * angle)
            turn = a * angle + b * combine("log", base.square) / 2
            return Parts(size * _call("cos", turn), size * _call("sin", turn), size**2)
        if n < 0:
            self.divisors.append(base.square)
            base = Parts(base.real / base.square, -base.imaginary / base.square, 1 / base.square)
        found = Parts.of(ONE)
        for bit in f"{abs(int(n)):b}":
            a, b, square = found
            found = Parts(a**2 - b**2, 2 * a * b, square**2)
            found = found.times(base) if bit == "1" else found
        return found


def _entire(name: str, a: Expression, b: Expression) -> Parts:
    """exp, sin, cos, sinh or cosh of a + ib."""
    if name == "exp":
        size = _call("exp", a)
        return Parts(size * _call("cos", b), size * _call("sin", b), _call("exp", 2 * a))
    own = {"sin": "cos", "cos": "sin", "sinh": "cosh", "cosh": "sinh"}
    even, odd = (_call(one, b) for one in (("cos", "sin") if name.endswith("h") else ("cosh", "sinh")))
    value, slope = _call(name, a), _call(own[name], a) * (-1 if name == "cos" else 1)
    return Parts(value * even, slope * odd, value**2 + odd**2 * (-1 if name == "cosh" else 1))


def _call(name: str, u: Expression) -> Expression:
    return _AT_ZERO[name] if u == ZERO else combine(name, u)


def is_complex(formula: Expression) -> bool:
    """Whether a formula in x is written with an i that does not cancel, as that of e^(ix) + e^(-ix) does.

    This only chooses the solver. That for real problems refuses any value that is not real.
    """
    if not formula.mentions("i"):
        return False
    if any(node.operator in (*BRANCHING, "delta") for node in formula.nodes()):
        return any(map(is_complex, formula.operands))
    with working(64) as ar:
        try:
            imaginary = Splitting()(formula).imaginary
            return not all(ar.is_zero(try_value(ar, imaginary, x=ar.number(x))) for x in _ANY_PLACES)
        except Singular:
            return True
        except BadInput:
            return False

"""The derivative of an expression, in x or in a parameter."""

from collections.abc import Sequence

from refweyl.errors import BadInput
from refweyl.expressions.expression import ONE, PI, ZERO, Expression, X, combine, product, total
from refweyl.expressions.node import BRANCHING, COMPARISONS

_U = Expression("u")
_DERIVATIVES = {
    "exp": combine("exp", _U),
    "log": 1 / _U,
    "sin": combine("cos", _U),
    "cos": -combine("sin", _U),
    "sinh": combine("cosh", _U),
    "cosh": combine("sinh", _U),
    "atan": 1 / (1 + _U**2),
    "erf": 2 * combine("exp", -(_U**2)) / combine("sqrt", PI),
    "erfc": -2 * combine("exp", -(_U**2)) / combine("sqrt", PI),
}


def derivative(f: Expression, name: str = "x", *, piecewise: bool = False) -> Expression:
    """Return the derivative in the variable `name`. Raises `BadInput` for an expression that branches.

    With `piecewise` it may branch, and the derivative is that between its break points.

    >>> derivative(combine("sin", 3 * X))
    '3*cos(3*x)'
    """
    known: dict[int, Expression] = {}

    def slope(g: Expression) -> Expression:
        if id(g) not in known:
            varies = g.mentions(name)
            known[id(g)] = _chain_rule(g, list(map(slope, g.operands))) if varies else ZERO
        return known[id(g)]

    for g in () if piecewise else f.nodes():
        if g.operator in BRANCHING and g.mentions(name):
            raise _not_smooth(g.operator)
    return slope(f)


def _chain_rule(f: Expression, slopes: list[Expression]) -> Expression:
    """The derivative of f, which varies, from those of its operands."""
    operator, operands = f.operator, f.operands
    if not operands:
        return ONE
    if operator == "+":
        return total(slopes)
    if operator == "*":
        return total([product([*operands[:k], slope, *operands[k + 1 :]]) for k, slope in enumerate(slopes)])
    if operator == "^":
        base, power = operands
        return power * base ** (power - 1) * slopes[0] + f * combine("log", base) * slopes[1]
    if operator == "chebyshev":
        return _of_series(operands, slopes)
    if operator in (*BRANCHING, *COMPARISONS, "and", "or"):
        return _of_branch(f, slopes)
    if f.definition is not None:
        outer = derivative(f.definition.substitute({"u": X}))
        return outer.substitute({"x": operands[0]}) * slopes[0]
    return _DERIVATIVES[operator].substitute({"u": operands[0]}) * slopes[0]


def _of_series(operands: Sequence[Expression], slopes: Sequence[Expression]) -> Expression:
    """d/dt Σ c_k T_k = Σ d_k T_k, where d_{k-1} = d_{k+1} + 2k c_k, and d_0 is then halved."""
    t, *c = operands
    d = [ZERO] * (len(c) + 1)
    for k in reversed(range(1, len(c))):
        d[k - 1] = d[k + 1] + 2 * k * c[k]
    by_t = combine("chebyshev", t, d[0] / 2, *d[1:-1]) * slopes[0]
    return by_t + combine("chebyshev", t, *slopes[1:]) if any(one != ZERO for one in slopes[1:]) else by_t


def _of_branch(f: Expression, slopes: Sequence[Expression]) -> Expression:
    """The slope of the branch that is taken. A sign, a floor and a condition have none."""
    operator, (first, *rest) = f.operator, f.operands
    if operator == "if":
        return slopes[1] if slopes[1] == slopes[2] else combine("if", first, *slopes[1:])
    if operator == "abs":
        return combine("sign", first) * slopes[0]
    if operator == "mod":
        return slopes[0] - slopes[1] * combine("floor", first / rest[0])
    if operator not in ("min", "max"):
        return ZERO
    others = combine(operator, *rest) if len(rest) > 1 else rest[0]
    of_others = _of_branch(others, slopes[1:]) if len(rest) > 1 else slopes[1]
    return combine("if", combine("<" if operator == "min" else ">", first, others), slopes[0], of_others)


def _not_smooth(operator: str) -> BadInput:
    return BadInput(
        f"this transformation needs two continuous derivatives; write the function without {operator!r}"
    )

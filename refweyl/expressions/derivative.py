"""The derivative in x of a smooth expression."""

from refweyl.errors import BadInput
from refweyl.expressions.expression import ONE, PI, ZERO, Expression, X, combine, product, total
from refweyl.expressions.node import BRANCHING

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


def derivative(f: Expression) -> Expression:
    """df/dx. Raises `BadInput` for an expression that branches.

    >>> derivative(combine("sin", 3 * X))
    '3*cos(3*x)'
    """
    known: dict[int, Expression] = {}

    def slope(g: Expression) -> Expression:
        if id(g) not in known:
            varies = g.mentions("x")
            known[id(g)] = _chain_rule(g, list(map(slope, g.operands))) if varies else ZERO
        return known[id(g)]

    if branching := [g.operator for g in f.nodes() if g.operator in BRANCHING and g.mentions("x")]:
        raise _not_smooth(branching[0])
    return slope(f)


def _chain_rule(f: Expression, slopes: list[Expression]) -> Expression:
    """df/dx, from the derivatives of f's operands."""
    operator, operands = f.operator, f.operands
    if operator == "x":
        return ONE
    if operator == "+":
        return total(slopes)
    if operator == "*":
        return total([product([*operands[:k], slope, *operands[k + 1 :]]) for k, slope in enumerate(slopes)])
    if operator == "^":
        base, power = operands
        return power * base ** (power - 1) * slopes[0] + f * combine("log", base) * slopes[1]
    if f.definition is not None:
        outer = derivative(f.definition.substitute({"u": X}))
        return outer.substitute({"x": operands[0]}) * slopes[0]
    if operator not in _DERIVATIVES:
        raise _not_smooth(operator)
    return _DERIVATIVES[operator].substitute({"u": operands[0]}) * slopes[0]


def _not_smooth(operator: str) -> BadInput:
    return BadInput(
        f"this transformation needs two continuous derivatives; write the function without {operator!r}"
    )

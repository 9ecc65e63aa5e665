"""The derivative in x of a smooth expression."""

from refweyl.errors import BadInput
from refweyl.model.algebra import DEFINITIONS
from refweyl.model.expression import ONE, PI, ZERO, Expression, X, combine, product, total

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
}


def derivative(f: Expression) -> Expression:
    """df/dx. Raises `BadInput` for an expression that branches.

    >>> derivative(combine("sin", 3 * X))
    '3*cos(3*x)'
    """
    if not f.mentions("x") or f == X:
        return ONE if f == X else ZERO
    operator, operands = f.operator, f.operands
    if operator == "+":
        return total([derivative(term) for term in operands])
    if operator == "*":
        return total(
            [product([*operands[:k], derivative(g), *operands[k + 1 :]]) for k, g in enumerate(operands)]
        )
    if operator == "^":
        base, power = operands
        return power * base ** (power - 1) * derivative(base) + f * combine("log", base) * derivative(power)
    if operator in DEFINITIONS:
        return derivative(DEFINITIONS[operator].substitute({"u": operands[0]}))
    if operator not in _DERIVATIVES:
        raise BadInput(
            f"this transformation needs two continuous derivatives; write the function without {operator!r}"
        )
    return _DERIVATIVES[operator].substitute({"u": operands[0]}) * derivative(operands[0])

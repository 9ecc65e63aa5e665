"""-(p y')' + q y = λ w y in a variable T and an unknown Y in which it has no first derivative.

Choose any positive a(x), and put dT = dx/√a and Y = f·y, with f⁴ = p²/a. With l = f'/f,

    d²Y/dT² = (Q - λρ) Y,    Q = a·(q/p + l² + l' + l·a'/2a),    ρ = a·w/p,
    dY/dT = (p y' + p·l·y)/f.

So the Wronskian is kept, and so are the zeros of y. Liouville's choice a = p/w makes ρ = 1. Toward a singular
end at x = 0 or ∞, the choice a = x² makes T = log x, in which Euler's equation has constant coefficients.
`hardy` gives that one.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from refweyl.expressions.derivative import derivative
from refweyl.expressions.expression import ONE, ZERO, Expression, X, combine, product, total


class Coefficients(NamedTuple):
    """Of the equation, as formulas in x."""

    q: Expression
    p: Expression = ONE
    w: Expression = ONE

    @property
    def is_standard(self) -> bool:
        """Whether p = w = 1."""
        return self.p == ONE and self.w == ONE

    def at(self, x: Expression) -> "Coefficients":
        """With this formula in the place of x."""
        return self.with_values({"x": x})

    def with_values(self, values: Mapping[str, Expression]) -> "Coefficients":
        """With these values in the places of their parameters."""
        return Coefficients(*(one.substitute(values) for one in self))


class NormalForm(NamedTuple):
    """Q, ρ, dT/dx, f and p·l, as formulas in x. They hold between the break points."""

    potential: Expression
    weight: Expression
    pace: Expression
    factor: Expression
    shear: Expression


def liouville(equation: Coefficients) -> NormalForm:
    """ρ = 1. Where there is no weight, ρ = 0, and T = ∫dx/p."""
    _, p, w = equation
    if w == ZERO:
        return _normal_form(equation, p * p, ZERO)
    return _normal_form(equation, ratio(p, w), ONE)


class Hardy(NamedTuple):
    """-r, G = q - r' - r²/p, G/w and u², in x > 0, for a comparison function u with p u'/u = r."""

    shear: Expression
    margin: Expression
    level: Expression
    comparison: Expression


def hardy(equation: Coefficients, m: Expression | None) -> Hardy:
    """For the comparison function √(x/m), where m is smooth and like p. With no m it is 1, and G = q.

    With g = x·m'/m, r = -m·(g - 1)/2x and G = q + m·(x·g'/2 + (2 - m/p)·(g - 1)²/4)/x². For m = p that
    function is Y = 1 of the normal form in log x, whose Q is x²G/p. For p = 1 it gives Hardy's q + 1/4x².
    """
    q, p, w = equation
    if m is None:
        return Hardy(ZERO, q, ratio(q, w), ONE)
    g = X * _logarithmic_derivative(m)
    term = (X * derivative(g) / 2 + (2 - ratio(m, p)) * (g - 1) ** 2 / 4) / X**2
    return Hardy(m * (g - 1) / (2 * X), q + m * term, ratio(q, w) + ratio(m, w) * term, ratio(X, m))


def _normal_form(equation: Coefficients, a: Expression, weight: Expression) -> NormalForm:
    q, p, _ = equation
    of_a = _logarithmic_derivative(a)
    l = _logarithmic_derivative(p) / 2 - of_a / 4  # noqa: E741
    potential = a * (ratio(q, p) + l * l + derivative(l, piecewise=True) + l * of_a / 2)
    pace = _root(a, Fraction(-1, 2))
    return NormalForm(potential, weight, pace, (p * pace) ** Fraction(1, 2), p * l)


def ratio(top: Expression, bottom: Expression) -> Expression:
    """top/bottom, with the powers of each factor gathered.

    So Laguerre's exp(-x) cancels, and Jacobi's powers.
    """
    exponents: dict[Expression, Fraction] = defaultdict(Fraction)
    for base, exponent in (*_factors(top, 1), *_factors(bottom, -1)):
        exponents[base] += exponent
    return product([base**exponent for base, exponent in exponents.items() if exponent])


def _root(f: Expression, power: Fraction) -> Expression:
    """f^power, with the exponentials taken out. A steep one has no root on a disc that a cell can use."""
    inside, outside = [], []
    for base, exponent in _factors(f, 1):
        if base.operator == "exp":
            outside.append(combine("exp", base.operands[0] * (exponent * power)))
        elif base.operator in ("cosh", "sech"):
            outside.append(base ** (exponent * power))
        else:
            inside.append(base**exponent)
    return product([product(inside) ** power, *outside])


def _factors(f: Expression, times: int) -> Iterator[tuple[Expression, Fraction]]:
    """Bases and rational exponents, whose product is this whole power of f."""
    exponent = f.operands[1].rational if f.operator == "^" else None
    if f.operator == "*":
        for operand in f.operands:
            yield from _factors(operand, times)
    elif exponent is None:
        yield f, Fraction(times)
    elif exponent.denominator == 1:
        yield from _factors(f.operands[0], int(exponent) * times)
    else:
        yield f.operands[0], exponent * times


def _logarithmic_derivative(f: Expression) -> Expression:
    """f'/f, in a form in which the size of f has cancelled where that is evident."""
    if not f.mentions("x"):
        return ZERO
    if f.operator == "*":
        return total(list(map(_logarithmic_derivative, f.operands)))
    if f.operator == "^" and not f.operands[1].mentions("x"):
        return f.operands[1] * _logarithmic_derivative(f.operands[0])
    if f.operator == "sqrt":
        return _logarithmic_derivative(f.operands[0]) / 2
    if f.operator == "exp":
        return derivative(f.operands[0], piecewise=True)
    return derivative(f, piecewise=True) / f

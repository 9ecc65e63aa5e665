"""Whatever a caller has, as an exact expression."""

import numbers
from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, TypeAlias

import mpmath

from refweyl.errors import BadInput
from refweyl.limits import MAX_ROWS
from refweyl.model.expression import FUNCTIONS, IMAGINARY_UNIT, ONE, PI, ZERO, Expression, combine, number
from refweyl.model.parser import parse
from refweyl.numerics.precision import Estimate

Exact: TypeAlias = Any
"""Text, an int, Fraction or Decimal, a float, complex or mpmath number (its exact binary value), or sympy."""

_SYMPY_OPERATORS = {
    "Add": "+",
    "Mul": "*",
    "Pow": "^",
    "Abs": "abs",
    "Min": "min",
    "Max": "max",
    "And": "and",
    "Or": "or",
    "StrictLessThan": "<",
    "LessThan": "<=",
    "StrictGreaterThan": ">",
    "GreaterThan": ">=",
    **{name: name for name in FUNCTIONS},
}
_SYMPY_CONSTANTS = {"Pi": PI, "ImaginaryUnit": IMAGINARY_UNIT, "Exp1": combine("exp", ONE)}
_MPMATH_CONSTANTS = {mpmath.pi.name: PI, mpmath.e.name: combine("exp", ONE)}
_MOST_EXPONENT_BITS = 2**22


def exact(value: Exact, variables: Collection[str] = ()) -> Expression:
    """`value` as an expression in `variables`.

    >>> exact("0.1"), exact(0.5), exact(1 + 2j)
    ('0.1', '1/2', '2*i + 1')
    """
    if isinstance(value, Expression):
        return value
    if isinstance(value, str):
        return parse(value, variables)
    if isinstance(value, Estimate):
        return exact(value.value)
    if hasattr(value, "free_symbols"):
        if not getattr(value, "is_scalar", False) or not hasattr(value, "is_Rational"):
            raise BadInput(f"{value} is not a number or a formula; write a condition with Piecewise")
        return _from_sympy(value, variables)
    if hasattr(value, "__iter__") and not is_several(value):  # An array of no dimension.
        return exact(value[()])
    if hasattr(value, "_mpf_") and callable(value):  # Its binary value would depend on `mp.dps`.
        if value.name not in _MPMATH_CONSTANTS:
            raise BadInput(f"mpmath's {value.name} has no fixed digits; give it as text, or as an mpf")
        return _MPMATH_CONSTANTS[value.name]
    if hasattr(value, "_mpc_") or (
        isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
    ):
        return number(fraction(value.real)) + number(fraction(value.imag)) * IMAGINARY_UNIT
    return number(fraction(value))


def is_several(items: Any) -> bool:
    """Whether this is a collection. Text is not, nor is an array of no dimension."""
    return isinstance(items, Iterable) and not isinstance(items, str) and getattr(items, "ndim", 1) != 0


def listed(items: Any) -> list[Any]:
    """The items of a collection; anything else is one item."""
    found = list(islice(items, MAX_ROWS + 1)) if is_several(items) else [items]
    if len(found) > MAX_ROWS:
        raise BadInput(f"at most {MAX_ROWS} values can be asked for at once; split the request")
    return found


def exact_list(values: Exact) -> list[Expression]:
    """One constant or several, as a list of expressions."""
    return [exact(value) for value in listed(values)]


def fraction(value: Any) -> Fraction:
    """The exact value of a finite real Python, NumPy or mpmath number."""
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if abs(exponent) > _MOST_EXPONENT_BITS:
            raise BadInput("a number is too large or too small to be held exactly; rescale the problem")
        if mantissa or not exponent:
            return Fraction(int(-mantissa if sign else mantissa)) * Fraction(2) ** int(exponent)
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Decimal) or hasattr(value, "as_integer_ratio"):
        try:
            return Fraction(*value.as_integer_ratio())
        except (OverflowError, ValueError):
            pass
    elif callable(value):
        raise BadInput("a Python function has no exact value; give text such as 'exp(x)', or sympy")
    raise BadInput(f"{value!r} is not a finite number")


def _from_sympy(node: Any, variables: Collection[str]) -> Expression:
    kind = type(node).__name__
    if node.is_Rational or node.is_Float:
        return number(Fraction(int(node.p), int(node.q)) if node.is_Rational else fraction(node))
    if node.is_Symbol:
        if node.name not in variables:
            allowed = " or ".join(variables) or "no symbol"
            raise BadInput(f"the symbol {node.name} has no value; the expression may hold {allowed}")
        return Expression(node.name)
    if kind in _SYMPY_CONSTANTS:
        return _SYMPY_CONSTANTS[kind]
    if kind == "Heaviside":
        return combine("if", combine("<", _from_sympy(node.args[0], variables), ZERO), ZERO, ONE)
    if kind == "Piecewise":
        *cases, (last, always) = node.args
        if type(always).__name__ != "BooleanTrue":
            raise BadInput("a Piecewise must end with the condition True, so that it has a value everywhere")
        result = _from_sympy(last, variables)
        for value, condition in reversed(cases):
            result = combine("if", _from_sympy(condition, variables), _from_sympy(value, variables), result)
        return result
    if kind in ("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN"):
        raise BadInput(f"{node} is not a finite number")
    if kind not in _SYMPY_OPERATORS:
        raise BadInput(f"refweyl can't evaluate {kind}; rewrite {node} in elementary functions")
    return combine(_SYMPY_OPERATORS[kind], *(_from_sympy(operand, variables) for operand in node.args))

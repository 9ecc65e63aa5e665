"""Whatever a caller has, as an exact expression."""

import numbers
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any, SupportsComplex, SupportsFloat, TypeAlias

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.expression import IMAGINARY_UNIT, ONE, PI, Expression, X, combine, number
from refweyl.expressions.functions import DELTA, KNOWN, SYNONYMS, WITH_DELTAS, compare, piecewise
from refweyl.expressions.parser import parse
from refweyl.expressions.printing import shortened
from refweyl.expressions.tokens import other_name_of_x
from refweyl.limits import MAX_ROWS
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.exact import as_fraction, exact_number

Exact: TypeAlias = str | Expression | complex | SupportsComplex | SupportsFloat
"""Text, an int, Fraction or Decimal, a float, complex or mpmath number (its exact binary value), or sympy."""
Exacts: TypeAlias = Exact | Iterable[Exact]
"""One of them, or several."""

_SYMPY_OPERATORS = {"Add": "+", "Mul": "*", "Pow": "^"}
_SYMPY_COMPARISONS = {
    "StrictLessThan": "<",
    "LessThan": "<=",
    "StrictGreaterThan": ">",
    "GreaterThan": ">=",
    "Equality": "==",
    "Unequality": "!=",
}
_SYMPY_CONSTANTS = {"Pi": PI, "ImaginaryUnit": IMAGINARY_UNIT, "Exp1": combine("exp", ONE)}
_MPMATH_CONSTANTS = {mpmath.pi.name: PI, mpmath.e.name: combine("exp", ONE)}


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
    return _from_library(value, variables)


def _from_library(value: Any, variables: Collection[str]) -> Expression:
    """A number of Python, NumPy or mpmath, or a sympy formula. Each library is known by its attributes."""
    if hasattr(value, "free_symbols"):
        if not getattr(value, "is_scalar", False) or not hasattr(value, "is_Rational"):
            raise BadInput(f"{shown(value)} is not a number or a formula; write a condition with Piecewise")
        names = {name: Expression(name) for name in variables}
        if name_of_x := other_name_of_x({symbol.name for symbol in value.free_symbols}, variables):
            names[name_of_x] = X
        return _from_sympy(value, names)
    _require_unmasked(value)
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


def is_several(items: object) -> bool:
    """Whether this is a collection. Text is not, nor is an array of no dimension."""
    return isinstance(items, Iterable) and not isinstance(items, str) and getattr(items, "ndim", 1) != 0


def listed(items: Any) -> list[Any]:
    """The items of a collection; anything else is one item."""
    found = list(islice(items, MAX_ROWS + 1)) if is_several(items) else [items]
    if len(found) > MAX_ROWS:
        raise BadInput(f"at most {MAX_ROWS} values can be asked for at once; split the request")
    return found


def exact_list(values: Exacts) -> list[Expression]:
    """One constant or several, as a list of expressions."""
    return [exact(value) for value in listed(values)]


def fraction(value: object) -> Fraction:
    """The exact value of a finite real Python, NumPy or mpmath number."""
    _require_unmasked(value)
    if hasattr(value, "_mpf_"):
        held = mpmath.mp.make_mpf(value._mpf_)
        if mpmath.isfinite(held):
            return as_fraction(held)
    elif isinstance(ratio := exact_number(value), Fraction):
        return ratio
    elif callable(value):
        raise BadInput(
            "a Python function has no exact value; give text such as 'exp(x)', or sympy, or sample it: "
            "Problem(table([(x, f(x)) for x in numpy.linspace(a, b, 200)]))"
        )
    raise BadInput(f"{shown(value)} is not a finite number")


def shown(value: object) -> str:
    """A caller's value for a message: its repr, cut short."""
    try:
        return shortened(repr(value))
    except ValueError:  # Python won't write an integer of more than 4300 digits.
        return f"the {type(value).__name__} given"


def _require_unmasked(value: object) -> None:
    if getattr(value, "ndim", None) == 0 and getattr(value, "mask", False):
        raise BadInput("a masked entry of an array has no value; leave it out, or fill it in")


def _from_sympy(node: Any, variables: Mapping[str, Expression]) -> Expression:
    kind = type(node).__name__
    if node.is_Rational or node.is_Float:
        return number(Fraction(int(node.p), int(node.q)) if node.is_Rational else fraction(node))
    if node.is_Symbol:
        if node.name not in variables:
            allowed = " or ".join(name for name in variables if name != WITH_DELTAS) or "no symbol"
            raise BadInput(f"the symbol {node.name} has no value; the expression may hold {allowed}")
        return variables[node.name]
    if kind in _SYMPY_CONSTANTS:
        return _SYMPY_CONSTANTS[kind]
    if kind == "Piecewise":
        *cases, (last, always) = node.args
        if type(always).__name__ != "BooleanTrue":
            raise BadInput("a Piecewise must end with the condition True, so that it has a value everywhere")
        pairs = [(_from_sympy(value, variables), _from_sympy(test, variables)) for value, test in cases]
        return piecewise(pairs, _from_sympy(last, variables))
    if kind in ("Infinity", "NegativeInfinity", "ComplexInfinity", "NaN"):
        raise BadInput(f"{node} is not a finite number")
    function = KNOWN.get(SYNONYMS.get(kind.lower(), kind.lower()))
    if kind == "DiracDelta" and len(node.args) == 1 and WITH_DELTAS in variables:
        function = DELTA
    undefined = type(type(node)).__name__ == "UndefinedFunction"
    if undefined or not (function or kind in _SYMPY_OPERATORS or kind in _SYMPY_COMPARISONS):
        raise BadInput(f"refweyl can't evaluate {kind}; rewrite {shown(node)} in elementary functions")
    operands = [_from_sympy(operand, variables) for operand in node.args]
    if kind in _SYMPY_COMPARISONS:
        return compare(_SYMPY_COMPARISONS[kind], *operands)
    return function.build(*operands) if function else combine(_SYMPY_OPERATORS[kind], *operands)

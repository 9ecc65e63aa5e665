"""The coefficients of germs: rational numbers, other constants, and functions that stay within an interval.

A formula is singular because something in it is exactly 0, as cos x is at π/2, and no interval shows that. So
a constant also has a form, for as long as that is short: a sum of rational multiples of products of atoms,
such as π, exp 1, or the 2 in √2. Terms cancel there exactly. An identity that the form misses leaves an
interval around 0, whose sign is then undecided, so nothing false follows from it.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import TypeAlias

from mpmath import libmp

from refweyl.asymptotics.intervals import Interval

Product: TypeAlias = frozenset[tuple[Hashable, Fraction]]
"""Atoms and their exponents. An atom that is a `Fraction` stands for itself, and has an exponent below 1."""
Form: TypeAlias = Mapping[Product, Fraction]
Coefficient: TypeAlias = "Fraction | Real"

_MOST_TERMS = 4
"""A longer form is dropped. It would make every operation slow, and such terms seldom cancel."""
_ONE, _HALF = Fraction(1), Fraction(1, 2)
_EMPTY: Product = frozenset()
_PI: Product = frozenset({("pi", _ONE)})
_AT_ZERO = {"exp": 1, "sin": 0, "cos": 1, "atan": 0, "erf": 0, "erfc": 1}


class Real:
    """A constant within `interval`, with its `form` if that is known; or if it `varies`, any function of x
    there.
    """

    __slots__ = ("form", "interval", "varies")

    def __init__(self, interval: Interval, form: Form | None = None, *, varies: bool = False) -> None:
        self.interval, self.form, self.varies = interval, form, varies

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Real) or self.form is None:
            return self is other
        return self.form == other.form and self.interval.bits == other.interval.bits

    def __hash__(self) -> int:
        return hash(frozenset((self.form or {}).items()))

    def __add__(self, other: "Coefficient | int") -> Coefficient:
        total: dict[Product, Fraction] | None = None
        if self.form is not None and (terms := _form(other)) is not None:
            total = defaultdict(Fraction, self.form)
            for product, factor in terms.items():
                total[product] += factor
        return _made(
            self.interval + enclosure(other, self.interval.bits), total, self.varies or varies(other)
        )

    __radd__ = __add__

    def __mul__(self, other: "Coefficient | int") -> Coefficient:
        if other == 0:
            return Fraction(0)
        total: dict[Product, Fraction] | None = None
        if self.form is not None and (terms := _form(other)) is not None:
            total = defaultdict(Fraction)
            for first, a in self.form.items():
                for second, b in terms.items():
                    product, factor = (
                        _merged(*first, *second) if first and second else (first or second, _ONE)
                    )
                    total[product] += a * b * factor
        return _made(
            self.interval * enclosure(other, self.interval.bits), total, self.varies or varies(other)
        )

    __rmul__ = __mul__

    def __neg__(self) -> Coefficient:
        return self * -1


def pi(bits: int) -> Real:
    """Return π."""
    return Real(Interval.pi(bits), {_PI: _ONE})


def enclosure(value: "Coefficient | int", bits: int) -> Interval:
    """Return an interval that holds the coefficient. A rational one is rounded to `bits`."""
    return value.interval if isinstance(value, Real) else Interval.of(value, bits)


def varies(value: "Coefficient | int") -> bool:
    """Whether the coefficient may depend on x."""
    return isinstance(value, Real) and value.varies


def is_exact(value: Coefficient) -> bool:
    """Whether the coefficient is a constant that can be told from others by its form."""
    return _form(value) is not None


def sign(value: Coefficient) -> int | None:
    """Return the coefficient's sign, or None if that is not known."""
    return value.interval.sign if isinstance(value, Real) else (value > 0) - (value < 0)


def power(base: Coefficient, exponent: Fraction, bits: int) -> Coefficient:
    """Return a rational power, which must be real and finite."""
    if isinstance(base, Fraction) and (exponent.denominator == 1 or base == 0) and (base or exponent > 0):
        return base**exponent.numerator
    interval, form = enclosure(base, bits).power(exponent), _form(base)
    if form is None:
        return Real(interval, varies=varies(base))
    (product, factor), *others = form.items()
    # The laws of powers hold for a whole exponent, and for atoms that are positive.
    if others or not (exponent.denominator == 1 or (factor > 0 and all(map(_is_positive, product)))):
        return Real(interval, {frozenset({(frozenset(form.items()), exponent)}): _ONE})
    product, factor = _merged(*((atom, times * exponent) for atom, times in (*product, (factor, _ONE))))
    return _made(interval, {product: factor}, is_varying=False)


def apply(name: str, argument: Coefficient, bits: int) -> Coefficient:
    """Return exp, log, sin, cos, atan, erf or erfc of a coefficient."""
    if argument == (1 if name == "log" else 0):
        return Fraction(_AT_ZERO.get(name, 0))
    form = _form(argument)
    if name in ("sin", "cos") and form and form.keys() == {_PI} and (2 * form[_PI]).denominator == 1:
        return Fraction((0, 1, 0, -1)[(int(2 * form[_PI]) + (name == "cos")) % 4])
    interval = enclosure(argument, bits).apply(name)
    if form is None:
        return Real(interval, varies=varies(argument))
    if name == "exp":
        return Real(
            interval, {frozenset(((name, product), factor) for product, factor in form.items()): _ONE}
        )
    return Real(interval, {frozenset({((name, frozenset(form.items())), _ONE)}): _ONE})


def _form(value: "Coefficient | int") -> Form | None:
    return value.form if isinstance(value, Real) else {_EMPTY: Fraction(value)}


def _made(interval: Interval, form: Form | None, is_varying: bool) -> Coefficient:
    """The simplest coefficient with this interval and this form."""
    if form is None:
        return Fraction(0) if interval.sign == 0 else Real(interval, varies=is_varying)
    terms = {product: factor for product, factor in form.items() if factor}
    if terms.keys() <= {_EMPTY}:
        return terms.get(_EMPTY, Fraction(0))
    return Real(interval, terms if len(terms) <= _MOST_TERMS else None)


def _merged(*powers: tuple[Hashable, Fraction]) -> tuple[Product, Fraction]:
    """A product of powers of atoms, and the rational factor that comes out of it."""
    exponents: dict[Hashable, Fraction] = defaultdict(Fraction)
    for atom, exponent in powers:
        exponents[atom] += exponent
    factor = _ONE
    for atom, exponent in exponents.items():
        if isinstance(atom, Fraction):
            whole, exponents[atom] = divmod(exponent, 1)
            factor *= atom**whole
            if atom == 1:
                exponents[atom] = Fraction(0)
            elif exponents[atom] == _HALF:
                root = Fraction(int(libmp.isqrt(atom.numerator)), int(libmp.isqrt(atom.denominator)))
                if root * root == atom:
                    factor, exponents[atom] = factor * root, Fraction(0)
    return frozenset((atom, exponent) for atom, exponent in exponents.items() if exponent), factor


def _is_positive(power_of_atom: tuple[Hashable, Fraction]) -> bool:
    atom, _ = power_of_atom
    return atom == "pi" or isinstance(atom, Fraction) or (isinstance(atom, tuple) and atom[0] == "exp")

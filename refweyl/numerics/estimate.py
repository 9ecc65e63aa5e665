"""A number with an estimate of its error, which calculates, compares and prints like a number."""

import inspect
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath

from refweyl.numerics import propagation
from refweyl.numerics.abridged import elided
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.digits import (
    FormatSpec,
    decimal,
    figures_of,
    known_digits,
    last_known_place,
    leading_place,
    mantissa_bits,
    rounded_at,
    upper_bound,
)
from refweyl.numerics.exact import as_fraction, exact_number
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber, Number
from refweyl.numerics.propagation import Ball

_Operand: TypeAlias = "Estimate | Number"
_FLOAT_DIGITS, _FLOAT_BITS = 15, 53
_MPMATH_OPERATORS = {f"__{name}__" for name in ("add", "sub", "mul", "div", "truediv", "mod", "pow")}
_OWN_UFUNCS = {
    *("add", "subtract", "multiply", "divide", "power", "square", "sqrt", "negative", "positive", "absolute"),
    *("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"),
}
"""NumPy's functions that an estimate computes itself, with all its digits."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A number, with an estimate of its absolute error.

    `value` is an `mpmath.mpf` or `mpmath.mpc`. It prints to the `digits` that were asked for, or to fewer
    if the error leaves fewer. `kind` is "bound" if the truth is proved to lie within `value` ± `error`, and
    otherwise "estimate". If a proof was tried, `obstacle` then says what stood in its way.

    `+ - * /`, `abs` and powers give estimates, whatever `mp.dps` is. The other operand may be an
    estimate, or any number, which counts as exact. Errors add up as in the worst case, rounding included,
    and `digits` falls to those that are still right to a unit in the last place. If none is, the result
    prints as `0 ± bound`. A divisor that may be 0 makes the error infinite.

    Comparisons, `bool`, `int` and `hash` look at the value alone. `mpmath.mpf(e)`, `mpmath.sqrt(e)` and the
    like take the value, drop the error, and round to `mp.dps`. sympy takes the value with all its digits.
    NumPy's arrays hold it as a float64, unless they are made with `dtype=object`.

    Formats are those of a float. A precision beyond the known digits is cut down to them. The old
    `"%.30f" % e` is Python's own, and prints the nearest float: use an f-string.

    >>> third = Estimate(mpmath.mpf(1), mpmath.mpf("1e-22"), 20) / 3
    >>> print(third, third - Fraction(333333333333, 10**12))
    0.33333333333333333333 3.333333333e-13
    >>> f"{third:.5e} {third:.40f}"
    '3.33333e-01 0.33333333333333333333'
    """

    value: MpNumber
    error: MpNumber
    digits: int
    kind: str = "estimate"
    obstacle: str = field(default="", kw_only=True)

    # Text.

    def __str__(self) -> str:
        digits = self._known_digits
        if digits or mpmath.isnan(self.value):
            return decimal(self._ball.value, digits)
        return f"0 ± {upper_bound(self._ball.greatest)}"

    def __repr__(self) -> str:
        text = f"{self} ± {decimal(self.error, 1)}" if self._known_digits else str(self)
        return f"Estimate({elided(text)})"

    def __format__(self, specification: str) -> str:
        spec = FormatSpec.parse(specification)
        if (spec.precision is None and not spec.style) or not mpmath.isfinite(self.value):
            return spec.padded(str(self))
        if not self._known_digits and spec.style not in ("f", "F", "%"):  # 0.000e+00 would pass for exact.
            return spec.padded(str(self))
        parts = [self.real, self.imag] if self._is_complex else [self]
        texts = [spec.written(part._ball.value, part._last_known_place) for part in parts]
        if not all(texts):
            return spec.padded(str(replace(self, digits=0)))
        if self._is_complex:
            return spec.padded(f"{texts[0]}{'' if texts[1].startswith('-') else '+'}{texts[1]}j")
        return spec.padded(texts[0])

    @property
    def _known_digits(self) -> int:
        """`digits`, as far as `error` vouches for them in the larger part of the value."""
        value, error = self._ball
        if not value or not mpmath.isfinite(value):
            return self.digits if mpmath.isfinite(error) else 0
        return max(known_digits(part, error, self.digits) for part in (value.real, value.imag) if part)

    @property
    def _last_known_place(self) -> float:
        """The power of 10 of the last digit that both `error` and `digits` vouch for, in a real estimate."""
        value, error = self._ball
        by_digits = leading_place(value) + 1 - self.digits if value and self.digits else -math.inf
        return max(last_known_place(error), by_digits)

    # Other kinds of number.

    def __float__(self) -> float:
        return float(self.value)

    def __complex__(self) -> complex:
        return complex(self.value)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __floor__(self) -> int:
        return math.floor(self._fraction)

    def __ceil__(self) -> int:
        return math.ceil(self._fraction)

    def __trunc__(self) -> int:
        return math.trunc(self._fraction)

    __int__ = __trunc__

    @property
    def _fraction(self) -> Fraction:
        """The value, exactly. Raises what a float or a complex number would, if there is no such fraction."""
        if self._is_complex:
            raise TypeError("a complex estimate has no whole part; take that of its .real and .imag")
        return as_fraction(self.value) if mpmath.isfinite(self.value) else Fraction(float(self))

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle and copy by exact tuples, since mpmath 1.4 would round to the receiver's `mp.dps`."""
        value, error = map(mpmath.mpmathify, self._ball)
        raw = value._mpc_ if self._is_complex else value._mpf_
        return _restored, (raw, error._mpf_, self.digits, self.kind, self.obstacle)

    def __round__(self, places: int | None = None) -> "int | Estimate":
        """The nearest int, or with `places` an estimate that prints so many, as far as they are known."""
        if self._is_complex:
            raise TypeError("a complex estimate can't be rounded; round its .real and .imag")
        if not mpmath.isfinite(self.value):
            return round(float(self)) if places is None else self
        if places is None:
            return rounded_at(self._ball.value, 0)
        if -places <= self._last_known_place:
            return self
        units = rounded_at(self._ball.value, -places)
        digits = len(figures_of(units))
        # Few digits are held as the nearest float, so that round(e, 2) == 3.14 as it is for floats.
        bits = _FLOAT_BITS if digits <= _FLOAT_DIGITS else self._bits
        value = propagation.ball(units / Fraction(10) ** places, bits).value
        shift = propagation.subtract(Ball(value, mpmath.mpf(0)), self._ball, self._bits)
        return replace(self, value=value, error=shift.greatest, digits=digits)

    def _mpmath_(self, prec: int, rounding: str) -> MpNumber:
        """mpmath's hook for foreign numbers.

        Its operators use the hook too, so `mpf - estimate` would be rounded to `mp.dps` and lose its error.
        They are refused, and Python then turns to the reflected method here.
        """
        if _mpmath_caller() in _MPMATH_OPERATORS:
            raise TypeError("an Estimate does its own arithmetic")
        return self.value

    def _sympy_(self) -> object:
        """sympy's hook for foreign numbers. Without it, sympy would go through a float64."""
        import sympy

        value = self._ball.value
        real, imaginary = (sympy.Float(part, precision=self._bits) for part in (value.real, value.imag))
        return real + imaginary * sympy.I if self._is_complex else real

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """NumPy's hook for arrays. Its comparisons with a tolerance take floats alone."""
        import numpy

        if dtype is None or numpy.dtype(dtype).kind != "O":
            return numpy.array(complex(self) if self._is_complex else float(self), dtype)
        held = numpy.empty((), object)
        held[()] = self
        return held

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: object, **options: object) -> Any:
        """NumPy's hook for its functions, and for arithmetic with its numbers, which must keep the digits."""
        import numpy

        is_own = ufunc.__name__ in _OWN_UFUNCS and "out" not in options

        def converted(operand: object) -> object:
            if isinstance(operand, Estimate):
                return operand.__array__(object if is_own else None)
            # A number of NumPy's would only hand the operation back to this method.
            return exact_number(operand) if is_own and isinstance(operand, numpy.number) else operand

        arrays = map(converted, inputs)
        return getattr(ufunc, method)(*arrays, **options)

    @property
    def _mpc_(self) -> object:
        """Only for `mpmath.mpc(estimate)`, which has no other hook. Elsewhere this name marks an mpc."""
        if not self._is_complex or _mpmath_caller() != "__new__":
            raise AttributeError("_mpc_")
        return mpmath.mpmathify(self.value)._mpc_

    @property
    def real(self) -> "Estimate":
        """The real part, with the error of the whole."""
        return self._part(self.value.real) if self._is_complex else self

    @property
    def imag(self) -> "Estimate":
        """The imaginary part, with the error of the whole. That of a real estimate is exactly 0."""
        zero = mpmath.mpf(0)
        return self._part(self.value.imag) if self._is_complex else replace(self, value=zero, error=zero)

    def _part(self, value: MpNumber) -> "Estimate":
        """A part that was given as 0 because the other dwarfs it has no digits of its own."""
        return replace(self, value=value, digits=self.digits if value or not self.error else 0)

    # Comparisons.

    def __eq__(self, other: object) -> bool:
        sides = self._comparable(other)
        return NotImplemented if sides is None else sides[0] == sides[1]

    def __hash__(self) -> int:
        if self.value == complex(self):  # mpmath hashes some complex numbers unlike Python.
            return hash(complex(self))
        return hash(self.value if self.value.imag else self.value.real)

    def __lt__(self, other: _Operand) -> bool:
        sides = self._ordered(other)
        return NotImplemented if sides is None else sides[0] < sides[1]

    def __le__(self, other: _Operand) -> bool:
        sides = self._ordered(other)
        return NotImplemented if sides is None else sides[0] <= sides[1]

    def __gt__(self, other: _Operand) -> bool:
        sides = self._ordered(other)
        return NotImplemented if sides is None else sides[0] > sides[1]

    def __ge__(self, other: _Operand) -> bool:
        sides = self._ordered(other)
        return NotImplemented if sides is None else sides[0] >= sides[1]

    def _ordered(self, other: object) -> tuple[MpNumber, MpNumber] | None:
        sides = self._comparable(other)
        if sides and any(isinstance(side, mpmath.mpc) for side in sides):
            raise TypeError("complex numbers have no order; compare their .real, .imag or abs")
        return sides

    def _comparable(self, other: object) -> tuple[MpNumber, MpNumber] | None:
        """Two mpmath numbers that compare exactly as the value and `other` do."""
        number = other._ball.value if isinstance(other, Estimate) else exact_number(other)
        if isinstance(number, Fraction):
            return mpmath.fmul(self.value, number.denominator, exact=True), mpmath.mpmathify(number.numerator)
        if number is None and isinstance(other, type(mpmath.pi)):
            number = other(prec=self._bits)
        return None if number is None else (self._ball.value, number)

    # Arithmetic.

    def __add__(self, other: _Operand) -> "Estimate":
        return _combined(propagation.add, self, other)

    def __radd__(self, other: _Operand) -> "Estimate":
        return _combined(propagation.add, other, self)

    def __sub__(self, other: _Operand) -> "Estimate":
        return _combined(propagation.subtract, self, other)

    def __rsub__(self, other: _Operand) -> "Estimate":
        return _combined(propagation.subtract, other, self)

    def __mul__(self, other: _Operand) -> "Estimate":
        return _combined(propagation.multiply, self, other)

    def __rmul__(self, other: _Operand) -> "Estimate":
        return _combined(propagation.multiply, other, self)

    def __truediv__(self, other: _Operand) -> "Estimate":
        return _combined(propagation.divide, self, other)

    def __rtruediv__(self, other: _Operand) -> "Estimate":
        return _combined(propagation.divide, other, self)

    def __pow__(self, exponent: _Operand) -> "Estimate":
        return _combined(propagation.power, self, exponent)

    def __rpow__(self, base: _Operand) -> "Estimate":
        return _combined(propagation.power, base, self)

    def sqrt(self) -> "Estimate":
        """The principal square root. `np.sqrt` calls this."""
        return self**0.5

    def __pos__(self) -> "Estimate":
        return self

    def __neg__(self) -> "Estimate":
        return replace(self, value=mpmath.fneg(self.value, exact=True))

    def __abs__(self) -> "Estimate":
        if self._is_complex:
            return _from_ball(propagation.modulus(self._ball, self._bits), self.digits, self.kind)
        return -self if self.value < 0 else self

    @property
    def _ball(self) -> Ball:
        return Ball(mpmath.mpmathify(self.value), mpmath.mpmathify(self.error))

    @property
    def _bits(self) -> int:
        """The precision of arithmetic on this estimate."""
        return max(bits_for(self.digits) + GUARD.result, mantissa_bits(self.value), _FLOAT_BITS)

    @property
    def _is_complex(self) -> bool:
        return isinstance(self._ball.value, mpmath.mpc)


numbers.Complex.register(Estimate)  # `pytest.approx` applies its tolerance only to such numbers.


def printed_error(found: Estimate) -> str:
    """How far the truth may be from a real estimate as it prints, rounded up to two digits."""
    if not mpmath.isfinite(found.error) or not mpmath.isfinite(found.value):
        return decimal(found.error, 2)
    bits = found._bits + 4 * found.digits
    printed = mpmath.mp.make_mpf(mpmath.libmp.from_str(str(found).partition(" ±")[0], bits))
    miss = propagation.subtract(found._ball, propagation.rounded(printed, mpmath.mpf(0), bits - 2), bits)
    return upper_bound(miss.greatest, 2)


def _restored(
    value: tuple[object, ...], error: tuple[object, ...], digits: int, kind: str, obstacle: str = ""
) -> Estimate:
    make = mpmath.mp.make_mpc if isinstance(value[0], tuple) else mpmath.mp.make_mpf
    return Estimate(make(value), mpmath.mp.make_mpf(error), digits, kind, obstacle=obstacle)


def _combined(operation: Callable[[Ball, Ball, int], Ball], left: object, right: object) -> Estimate:
    """An operation on two estimates, or on an estimate and an exact number."""
    estimates = [operand for operand in (left, right) if isinstance(operand, Estimate)]
    bits = max(estimate._bits for estimate in estimates)
    a, b = _as_ball(left, bits), _as_ball(right, bits)
    if a is None or b is None:
        return NotImplemented
    kind = estimates[0].kind if estimates[0].kind == estimates[-1].kind else "estimate"
    return _from_ball(operation(a, b, bits), max(estimate.digits for estimate in estimates), kind)


def _as_ball(operand: object, bits: int) -> Ball | None:
    if isinstance(operand, Estimate):
        return operand._ball
    if isinstance(operand, type(mpmath.pi)):
        return propagation.rounded(operand(prec=bits), mpmath.mpf(0), bits)
    number = exact_number(operand)
    return None if number is None else propagation.ball(number, bits)


def _from_ball(ball: Ball, most_digits: int, kind: str) -> Estimate:
    """The estimate that prints only known digits, and no more than its operands did."""
    value, error = ball
    # A number that has no digits may gain some, as in 1 + (0 ± 1e-30).
    most_digits = most_digits or _FLOAT_DIGITS
    if not ball.is_finite or not value:
        return Estimate(value, error, 0 if error else most_digits, kind)
    if not isinstance(value, mpmath.mpc):
        return Estimate(value, error, known_digits(value, error, most_digits), kind)
    # Both parts print to the same number of digits. One that has none is given as 0, and joins the error.
    real, imaginary = (Ball(part, error) for part in (value.real, value.imag))
    smaller = min(real, imaginary, key=lambda part: part.size)
    if real.value and imaginary.value and not known_digits(smaller.value, error, 1):
        dropped = smaller.value if smaller is real else mpmath.fmul(smaller.value, 1j, exact=True)
        value, error = mpmath.fsub(value, dropped, exact=True), smaller.greatest
    digits = min(known_digits(part, error, most_digits) for part in (value.real, value.imag) if part)
    return Estimate(value, error, digits, kind)


def _mpmath_caller() -> str | None:
    """The method of mpf or mpc on whose behalf a hook of `Estimate` was called, if it is one."""
    frame = inspect.currentframe()
    while frame and (frame.f_globals.get("__name__") == __name__ or "convert" in frame.f_code.co_name):
        frame = frame.f_back
    if frame is None or frame.f_globals.get("__name__") != "mpmath.ctx_mp_python":
        return None
    return frame.f_code.co_name

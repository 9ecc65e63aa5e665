"""The arithmetic of python-flint, used as floating point: only the midpoints of its balls count."""

import math
from collections.abc import Sequence
from operator import mul

from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly, ctx

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Matrix, Plain, Polynomial, Rows, Scalar
from refweyl.progress import track

_LOST_BITS = 4
"""The last bits of a function's value that may be uncertain. Fewer would repeat many ordinary calls."""
_MOST_EXTRA_BITS = 2**17
"""Where the repeats of one call end, so that a value which is exactly 0 can't hold it up for ever."""
_LONGEST_PRODUCT = 4e8
"""Multiplications, times the words of each number, that take a second or two."""


class FlintArithmetic(Arithmetic):
    """Scalars are `arb` and `acb`."""

    name = "flint"
    zero, one = arb(0), arb(1)
    _context = ctx

    @property
    def pi(self) -> Plain:
        return arb.pi().mid()

    def dyadic(self, mantissa: int, exponent: int) -> Plain:
        return arb((mantissa, exponent))

    def mantissa_exponent(self, x: arb | acb) -> tuple[int, int]:
        mantissa, exponent = x.mid().man_exp()
        return int(mantissa), int(exponent)

    def log2(self, x: arb | acb) -> float:
        """By way of a float where x fits one, which is several times faster."""
        size = float(abs(x))
        return math.log2(size) if 1e-300 < size < 1e300 else super().log2(x)

    def complex(self, real: Scalar, imaginary: Scalar) -> Plain:
        return acb(real, imaginary).mid()

    def is_complex(self, x: arb | acb) -> bool:
        return isinstance(x, acb)

    def plain(self, x: arb | acb) -> Plain:
        return x.mid()

    def call(self, name: str, x: arb | acb) -> Plain:
        function = getattr(x.mid(), name)
        result, extra = function(), ctx.prec
        # Near a zero, or far out, flint may return a wide ball rather than work harder.
        while result.rel_accuracy_bits() < ctx.prec - _LOST_BITS and extra <= _MOST_EXTRA_BITS:
            with self.extra(extra):
                result = function()
            extra *= 2
        return result.mid()

    def dot(self, left: Sequence[Scalar], right: Sequence[Scalar | int]) -> Plain:
        return sum(map(mul, left, right), self.zero).mid()

    def polynomial(self, coefficients: Sequence[arb]) -> Polynomial:
        middles = [coefficient.mid() for coefficient in coefficients]
        try:
            return arb_poly(middles)
        except TypeError:
            return acb_poly(middles)

    def combination(self, polynomials: Sequence[Polynomial], weights: Sequence[Scalar]) -> Polynomial:
        return sum(map(mul, polynomials, weights), arb_poly())

    def matrix(self, rows: Matrix) -> arb_mat | acb_mat:
        return rows if isinstance(rows, arb_mat | acb_mat) else as_matrix(rows).mid()

    def product(self, left: Matrix, right: Matrix) -> list[list[Plain]]:
        """A long product is made in parts: during each, Python can't show progress or be interrupted."""
        first, second = self.matrix(left), self.matrix(right)
        words = math.ceil(self.bits / 64)
        parts = math.ceil(first.nrows() * first.ncols() * second.ncols() * words / _LONGEST_PRODUCT)
        if parts <= 1:
            return (first * second).mid().tolist()
        height, found = math.ceil(first.nrows() / parts), []
        for top in track(range(0, first.nrows(), height), "a product of matrices"):
            rows = range(top, min(top + height, first.nrows()))
            block = as_matrix([[first[i, j] for j in range(first.ncols())] for i in rows])
            found += (block * second).mid().tolist()
        return found

    def solve(self, matrix: Rows, right: Rows) -> list[list[Plain]]:
        first, second = self.matrix(matrix), self.matrix(right)
        if type(first) is not type(second):
            first, second = acb_mat(first), acb_mat(second)
        return first.solve(second, algorithm="approx").mid().tolist()


def as_matrix(rows: Matrix) -> arb_mat | acb_mat:
    """Return a real matrix if the entries allow it."""
    try:
        return arb_mat(rows)
    except TypeError:
        return acb_mat(rows)

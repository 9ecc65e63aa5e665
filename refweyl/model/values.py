"""The values of a potential at exact points."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from refweyl.errors import BadInput
from refweyl.expressions.convert import shown
from refweyl.expressions.evaluate import real_value, sign_of, value
from refweyl.expressions.expression import ZERO, Expression, combine
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import MpNumber, Plain

_CLENSHAW_BITS = 64
"""Spare bits for summing a Chebyshev series. With fewer, more points near a zero of q take the slow route."""


class PointEvaluator:
    """Evaluates formulas in x at many points. The coefficients of a Chebyshev series are converted once."""

    def __init__(self, ar: Arithmetic) -> None:
        self._ar = ar
        self._converted: dict[tuple[int, int], tuple[list[Plain], Plain]] = {}

    def value(self, q: Expression, x: Expression) -> MpNumber:
        """q(x), right to the working precision.

        Raises `BadInput` where q has no value, or one that is not real though q has no i.
        """
        ar, point, whole = self._ar, _Substitution(self._ar, x), q
        with _reported_at(x):
            q = point.branch_of(q)
            if _is_series(q):
                with ar.extra(_CLENSHAW_BITS):
                    total, bits_lost = self._clenshaw(q, point)
                if bits_lost <= _CLENSHAW_BITS:
                    return total
            result = value(ar, point.into(q))
            if ar.is_complex(result) and not whole.mentions("i"):
                raise BadInput("it is not real there")
            return ar.export(result)

    def series_value(self, series: Expression, x: Expression) -> MpNumber:
        """Σ c_k T_k(t(x)), right to the working precision relative to the largest terms."""
        with _reported_at(x):
            return self._clenshaw(series, _Substitution(self._ar, x))[0]

    def _clenshaw(self, series: Expression, point: "_Substitution") -> tuple[MpNumber, float]:
        """The sum of n terms, and how many of its bits rounding can spoil.

        For |t| ≤ 1 the rounding error is of the order of n²·Σ|c_k| units of the working precision.
        """
        ar = self._ar
        argument, *terms = series.operands
        key = id(series), ar.bits
        if key not in self._converted:
            converted = [value(ar, term) for term in terms]
            self._converted[key] = converted, ar.plain(sum(map(abs, converted), ar.zero))
        coefficients, norm = self._converted[key]
        t = real_value(ar, point.into(argument), "x")
        total = chebyshev.evaluate(ar, coefficients, t)
        if ar.less(1, abs(t)) or ar.is_zero(total):
            return ar.export(total), math.inf
        return ar.export(total), 2 * math.log2(len(terms)) + ar.log2(norm) - ar.log2(total)


def _is_series(q: Expression) -> bool:
    """Whether q is a Chebyshev series with rational coefficients, as a recovered potential is."""
    return q.operator == "chebyshev" and all(term.rational is not None for term in q.operands[1:])


class _Substitution:
    """Puts a point in the place of x. Of a conditional, only the branch that holds there is looked at."""

    def __init__(self, ar: Arithmetic, x: Expression) -> None:
        self._ar, self._x = ar, x
        self._done: dict[int, tuple[Expression, Expression]] = {}  # A node is kept so that its id is its own.

    def branch_of(self, q: Expression) -> Expression:
        """The formula that holds at the point."""
        while q.operator == "if":
            q = q.branch(self._sign, self._nearest)
        return q

    def into(self, q: Expression) -> Expression:
        """q at the point, as a constant."""
        q = self.branch_of(q)
        if not q.operands:
            return self._x if q.operator == "x" else q
        if id(q) not in self._done:
            operands = [self.into(operand) for operand in q.operands]
            if q.operator == "*" and ZERO in operands:
                for factor in operands:  # The zero must not hide a pole, as in x·cot x at 0.
                    value(self._ar, factor)
            self._done[id(q)] = q, combine(q.operator, *operands)
        return self._done[id(q)][1]

    def _sign(self, part: Expression) -> int:
        return sign_of(self.into(part), "each side of a condition")

    def _nearest(self, part: Expression) -> int:
        return self._ar.nearest(value(self._ar, self.into(part)))


@contextmanager
def _reported_at(x: Expression) -> Iterator[None]:
    try:
        yield
    except BadInput as cause:
        raise BadInput(f"q has no value at x = {shown(x)}: {cause}; leave that point out") from None

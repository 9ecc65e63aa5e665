"""The last stretch toward an end at which λ plays no part in the limit, as one step.

In s, the logarithm of the distance, powers of the distance are entire, and so cells can be long: a handful
reach as deep as hundreds would in x. On each, d²Y/ds² = (V - λρ) Y is solved as a power series in λ.

At a singular end the principal solution is like exp(-νs), where ν² is the limit of V. It starts so at the
last cell, and the step turns that condition into y = 0. At a weakly regular end the cells go on until what
is left of ∫1/p, ∫|q| and ∫|λ|w is below the working precision.
"""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from refweyl.direct.cell import Basis, Crossing, Frame, Route, per_length
from refweyl.direct.shooting import State, carry
from refweyl.direct.tails.survey import Approach, Limit
from refweyl.direct.taylor_step import cancellation, series_length, table_degree, tabulate
from refweyl.errors import DigitsNotReached
from refweyl.expressions.algebra import Singular
from refweyl.expressions.evaluate import try_value, value
from refweyl.expressions.expression import Expression, X, combine, number
from refweyl.expressions.taylor import jet
from refweyl.model.normal_form import Coefficients, NormalForm
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Plain, Polynomial, Scalar

_TERMS_PER_BIT = 0.5
"""Empirical: the most terms that V and ρ may take on a cell. More make fewer cells, but dearer ones."""
_SPARE_TERMS = 16
_KAPPA_PER_BIT = 1 / 6
"""Empirical: the fastest growth on a cell, in its own variable."""
_SHORTEST = 2**-12
_DEEPEST = 16
"""The last cell ends at most this many times the bits deep, in octaves."""
_SPARE_BITS = 8
"""The cells are this much more accurate than the cut-off."""


class _LongCell(NamedTuple):
    """The solutions at the ends of a cell, as polynomials in -λ/size."""

    radius: Plain
    left: Basis[Polynomial]
    right: Basis[Polynomial]


class LastStep:
    """From `distance` to the end, for |λ| ≤ 2^log_size. `form` and `equation` are in the distance.

    `limit` is that of V at a singular end, if it has one. `is_weak` says that the end is weakly regular.
    """

    def __init__(
        self,
        ar: Arithmetic,
        approach: Approach,
        equation: Coefficients,
        form: NormalForm,
        distance: Expression,
        log_size: int,
        limit: Limit | None,
        *,
        is_weak: bool,
    ) -> None:
        self._ar, self._approach, self._goal = ar, approach, ar.bits
        self._size = ar.dyadic(1, log_size)
        along = distance * combine("exp", approach.growth * X)
        self._form = NormalForm(*(part.substitute({"x": along}) for part in form))
        self._weight = self._form.weight * number(2) ** log_size
        q, p, w = equation.at(along)
        self._integrands = along / p, along * q, along * w * number(2) ** log_size
        """Those of ∫dx/p, ∫q dx and ∫λw dx, in s."""
        self._bits = ar.bits + _SPARE_BITS
        self._cells: list[_LongCell] = []
        self._depth, self._radius = 0.0, 0.5
        """The s that the cells have reached, and the half-length to try next."""
        if is_weak:
            self._reach_a_weak_end()
            self._exponent = None
        else:
            self._exponent = self._reach_a_singular_end(limit)
        with ar.at(self._bits):
            self._inner = self._frame(0.0)
            self._outer = self._frame(self._depth) if is_weak else None
        self.impedances = (self._inner.factor * self._inner.factor,) * 2

    def _reach_a_singular_end(self, limit: Limit | None) -> Plain:
        """The ν to start from. Its error, and that of leaving out the rest, fall like exp(-2∫ν ds)."""
        ar, nu, doubt = self._ar, self._ar.zero, self._ar.one
        if limit:
            with ar.at(2 * self._bits):
                nu, most = (
                    ar.call("sqrt", ar.largest([v, ar.zero])) for v in (limit.value, sum(limit, ar.zero))
                )
                doubt = ar.plain(most - nu)
        log_error, fall = 0.0, 0.0
        while log_error - fall > -self._goal:
            length, (inner, outer) = self._add_cell()
            least = min(float(v - abs(rho)) for v, rho in (inner, outer))
            fall += 2 * length * math.sqrt(max(least, 0)) * math.log2(math.e)
            v, rho = outer
            log_error = min(ar.log2(abs(v - nu * nu) + abs(rho) + doubt), 0)
        return nu

    def _reach_a_weak_end(self) -> None:
        """y and p y' have limits, so they are of very different sizes in Y. That takes more bits."""
        ar = self._ar

        def log_integrands(s: float) -> list[float]:
            return [ar.log2(self._at(f, s)) for f in self._integrands]

        first = log_integrands(0.0)[0]
        while True:
            over_p, q, w = log_integrands(self._depth)
            if max(over_p - first, q + first, w + first) < -self._goal:
                return
            lost = first - log_integrands(self._depth + 2 * self._radius)[0]
            self._bits = max(self._bits, self._goal + _SPARE_BITS + math.ceil(lost))
            self._add_cell()

    def _add_cell(self) -> tuple[float, list[tuple[Scalar, Scalar]]]:
        """The next cell's length, and V and size·ρ at its ends."""
        ar, longest = self._ar, round(_TERMS_PER_BIT * self._bits) + _SPARE_TERMS
        while True:
            radius = self._radius
            if radius < _SHORTEST or self._depth > _DEEPEST * self._goal * math.log(2):
                raise DigitsNotReached(
                    f"the solutions settle too slowly toward x = {self._approach.end}: that end is too "
                    "near to one of another kind, or a coefficient varies too much there; "
                    "a change of variable may help"
                )
            v = self._series(self._form.potential, radius, longest)
            rho = v and self._series(self._weight, radius, longest)
            if v and rho and (kappa := self._kappa([*v, *rho])) <= _KAPPA_PER_BIT * self._bits:
                break
            self._radius /= 2
        is_easy = 2 * max(len(v), len(rho)) < longest and 2 * kappa < _KAPPA_PER_BIT * self._bits
        self._depth, self._radius = self._depth + 2 * radius, radius * (2 if is_easy else 1.25)
        self._radius = math.floor(self._radius / _SHORTEST) * _SHORTEST  # So that floats add up exactly.

        log_terms = [max(ar.log2(a), ar.log2(b)) + 1 for a, b in zip_longest(v, rho, fillvalue=ar.zero)]
        length = series_length(log_terms[1:], max(kappa, 1), self._bits)
        degree = table_degree(max(self._kappa(rho), 1e-100), self._bits) + 1
        with ar.at(self._bits + 2 * cancellation(kappa)):
            self._cells.append(_LongCell(ar.number(radius), *tabulate(ar, v[1:], length, degree, v[0], rho)))
            at_ends = [[ar.polynomial(f)(t) / radius**2 for f in (v, rho)] for t in (-ar.one, ar.one)]
        return 2 * radius, [(potential, weight) for potential, weight in at_ends]

    def _kappa(self, coefficients: Sequence[Scalar]) -> float:
        return math.sqrt(float(sum(map(abs, coefficients), self._ar.zero)))

    def _series(self, formula: Expression, radius: float, longest: int) -> list[Plain] | None:
        """radius²·formula on the next cell, if so many terms hold at both of its ends.

        Discs are no use on a cell this long. A place near the end cancels by its depth, and so does a series.
        """
        ar, centre = self._ar, self._depth + radius
        log_tolerance = -self._bits + min(2 * math.log2(radius), 0)
        with ar.at(self._bits + GUARD.taylor + (3 * centre + 6 * radius) * math.log2(math.e)):
            area = ar.number(radius) ** 2
            series = [
                ar.plain(c * area) for c in jet(ar, formula, ar.number(centre), ar.number(radius), longest)
            ]
            while len(series) > 1 and ar.log2(series[-1]) < log_tolerance - math.log2(longest):
                series.pop()
            sums = [ar.polynomial(series)(t) for t in (-ar.one, ar.one)]
        with ar.at(self._bits + GUARD.taylor):
            truths = [area * self._at(formula + 1, centre + side * radius) - area for side in (-1, 1)]
            is_right = all(ar.log2(a - b) < log_tolerance + 2 for a, b in zip(sums, truths, strict=True))
        return series if is_right else None

    def _at(self, formula: Expression, s: float) -> Plain:
        try:
            return try_value(self._ar, formula, x=self._ar.number(s))
        except Singular as cause:
            raise DigitsNotReached(
                f"a coefficient has no value close to x = {self._approach.end} ({cause}); write it in "
                "another form, or ask for fewer digits"
            ) from None

    def _frame(self, s: float) -> Frame:
        """For derivatives toward the end."""
        factor, shear = (
            value(self._ar, f, x=self._ar.number(s)) for f in (self._form.factor, self._form.shear)
        )
        return Frame(factor, self._approach.growth * shear)

    def z(self, lam: Scalar) -> Plain:
        with self._ar.at(self._bits):
            return self._ar.plain(-lam / self._size)

    def route(self, z: Scalar) -> None:
        return None

    def crossing(self, z: Scalar, route: Route | None = None) -> Crossing:
        ar, identity = self._ar, Basis[Scalar](self._ar.one, self._ar.zero, self._ar.zero, self._ar.one)
        with ar.extra(self._bits - self._goal + cancellation(_KAPPA_PER_BIT * self._bits)):
            crossings = [
                per_length((Basis(*(f(z) for f in left)), Basis(*(f(z) for f in right))), radius)
                for radius, left, right in self._cells
            ]
            c, s = (
                self._at_the_end(carry(ar, State(*self._inner.to_normal(*start)), crossings)[-1])
                for start in ((ar.one, ar.zero), (ar.zero, ar.one))
            )
        if self._approach.sign * self._approach.growth > 0:
            return identity, Basis(c.y, c.slope, s.y, s.slope)
        return Basis(c.y, -c.slope, -s.y, s.slope), identity  # Toward a left end, slopes change their sign.

    def _at_the_end(self, state: State) -> State:
        """y and p y' at a weakly regular end. At a singular one, "y" is 0 for the principal solution."""
        if self._exponent is not None:
            return State(state.slope + self._exponent * state.y, -state.y)
        assert self._outer
        return State(*self._outer.from_normal(*state))

    def zeros(self, z: Plain, left: State, right: State, odd: bool) -> int:
        """The survey has shown that there are never two."""
        return odd

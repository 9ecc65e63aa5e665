"""Lemma 17. The kind of an end, from what the equation tends to there; and what may take the place of its
tail.

In the logarithm s of the distance x, the equation is d²Y/ds² = (V - λρ) Y, with V = x²G/p and ρ = x²w/p.

    ρ → 0               The spectrum is discrete if V ends up positive, or if there is a series (Lemma 16).
                        The end is oscillatory if V ends up negative.
    else G/w → +∞       The spectrum is discrete.
    else G/w → E        The continuous spectrum starts at E. If E = -∞, the end is oscillatory.

Infinitely many eigenvalues lie below E if V - Eρ stays below a negative number. All but discreteness needs
G to be made from p itself, or from a power that is like p while V - λρ tends to -∞.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from refweyl.asymptotics.constants import Coefficient, varies
from refweyl.asymptotics.enclosing import on_interval
from refweyl.asymptotics.germs import INFINITESIMAL, Germ, Germs
from refweyl.asymptotics.intervals import Interval, Unbounded, Undefined
from refweyl.errors import BadInput, DigitsNotReached, RefweylError
from refweyl.expressions.expression import Expression, X, number
from refweyl.model.normal_form import Coefficients, hardy
from refweyl.model.regularity import Regularity
from refweyl.principal.barrier import Barrier, depth_before
from refweyl.principal.frobenius import Expansion, Frobenius

_DISTANCE_BITS = 32


class Approach(NamedTuple):
    """The way to the end at `end`: x = origin + sign·distance, from the distance `start` on."""

    end: Expression
    origin: Expression
    sign: int
    start: Expression
    growth: int
    """1 if the distance grows toward the end, and -1 if it falls to 0."""

    def x(self, distance: Expression) -> Expression:
        """Return the place at a distance."""
        return self.origin + self.sign * distance

    @property
    def outward(self) -> int:
        """1 toward the right end, and -1 toward the left one."""
        return self.sign * self.growth


class TailBounds:
    """What is proved on the way to an end of this `kind`, with constants held to `bits`.

    Raises `BadInput` if the coefficients are no valid ones there, and `DigitsNotReached` if they have no
    bound. `fault` is what a real λ then runs into, if the end has no principal solution or has bands.
    """

    def __init__(self, coefficients: Coefficients, approach: Approach, kind: Regularity, bits: int) -> None:
        self.coefficients, self.approach, self.kind, self._bits = coefficients, approach, kind, bits
        self._equation = coefficients.at(approach.x(X))
        self.first = _rounded(approach.start, bits, approach.growth)
        """A distance just beyond the start."""
        self.form = hardy(self._equation, None)
        self.continuum: Coefficient | None = None
        self.has_infinitely_many = False
        self.fault: RefweylError | None = None
        self._has_barrier, self._has_series = kind != Regularity.WEAK, kind == Regularity.WEAK
        self._series: dict[int, Frobenius | None] = {}
        self._starts: dict[Coefficient | None, Fraction | None] = {}
        self.last = None
        """A distance just beyond a regular end."""
        if kind == Regularity.REGULAR:
            self.last = _rounded(approach.sign * (approach.end - approach.origin), bits, 1)
        else:
            try:
                self._classify(Germs(approach.growth, INFINITESIMAL, bits))
            except Undefined as cause:
                raise BadInput(
                    f"toward x = {approach.end} a coefficient is complex: {cause}; it must be real"
                ) from None
            except Unbounded as cause:
                raise self.unbounded(f"a formula has no bound there, since {cause}") from None
        self._barrier = Barrier(self._equation, self.form, approach.growth, bits, self.first, self.last)

    def barrier(self, level: "Coefficient | None") -> Fraction | None:
        """Return a distance beyond which no level below this one can hide, or None if none was found.

        With no `level`, all that is shown is that the coefficients are valid ones from there on.
        """
        if level not in self._starts:
            self._starts[level] = self._barrier.start(level) if self._has_barrier or level is None else None
        return self._starts[level]

    def require_spectrum(self) -> None:
        """Raise an error unless the end is shown to give a discrete spectrum, or a `continuum` above one."""
        if self.fault:
            raise self.fault
        if not (self._has_barrier or self.expansion(Fraction(1), _DISTANCE_BITS)):
            raise self.unbounded("it lies on the border between two kinds of spectrum")

    def has_weight(self) -> bool:
        """False if w is shown to be 0 on the whole tail."""
        first, growth = Interval.of(self.first, self._bits), self.approach.growth
        try:
            whole = first.between(first, self.last) if growth > 0 else first.between(0, first)
            return on_interval(whole)(self._equation.w).sign != 0
        except Unbounded:
            return True

    def is_above(self, level: Fraction) -> bool:
        """Whether q ≥ level·w is proved on the whole tail."""
        equation = self._equation._replace(q=self._equation.q - self._equation.w * level)
        growth = self.approach.growth
        before = _rounded(self.approach.start, self._bits, -growth)
        barrier = Barrier(equation, hardy(equation, None), growth, self._bits, before, self.last)
        return barrier.start(Fraction(0)) == before

    def expansion(self, size: Fraction, bits: int, least_depth: int | None = None) -> Expansion | None:
        """Return the solutions near the end for |λ| ≤ size, if a series gives them to so many bits."""
        if self._has_series and bits not in self._series:
            growth, is_weak = self.approach.growth, self.kind == Regularity.WEAK
            try:
                self._series[bits] = Frobenius(
                    self._equation, growth, depth_before(self.first, growth), bits, is_weak=is_weak
                )
            except Unbounded:
                self._series[bits] = None
        series = self._series.get(bits)
        return None if series is None else series.expansion(size, least_depth)

    def unbounded(self, cause: str) -> DigitsNotReached:
        """Return the error for a tail that can't be bounded."""
        return DigitsNotReached(
            f"the tail toward x = {self.approach.end} can't be bounded: {cause}. Write the coefficients in "
            "another form, change the variable, or keep the interval away from that end"
        )

    def _classify(self, germs: Germs) -> None:
        _, p, w = map(germs, self._equation)
        for name, coefficient in (("p", p), ("the weight w", w)):
            if coefficient.signs().sign == -1:
                raise BadInput(
                    f"{name} is negative toward x = {self.approach.end}; such a problem is indefinite"
                )
        if p.signs().sign != 1 or not w.from_below().signs().is_nonnegative:
            raise Unbounded("p may vanish or w may be negative")
        if self.kind == Regularity.WEAK:
            return
        smooth_p, is_p = self._smooth(p)
        self.form = hardy(self._equation, smooth_p)
        margin, scale = germs(self.form.margin), germs.x * germs.x * p.power(-1)

        def stays_positive(germ: Germ, least_growth: int) -> bool:
            lower = (germ * scale).from_below()
            return lower.signs().sign == 1 and lower.leading.growth >= least_growth

        def oscillates(excess: Germ) -> bool:
            """For G - λw."""
            return smooth_p is not None and stays_positive(-excess, 0 if is_p else 1)

        if (growth_of_rho := (w * scale).leading.growth) < 0:
            if oscillates(margin):
                raise self._oscillatory()
            self._has_barrier, self._has_series = stays_positive(margin, 0), True
            return
        # A weight that vanishes again and again is at most a constant times its leading monomial.
        limit = (margin * (w if w.signs().sign else germs.of(w.leading)).power(-1)).limit()
        if limit == math.inf:
            return
        if smooth_p is None or not (is_p or growth_of_rho):
            self.fault = self.unbounded("p is neither smooth nor enough like a power")
        elif limit == -math.inf:
            self.fault = self._oscillatory()
        elif limit is None or isinstance(limit, float) or not w.signs().sign:
            self.fault = BadInput(
                f"toward x = {self.approach.end} the potential neither grows nor has a limit, as far as "
                "can be shown, so the spectrum may have bands; for a periodic one, take one period with "
                "the ends 'periodic' or 'antiperiodic', and for a level below the bands, a long interval"
            )
        else:
            self.continuum, self.has_infinitely_many = limit, oscillates(margin - w * limit)

    def _smooth(self, p: Germ) -> tuple[Expression | None, bool]:
        """A formula with no branches that is like p toward the end, and whether it is p itself there."""
        monomial, coefficient = p.terms[0]
        if not varies(coefficient):
            try:
                return p.germs.enclosing.unbranched(self._equation.p), True
            except Unbounded:
                pass
        if not isinstance(power := monomial.exponent, Fraction):
            return None, False
        return number(p.signs().lower.fraction()) * X ** (-self.approach.growth * power), False

    def _oscillatory(self) -> BadInput:
        return BadInput(
            f"the end x = {self.approach.end} is oscillatory: every solution has infinitely many zeros "
            "toward it, so there is no principal solution and no lowest eigenvalue; make q less negative "
            "there, or keep the interval away from it"
        )


class Cut(NamedTuple):
    """Where a tail is cut off, and what takes its place.

    The verifier trusts `bounds` and their `expansion`. The rest is a guess, which it checks.

    The tail's place is taken by an `expansion`; or else by a barrier up to `level`, and for a λ that is not
    real Weyl's disc. `impedance` is about the principal solution's inward p y'/y there, less that of the
    barrier.
    """

    bounds: TailBounds
    distance: Fraction
    expansion: Expansion | None = None
    level: "Coefficient | None" = None
    impedance: Fraction = Fraction(1)

    @property
    def place(self) -> Expression:
        """The x of the cut."""
        return self.bounds.approach.x(number(self.distance))

    @property
    def least_ratio(self) -> Expression:
        """The inward r of Lemma 14 at the cut."""
        return self.bounds.form.shear.substitute({"x": number(self.distance)}) * self.bounds.approach.growth


def _rounded(distance: Expression, bits: int, growth: int) -> Fraction:
    """A short fraction at a distance, or just above it if `growth` is 1, and else just below."""
    found = on_interval(Interval.of(0, bits))(distance)
    return growth * (Interval.of(0, _DISTANCE_BITS) + found * growth).fraction()

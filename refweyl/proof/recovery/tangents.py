"""Δ⁰ and Δ near a datum, as analytic functions of z and of parameters: a bound, and a linear part."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb, ctx

from refweyl.proof.balls import SQUARE, Ball
from refweyl.proof.recovery.data import Datum, Pair, deltas
from refweyl.proof.verifier import Verifier


class Layer(NamedTuple):
    """A stretch of the interval, and balls that hold the values of q, 1/p and w on it."""

    length: arb
    q: Ball
    compliance: Ball
    w: Ball


class Envelope(NamedTuple):
    """Every problem, real or complex, whose coefficients lie in these balls. H is None at a Dirichlet end."""

    layers: Sequence[Layer]
    h: Ball
    H: Ball | None

    def scale(self, z: Ball) -> arb:
        """Return about the size of p y'/y. No proof relies on it."""
        length = sum(one.length * abs(one.compliance) for one in self.layers)
        mass = sum(one.length * abs(one.q - z * one.w).abs_upper() for one in self.layers)
        return arb((mass + 1 / length) / length).sqrt().mid()

    def radius(self, datum: Datum) -> arb:
        """Return the radius of a disc around z on which the solutions keep their size."""
        weight = sum(one.length * abs(one.w) for one in self.layers)
        return (self.scale(datum.z) / weight / 2).mid().max(4 * datum.reach).abs_upper()

    def sizes(self, z: Ball, radius: arb) -> Pair:
        """Lemma 23. Return bounds on |ψ| over the interval, and on |Δ|, for λ within `radius` of z.

        For any k > 0, the logarithm of k|y|² + |p y'|²/k grows at most at the rate |k/p + conj(q - λw)/k|.
        """
        k, lam = self.scale(z), z + SQUARE * radius
        growth = sum(
            one.length * abs(k * one.compliance + acb(one.q - lam * one.w).conjugate() / k).abs_upper()
            for one in self.layers
        )
        energy = (1 / k if self.H is None else k + self.H.abs_upper() ** 2 / k) * arb(growth).exp()
        y, slope = (energy / k).sqrt(), (energy * k).sqrt()
        return y.abs_upper(), (slope + self.h.abs_upper() * y).abs_upper()


def quotient_step() -> arb:
    """Return the step of a difference quotient, as a share of the radius. It keeps half the bits."""
    return arb(2) ** (-ctx.prec // 2)


class Tangent:
    """Lemma 24. A datum as a linear equation in parameters ξ, which has a remainder.

    For every complex ξ with |ξ_j| ≤ 1 the problem must lie in the envelope, and be analytic in ξ. The
    verifier `centre` is that for ξ = 0, and those `moved` have one ξ_j = `step`.
    """

    def __init__(
        self, datum: Datum, envelope: Envelope, centre: Verifier, moved: Sequence[Verifier], step: arb
    ) -> None:
        self._datum, self._step, radius = datum, step, envelope.radius(datum)
        self._sizes, self._here = envelope.sizes(datum.z, radius), deltas(centre, datum.z)
        self._offset = datum.unit * datum.reach / radius
        self._along_z = arb(0)
        if not datum.reach.is_zero():
            self._along_z = self._slope(deltas(centre, datum.z + step * radius)) * self._offset
        self.rates = [self._slope(deltas(one, datum.z)) for one in moved]
        """The derivatives of a·Δ⁰ + b·Δ in the ξ_j."""

    def _remainder(self, t: arb) -> Ball:
        """Return a ball for the terms beyond the linear ones, where no variable exceeds t < 1."""
        error = self._datum.unit * t * t / (1 - t)
        return self._datum.combined((error * self._sizes[0], error * self._sizes[1]))

    def _slope(self, there: Pair) -> Ball:
        change = self._datum.combined((there[0] - self._here[0], there[1] - self._here[1]))
        return (change + self._remainder(self._step)) / self._step

    def residual(self, t: arb) -> Ball:
        """Return a ball that holds -Σ rates_j·ξ_j for each real ξ with |ξ_j| ≤ t < 1 that fits the datum."""
        largest = t.max(self._offset.abs_upper()).abs_upper()
        return self._datum.combined(self._here) + self._along_z + self._remainder(largest)

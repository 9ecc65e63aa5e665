"""The data as balls. Each datum says that a·Δ⁰(z) + b·Δ(z) = 0, since M = -Δ⁰/Δ."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeAlias

from flint import acb, arb

from refweyl.expressions.expression import ZERO
from refweyl.model.assembly import as_measured
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem
from refweyl.proof.balls import SEGMENT, SQUARE, Ball, sign
from refweyl.proof.branches import point, real_constant
from refweyl.proof.formulas import ball_of
from refweyl.proof.mesh import ProofMesh
from refweyl.proof.quantities import characteristic
from refweyl.proof.slivers import Bounded, possible_formulas
from refweyl.proof.verifier import Verifier

_PLACES = 100

Pair: TypeAlias = tuple[Ball, Ball]
"""Δ⁰ and Δ, or something of each."""
Mesher: TypeAlias = Callable[[Problem], ProofMesh]


class Datum(NamedTuple):
    """At a point within `reach` of z, M is within `spread` of `value`; or 1/M is, if it `is_reciprocal`.

    Real and imaginary parts have these tolerances separately. `rank` is the index of a pole or a zero.
    """

    z: Ball
    reach: arb
    value: Ball
    spread: arb
    is_reciprocal: bool
    rank: int | None = None

    @classmethod
    def of(cls, sample: Sample, tolerance: Callable[[Fraction], Fraction]) -> "Datum":
        """Return the datum for a sample, without its norming constant or its slope."""
        value, sigma, is_reciprocal = as_measured(sample)
        z, given = point(sample.z), point(value)
        if isinstance(z, acb) or isinstance(given, acb):
            z, given = acb(z), acb(given)
        reach, spread = (ball_of(tolerance(one)) for one in (sample.sigma_z, sigma))
        rank = sample.origin.rank if sample.origin and value == ZERO else None
        return cls(z, reach, given, spread, is_reciprocal, rank)

    @property
    def unit(self) -> Ball:
        """The ball of which the errors are multiples."""
        return SQUARE if isinstance(self.z, acb) else SEGMENT

    def scaled(self, centre: arb, length: arb) -> "Datum":
        """Return it for the interval of length 1, with `centre` taken from q and λ. M becomes M/length."""
        area, unit = length * length, length if self.is_reciprocal else 1 / length
        return self._replace(
            z=(self.z - centre) * area,
            reach=self.reach * area,
            value=self.value * unit,
            spread=self.spread * unit,
        )

    def combined(self, pair: Pair, side: Ball | int | None = None) -> Ball:
        """Return a·Δ⁰ + b·Δ for every value within the spread, or for the one at so many spreads."""
        value = self.value + self.spread * (self.unit if side is None else side)
        return value * pair[0] + pair[1] if self.is_reciprocal else pair[0] + value * pair[1]

    def parts(self, number: Ball) -> list[arb]:
        """Return the real numbers in a row: one for a real datum, and two for a complex one."""
        return [number.real, number.imag] if isinstance(self.z, acb) else [number]


def real_numbers(data: Sequence[Datum]) -> int:
    """Return how many real equations the data give."""
    return sum(len(one.parts(one.z)) for one in data)


def has_given_ends(problem: Problem, data: WeylData) -> bool:
    """Whether the ends are of the data's kind, and have the constants that the data give."""
    return (
        problem.left is not None
        and (problem.right is None) == data.dirichlet_right
        and data.left in (None, problem.left)
        and data.right in (None, problem.right)
    )


def deltas(verifier: Verifier, z: Ball) -> Pair:
    """Return Δ⁰ and Δ."""
    delta, psi = characteristic(verifier.at(z))
    return psi[0][0], delta


def meets(problem: Problem, data: Sequence[Datum], mesher: Mesher) -> bool:
    """Whether a problem is proved to meet the data."""
    mesh = mesher(problem)
    own, of_zeros = Verifier(problem, mesh), Verifier(problem.replace(left=DIRICHLET), mesh)
    return all(_meets(own, of_zeros, datum) for datum in data)


def _meets(verifier: Verifier, of_zeros: Verifier, datum: Datum) -> bool:
    """The eigenvalues of the second problem are the zeros of M.

    A real a·Δ⁰ + b·Δ vanishes somewhere in the rectangle of the tolerances if it has both signs at the
    corners. A complex datum must be met at its point itself.
    """
    if isinstance(datum.z, acb):
        delta0, delta = deltas(verifier, datum.z)
        miss = datum.value + (delta / delta0 if datum.is_reciprocal else delta0 / delta)
        return all(abs(part) <= datum.spread for part in datum.parts(miss))
    low, high = datum.z - datum.reach, datum.z + datum.reach
    if datum.rank is not None and datum.reach > 0:
        own = verifier if datum.is_reciprocal else of_zeros
        return own.at(low).count() <= datum.rank < own.at(high).count()
    pairs = [deltas(verifier, z) for z in ([datum.z] if datum.reach.is_zero() else [low, high])]
    return {-1, 1} <= {sign(datum.combined(pair, side)) for pair in pairs for side in (-1, 1)}


def least_distance(first: Problem, second: Problem) -> arb:
    """Return a lower bound on the largest difference of the two q, from evenly spaced points."""
    a, b = map(real_constant, first.interval)

    def at(x: arb) -> arb:
        walk = Bounded(x)
        one, other = (reduce(arb.union, map(walk, possible_formulas(q, walk))) for q in (first.q, second.q))
        return (one - other).abs_lower()

    return reduce(arb.max, (at(a + (b - a) * k / _PLACES) for k in range(_PLACES + 1)))

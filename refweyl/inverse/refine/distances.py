"""The distance of a problem from its data, by the direct solver at any precision.

The rows are those of `rows`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from refweyl.direct.cell import Cell
from refweyl.direct.eigenfunctions import joined
from refweyl.direct.prepared import PreparedProblem, Shot
from refweyl.direct.shooting import State, wronskian
from refweyl.expressions.evaluate import value
from refweyl.inverse.refine.rows import Kind, Row, eigenfunction_datum, rows_of
from refweyl.inverse.refine.trial import Curve, Trial, series_of, trimmed
from refweyl.inverse.steps.system import stretch
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import Robin
from refweyl.model.problem import Problem
from refweyl.model.result import Misfit
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.progress import track

_RESOLVED_BITS = 12
"""A distance is computed to this many bits, or to as many below its uncertainty."""
_MOST_NEWTON_STEPS = 12
_LINEAR = 1e-4
"""A step of Newton's method below this, in units of (π/length)², needs no second one."""
_NARROWEST_CELL = 1e-13
"""Float64 can't tell the ends of a narrower one apart."""


class Distance(NamedTuple):
    """A row's residual and its uncertainty, on [0, π]. `size` is that of the number that the row measures."""

    residual: Plain
    sigma: Plain
    size: Plain


@dataclass(frozen=True)
class Distances:
    """One for each row, and the problem that they belong to as a trial."""

    rows: Sequence[Row]
    by_row: Sequence[Distance]
    trial: Trial


def measure(
    ar: Arithmetic, problem: Problem, data: WeylData, shift: Fraction, digits: int, log_expected: float
) -> Distances:
    """The distances of a problem whose left end is the data's. Its h is that of M, which may be nominal.

    The precision follows the distances, of which 2^log_expected is a guess, relative to their numbers: a
    problem that is far from its data needs few bits.
    """
    rows, log_least = rows_of(data.samples), -digits * np.log2(10)
    while True:
        log_resolved = max(log_expected, log_least) - _RESOLVED_BITS
        with ar.at(max(GUARD.result - log_resolved, 64)):
            prepared = PreparedProblem(ar, problem, expected=4 * len(data))
            by_row = distances_of(prepared, value(ar, stretch(data)), data.samples, digits, {})
            # The least uncertain rows count most in the misfit, and so they decide.
            finest = min(ar.log2(one.sigma / one.size) for one in by_row)
            log_found = finest + max(0, *(ar.log2(one.residual / one.sigma) for one in by_row))
            if log_found >= GUARD.result - ar.bits or log_expected <= log_least:
                return Distances(rows, by_row, as_trial(ar, problem, prepared.cells, shift))
        log_expected = min(log_found, log_expected - GUARD.result)


def distances_of(
    prepared: PreparedProblem,
    s: Scalar,
    samples: Sequence[Sample],
    digits: int,
    starts: Mapping[Sample, Scalar],
    *,
    in_logarithms: bool = False,
) -> list[Distance]:
    """One for each row, with lengths divided by `s`.

    A real sample is compared with the eigenvalue that is nearest to its entry in `starts`, or else to its z.
    `in_logarithms` compares a complex M by M·log(found/M). That is the same to first order, and milder near a
    pole.
    """
    solver, kinds = _Solver(prepared, s, in_logarithms), _kinds_by_sample(rows_of(samples))
    # From the top down, since a table that is made for one λ serves all lower ones.
    found = [
        list(solver.distances(samples[k], kinds[k], starts.get(samples[k]) if starts else None))
        for k in track(list(kinds)[::-1], "misfit")
    ]
    return _with_floors(prepared.ar, [one for of_sample in found[::-1] for one in of_sample], digits)


def misfit_of(
    ar: Arithmetic, samples: Sequence[Sample], rows: Sequence[Row], by_row: Sequence[Distance]
) -> Misfit:
    """In units of the uncertainties."""
    ratios = [ar.size(one.residual / one.sigma) for one in by_row]
    worst = max(range(len(ratios)), key=ratios.__getitem__)
    origin = samples[rows[worst].sample].origin
    assert origin is not None
    with ar.at(53):
        rms = ar.call("sqrt", ar.dot(ratios, ratios) / len(ratios))
        return Misfit(ar.export(rms), ar.export(ar.plain(ratios[worst] * 1)), origin.row)


def _with_floors(ar: Arithmetic, by_row: Sequence[Distance], digits: int) -> list[Distance]:
    """No number counts as more accurate than `digits`, or than the best of those that were measured."""
    least = ar.number(Fraction(1, 10**digits))
    measured = [ar.plain(one.sigma / one.size) for one in by_row if not ar.is_zero(one.sigma)]
    floor = ar.largest([least, min(measured, default=least)])
    return [one._replace(sigma=ar.largest([one.sigma, floor * one.size])) for one in by_row]


def _kinds_by_sample(rows: Sequence[Row]) -> dict[int, list[Kind]]:
    kinds: dict[int, list[Kind]] = {}
    for row in rows:
        kinds.setdefault(row.sample, []).append(row.kind)
    return kinds


class _Solver:
    """The distances of one sample after another. `s` is length/π."""

    def __init__(self, prepared: PreparedProblem, s: Scalar, in_logarithms: bool) -> None:
        self.prepared, self.ar, self.s, self.in_logarithms = prepared, prepared.ar, s, in_logarithms

    def distances(self, sample: Sample, kinds: Sequence[Kind], near: Scalar | None) -> Iterator[Distance]:
        ar, z = self.ar, self.prepared.point(sample.z)
        weyl = None if sample.weyl is None else value(ar, sample.weyl)
        if weyl is not None and kinds[0] == Kind.REAL_PART:
            yield from self._of_weyl(sample, z, weyl)
            return
        h = self.prepared.left.slope
        start = self.prepared.left if weyl is None else State(weyl.real, 1 + h * weyl.real)
        lam, by_weyl = self._nearest_eigenvalue(start, z.real if near is None else near)
        sigma = ar.call("sqrt", ar.number(sample.sigma_z**2) + (by_weyl * ar.number(sample.sigma_weyl)) ** 2)
        yield self._scaled(
            abs(lam - z) if ar.is_complex(z) else lam - z, sigma, abs(z) + self.prepared.unit, 2
        )
        for kind in kinds[1:]:
            yield self._of_eigenfunction(sample, kind, start, lam)

    def _scaled(self, residual: Scalar, sigma: Scalar, size: Scalar, power: int) -> Distance:
        return Distance(*(self.ar.plain(x * self.s**power) for x in (residual, sigma, size)))

    def _psi(self, lam: Scalar) -> State:
        return self.prepared.at(self.ar.plain(lam)).psi().at_left

    def _small_step(self, lam: Scalar) -> Scalar:
        """For a difference quotient, which is then right to half the bits."""
        return (abs(lam) + self.prepared.unit) * self.ar.dyadic(1, -self.ar.bits // 2)

    def _nearest_eigenvalue(self, start: State, z: Scalar) -> tuple[Scalar, Scalar]:
        """By Newton's method from z, in steps of less than half the usual spacing; and |∂λ/∂M| = |Δ/W'|."""
        ar, prepared, lam = self.ar, self.prepared, z
        for _ in range(_MOST_NEWTON_STEPS):
            small, psi = self._small_step(lam), self._psi(lam)
            here = wronskian(start, psi)
            slope = ar.plain((wronskian(start, self._psi(lam + small)) - here) / small)
            longest = prepared.wave_number(lam) * ar.call("sqrt", prepared.unit) / 2
            is_short = ar.less(abs(here), abs(slope) * longest)
            step = -here / slope if is_short else longest * (-ar.sign(here * slope) or 1)
            lam = ar.plain(lam + step)
            if ar.less(abs(step), _LINEAR * prepared.unit):
                break
        return lam, ar.zero if ar.is_zero(slope) else abs(wronskian(prepared.left, psi) / slope)

    def _of_weyl(self, sample: Sample, z: Scalar, weyl: Scalar) -> list[Distance]:
        def at(lam: Scalar) -> Scalar:
            psi = self._psi(lam)
            return -psi.y / wronskian(self.prepared.left, psi)

        ar, found, small = self.ar, at(z), self._small_step(z)
        by_z = abs(at(z + small) - found) / small * ar.number(sample.sigma_z) if sample.sigma_z else ar.zero
        sigma = ar.call("sqrt", ar.number(sample.sigma_weyl**2) + by_z * by_z)
        miss, size = found - weyl, abs(found)
        if self.in_logarithms and not ar.is_zero(weyl):
            miss, size = weyl * ar.call("log", found / weyl), abs(weyl)
        return [self._scaled(part, sigma, size, -1) for part in (miss.real, miss.imag)]

    def _of_eigenfunction(self, sample: Sample, kind: Kind, start: State, lam: Scalar) -> Distance:
        """With φ = ratio·ψ, the slope at a Dirichlet end is -ratio, and α = -ratio·dW/dλ."""
        ar, prepared, shot = self.ar, self.prepared, self.prepared.at(lam)
        found = joined(prepared, lam, shot.solution(start).states, shot.psi().states).ratio
        if kind == Kind.NORMING_CONSTANT:
            found *= wronskian(start, prepared.derivative(lam, Shot.psi).at_left)
        number, sigma, _ = eigenfunction_datum(sample, kind)
        given = ar.size(value(ar, number))
        return self._scaled(ar.call("log", abs(found) / given), ar.number(sigma) / given, ar.one, 0)


def as_trial(ar: Arithmetic, problem: Problem, cells: Sequence[Cell], shift: Fraction) -> Trial:
    """A problem in float64, from the cells of its mesh."""
    s = value(ar, problem.b - problem.a) / ar.pi
    ends = problem.left_end, problem.right_end
    h, right = (float(value(ar, end.constant) * s) if isinstance(end, Robin) else np.inf for end in ends)
    return Trial(as_curve(ar, problem, cells, shift), h, right)


def as_curve(ar: Arithmetic, problem: Problem, cells: Sequence[Cell], shift: Fraction) -> Curve:
    """The same for q alone."""
    a, s = value(ar, problem.a), value(ar, problem.b - problem.a) / ar.pi
    edges, series = [0.0], []
    for cell in cells:
        end = float((cell.end - a) / s)
        if end - edges[-1] > _NARROWEST_CELL:
            level, *rest = (c * s * s for c in cell.series)
            powers = trimmed(np.array([float(c) for c in (level - ar.number(shift), *rest)]))
            series.append(trimmed(series_of(Polynomial(powers), len(powers), -1, 1)))
            edges.append(end)
    return Curve(np.array([*edges[:-1], np.pi]), tuple(series))

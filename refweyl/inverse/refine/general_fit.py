"""The least-squares values of parameters that stand in p and w.

The float64 stage knows only -y'' + qy. So here the direct solver gives the residuals, and their differences
give the derivatives. A high eigenvalue is easily taken for its neighbour, so the lowest rows are fitted
first, and their number is then doubled.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.search import Search
from refweyl.direct.sharing import sharing
from refweyl.direct.shooting import State
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import approximately, value
from refweyl.expressions.expression import PI, ZERO
from refweyl.inverse.choices.grid import Floats
from refweyl.inverse.options import Model
from refweyl.inverse.refine.causes import chance
from refweyl.inverse.refine.distances import Distance, distances_of
from refweyl.inverse.refine.parameters import other_starts, require_enough
from refweyl.inverse.refine.rows import Kind, rows_of
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem
from refweyl.model.values import PointEvaluator
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar
from refweyl.numerics.precision import NeedsPrecision
from refweyl.progress import track

_SEARCH_BITS = 64
_ROUGH_DIGITS, _SEARCH_DIGITS = 3, 9
"""How closely the lowest rows are met before more are taken, and all rows before a start is judged."""
_DERIVATIVE_BITS = 160
"""A forward difference keeps a third of its bits, and a float64 holds no more than a third of these."""
_LONGEST_STEP = 0.5
"""As a share of each parameter's scale."""
_DAMPINGS = (0, *10.0 ** np.arange(-10, 3))
"""Levenberg and Marquardt's, as shares of the largest singular value squared. They are tried in turn."""
_NEGLIGIBLE = 0.01
"""A step that promises less than this, in squared uncertainties, ends the iteration."""
_STALLED = 0.95
"""So does a damped step that leaves more than this share of the squares."""
_MOST_STEPS = 30
"""Of one iteration, besides those that gain its digits."""
_MOST_WEIGHT = 10**4
"""No row counts as more accurate than the median one by more than this, or it would hide the others."""
_NO_SOLUTION = (BadInput, DigitsNotReached, NeedsPrecision)


class Point(NamedTuple):
    """Values of the unknowns, and their distances from the lowest `samples`."""

    values: Sequence[Plain]
    samples: Sequence[Sample]
    distances: Sequence[Distance]


class Linear(NamedTuple):
    """The rows in their uncertainties, of which `unit` is the least relative to its number.

    The `derivatives` are in each unknown over its scale, and are multiplied by `unit`. The residuals are
    divided by `largest`, which is at least 1. So both are of a size that float64 holds.
    """

    derivatives: Floats
    residuals: Floats
    unit: Plain
    largest: Plain


@dataclass(frozen=True)
class GeneralFit:
    """The unknowns are the model's parameters, and then those of h and H that the data don't give."""

    ar: Arithmetic
    data: WeylData
    model: Model

    @property
    def names(self) -> list[str]:
        """Of the unknowns."""
        has_right = self.data.right is None and self.data.far_end != DIRICHLET
        return [*self.model.guess, *["h"] * (self.data.left is None), *["H"] * has_right]

    def problem(self, values: Sequence[Scalar]) -> Problem:
        """With the data's end on the left."""
        numbers = {name: exact(self.ar.export(x)) for name, x in zip(self.names, values, strict=True)}
        q, p, w = (one.substitute(numbers) for one in self.model.coefficients)
        left, right = numbers.get("h", self.data.left), numbers.get("H", self.data.right)
        return Problem(q, interval=self.data.interval, left=left, right=right, p=p, w=w)

    def scales(self, values: Sequence[Scalar]) -> list[Plain]:
        """Of each unknown: its own size, or that of its guess. That of h and H is at least pπ/length."""
        ar, (a, b), guesses = self.ar, self.data.interval, list(self.model.guess.values())
        least = [ar.one if guess == ZERO else value(ar, guess) for guess in guesses]
        if len(values) > len(guesses):
            p = self.model.p.substitute(self.model.guess) * PI / (b - a)
            least += [ar.number(PointEvaluator(ar).value(p, (a + b) / 2))] * (len(values) - len(guesses))
        return [ar.largest([abs(x), abs(floor)]) for x, floor in zip(values, least, strict=True)]

    def moved(self, values: Sequence[Scalar], shares: Floats, unit: Scalar | int = 1) -> list[Plain]:
        """By `unit` times these shares of their scales."""
        triples = zip(values, shares.tolist(), self.scales(values), strict=True)
        return [self.ar.plain(x + self.ar.number(share) * unit * scale) for x, share, scale in triples]

    def best(self, digits: int) -> Point:
        """The first fit that meets the data, or else the one that comes nearest, at the full precision."""
        ar, outcomes = self.ar, list[tuple[Plain, Point]]()
        samples = sorted(self.data.samples, key=lambda sample: abs(approximately(sample.z)))
        require_enough(len(rows_of(samples)), len(self.names))
        with ar.at(_SEARCH_BITS):
            guess = [value(ar, self.model.guess.get(name, ZERO)) for name in self.names]
            self._prepared(guess)  # What is wrong with the guess itself is the user's to know.
            for start, ranks in track(self._starts(guess), "starts"):
                with suppress(*_NO_SOLUTION):
                    found = self._continued(start, samples, ranks)
                    outcomes.append((_squares(ar, found.distances, found.distances), found))
                    if float(outcomes[-1][0]) <= len(found.distances) * chance(len(found.distances)):
                        break
        if not outcomes:
            raise DigitsNotReached(
                "the fit of the model could not start; give a guess that is nearer to the truth"
            )
        _, found = min(outcomes, key=lambda outcome: outcome[0])
        return self._iterated(self._near(found, found.values, digits), digits, None)

    def _starts(self, guess: Sequence[Plain]) -> Iterator[tuple[Sequence[Plain], Mapping[Sample, int]]]:
        """The guess and others near it, each with the indices that eigenvalues are held to.

        Where the data state none, whole spectra are first taken to lack no eigenvalue.
        """
        samples = self.data.samples
        stated = {one: one.origin.rank for one in samples if one.origin and one.origin.rank is not None}
        spectra = [[one for one in samples if one.weyl == weyl] for weyl in (None, ZERO)]
        counted = {one: rank for spectrum in spectra for rank, one in enumerate(spectrum)}
        indexings = [counted, {}] if not stated and len(counted) == len(samples) else [stated]
        shares = np.pad(
            other_starts(len(self.model.guess)), ((0, 0), (0, len(guess) - len(self.model.guess)))
        )
        for start in (guess, *(self.moved(guess, share) for share in shares)):
            yield from ((start, ranks) for ranks in indexings)

    def _continued(
        self, values: Sequence[Plain], samples: Sequence[Sample], ranks: Mapping[Sample, int]
    ) -> Point:
        count = 2
        while count < len(samples):
            start = self._matched(values, samples[:count], _ROUGH_DIGITS, ranks)
            values, count = self._iterated(start, _ROUGH_DIGITS, ranks).values, 2 * count
        return self._iterated(self._matched(values, samples, _SEARCH_DIGITS, ranks), _SEARCH_DIGITS, ranks)

    def _iterated(self, point: Point, digits: int, ranks: Mapping[Sample, int] | None) -> Point:
        """By the method of Levenberg and Marquardt. Without `ranks`, each row keeps the eigenvalue it has."""
        ar, slopes = self.ar, None
        for _ in range(_MOST_STEPS + digits // 10):
            slopes = self.slopes(point) if slopes is None else slopes
            at = self.linear(point, slopes)
            left, singular, right = np.linalg.svd(at.derivatives, full_matrices=False)
            components, before = left.T @ at.residuals, _squares(ar, point.distances, point.distances)
            chance_alone = max(float(np.mean(at.residuals**2)), float(1 / at.largest) ** 2)
            if components @ components < _NEGLIGIBLE * chance_alone or not singular[0]:
                break
            for damping in _DAMPINGS:
                damped = singular**2 + max(damping, np.finfo(float).eps ** 2) * singular[0] ** 2
                shares = -right.T @ (components * singular / damped)
                length = float(at.unit * at.largest) * np.abs(shares).max()
                if length <= _LONGEST_STEP:
                    values = self.moved(point.values, shares, at.unit * at.largest)
                    with suppress(*_NO_SOLUTION):
                        if ranks is None:  # Twice, since one step of Newton's errs as much as ours does.
                            new = self._near(self._near(point, values, digits), values, digits)
                        else:
                            new = self._matched(values, point.samples, digits, ranks)
                        if ar.less(after := _squares(ar, new.distances, point.distances), before):
                            point, slopes = new, slopes if length < np.finfo(float).eps else None
                            break
            else:
                break
            if damping and ar.less(_STALLED * before, after):
                break
        return point

    def slopes(self, point: Point) -> Floats:
        """The derivatives of each row over its size, in each unknown over its scale."""
        with self.ar.at(min(self.ar.bits, _DERIVATIVE_BITS)) as ar, sharing():
            step, base = ar.dyadic(1, -ar.bits // 3), self._near(point, point.values, _ROUGH_DIGITS)
            columns = []
            for direction in np.eye(len(point.values)):
                moved = self._near(point, self.moved(point.values, direction, step), _ROUGH_DIGITS)
                pairs = zip(moved.distances, base.distances, strict=True)
                columns.append([float((new.residual - old.residual) / old.size / step) for new, old in pairs])
        return np.array(columns).T

    def linear(self, point: Point, slopes: Floats) -> Linear:
        """The linearised problem."""
        ar, rows = self.ar, point.distances
        unit = ar.smallest([one.sigma / one.size for one in rows])
        largest = ar.largest([ar.one, *(abs(one.residual / one.sigma) for one in rows)])
        weights = np.array([float(unit * one.size / one.sigma) for one in rows])
        residuals = np.array([float(one.residual / one.sigma / largest) for one in rows])
        return Linear(slopes * weights[:, None], residuals, unit, largest)

    def _prepared(self, values: Sequence[Scalar]) -> PreparedProblem:
        problem = self.problem(values)
        if not problem.has_regular_ends:
            raise BadInput("a model needs p and w that are analytic and positive at both ends; change those")
        return PreparedProblem(self.ar, problem, expected=4 * len(self.data))

    def _matched(
        self, values: Sequence[Plain], samples: Sequence[Sample], digits: int, ranks: Mapping[Sample, int]
    ) -> Point:
        """Each real point is compared with the eigenvalue of its rank, or else with the nearest."""
        ar, poles = self.ar, self._prepared(values)
        zeros = poles.with_ends(State(ar.zero, ar.one), poles.right)
        starts: dict[Sample, Scalar] = {}
        for weyl, prepared, left in ((None, poles, poles.problem.left_end), (ZERO, zeros, DIRICHLET)):
            if held := [one for one in samples if one.weyl == weyl and one in ranks]:
                search = Search(poles.problem.replace(left=left), [ranks[one] for one in held])
                starts.update(zip(held, search.of(prepared), strict=True))
        return Point(values, samples, _distances(poles, samples, digits, starts))

    def _near(self, point: Point, values: Sequence[Plain], digits: int) -> Point:
        """For values near those of `point`, whose eigenvalues are followed."""
        samples, prepared = point.samples, self._prepared(values)
        starts = {
            samples[row.sample]: prepared.point(samples[row.sample].z).real + one.residual
            for row, one in zip(rows_of(samples), point.distances, strict=True)
            if row.kind == Kind.EIGENVALUE
        }
        return Point(values, samples, _distances(prepared, samples, digits, starts))


def _distances(
    prepared: PreparedProblem, samples: Sequence[Sample], digits: int, starts: Mapping[Sample, Scalar]
) -> list[Distance]:
    ar = prepared.ar
    found = distances_of(prepared, ar.one, samples, digits, starts, in_logarithms=True)
    least = sorted(ar.plain(one.sigma / one.size) for one in found)[len(found) // 2] / _MOST_WEIGHT
    return [one._replace(sigma=ar.largest([one.sigma, least * one.size])) for one in found]


def _squares(ar: Arithmetic, distances: Sequence[Distance], weights: Sequence[Distance]) -> Plain:
    """The sum of the squared residuals, in the uncertainties of `weights`."""
    ratios = [one.residual / other.sigma for one, other in zip(distances, weights, strict=True)]
    return ar.plain(ar.dot(ratios, ratios))

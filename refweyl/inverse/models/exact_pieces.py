"""Polynomial pieces at the working precision. Their degrees rise while that lowers the error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from refweyl.inverse.band import SIGMAS, Posterior, band
from refweyl.inverse.candidate import Candidate, FoundBreak
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import QUADRATURE
from refweyl.inverse.fit import ParameterStep
from refweyl.inverse.forward import Linearisation
from refweyl.inverse.models.layout import Layout
from refweyl.inverse.models.pieces import Fitter, Solution, is_allowed
from refweyl.inverse.observations import reduced
from refweyl.inverse.trial import Trial
from refweyl.inverse.units import UserUnits
from refweyl.numerics import chebyshev
from refweyl.numerics.arrays import Floats
from refweyl.numerics.numbers import Scalar

_WIDE = 1e9
"""The prior of a correction, in the unit of the residual. It only keeps a singular system solvable."""
_WORTH = 0.7
"""Higher degrees are taken if they lower the estimated error to this share of it."""
_SPARE_SHARE = 0.15
"""The share of the rows that must be left over, so that the residual still shows the error."""


class _Correction(NamedTuple):
    layout: Layout
    effects: Floats
    constraints: Floats
    level: float
    solution: Solution
    posterior: Posterior


@dataclass(frozen=True)
class ExactPieces:
    """Piece k is a Chebyshev series between the float64 edges of `layout`.

    The true `breaks` are beside those.
    """

    units: UserUnits
    layout: Layout
    series: Sequence[Sequence[Scalar]]
    breaks: Sequence[Scalar]
    h: Scalar
    H: Scalar | None

    @classmethod
    def of(cls, units: UserUnits, trial: Trial, orders: tuple[int, ...]) -> "ExactPieces":
        """A trial's own values. Ends that the data give are taken exactly."""
        ar, q = units.ar, trial.q
        layout = Layout(tuple(q.edges[1:-1].tolist()), tuple(len(one) - 1 for one in q.series), orders)
        series = [list(map(ar.number, one.tolist())) for one in q.series]
        right = None if trial.H == np.inf else ar.number(trial.H)
        return cls(
            units, layout, series, list(map(ar.number, layout.breaks)), ar.number(trial.h), right
        )._joined()

    @property
    def candidate(self) -> Candidate:
        """The problem, without errors."""
        pieces = self.units.polynomial_pieces(self.series, self.layout.breaks, self.breaks)
        return Candidate("pieces", pieces, self.h, self.H, None)

    def with_errors(
        self, unit: Scalar, errors: Floats, of_places: Floats, blurs: Sequence[Scalar]
    ) -> Candidate:
        """The problem with the errors of q, h and H, and of the breaks, in multiples of `unit`; and their
        blurs.
        """
        ar, layout = self.units.ar, self.layout
        heights = layout.heights(self._floats(layout)).tolist()
        breaks = zip(self.breaks, of_places.tolist(), layout.orders, heights, blurs, strict=True)
        found = tuple(
            FoundBreak(x, unit * ar.number(error), order, height, blur)
            for x, error, order, height, blur in breaks
        )
        return replace(self.candidate, error=ErrorEstimate(unit, errors[:-2], *errors[-2:]), breaks=found)

    def step(self, at: Linearisation, log_unit: int = 0) -> ParameterStep["ExactPieces"]:
        """The correction, with the degrees that give it the least error. Higher ones show that error too."""
        fitter, unit = Fitter(reduced(at, -at.residual, at.noise), _WIDE), self.units.ar.dyadic(1, log_unit)
        most = (1 - _SPARE_SHARE) * len(fitter.seen.signal)

        def size(correction: _Correction) -> float:
            return float(np.sqrt(correction.posterior.variance[:-2]) @ QUADRATURE)

        best = self._correction(fitter, self.layout)
        while True:
            larger = [best.layout.raised(by, k) for by in (1, 2) for k in (None, *range(len(self.series)))]
            allowed = [layout for layout in larger if layout.size <= most and is_allowed(layout, fitter.seen)]
            trials = [self._correction(fitter, layout) for layout in allowed]
            better = [trial for trial in trials if size(trial) < _WORTH * size(best)]
            if not better:
                break
            best = min(
                better, key=lambda one: np.log(size(one) / size(best)) / (one.layout.size - best.layout.size)
            )

        rivals = [best, *(self._correction(fitter, best.layout.raised(by)) for by in (1, 2))]
        errors = band(0 * best.posterior.mean, [rival.posterior for rival in rivals])
        places = np.max([_place_errors(rival) for rival in rivals], axis=0)

        seen, unknowns = fitter.seen, best.solution.unknowns
        effects = best.effects @ unknowns
        change = seen.in_rows(effects)
        level, *_ = seen.constants(seen.split(effects)[1])
        following = self._moved(best.layout, unknowns, unit, level, best.posterior.mean[-2:])
        return ParameterStep(
            change,
            lambda _: following._joined(),
            lambda: self.with_errors(unit, errors, places, self._blurs(fitter, best, unit)),
        )

    def _floats(self, layout: Layout) -> Floats:
        """The coefficients, with zeros up to the degrees of another layout."""
        pairs = zip(self.series, layout.degrees, strict=True)
        return np.array(
            [c for one, degree in pairs for c in [*map(float, one), *[0.0] * (degree + 1 - len(one))]]
        )

    def _correction(self, fitter: Fitter, layout: Layout) -> _Correction:
        coefficients = self._floats(layout)
        of_moves, constraints = layout.of_moves(fitter.kernel, coefficients)
        effects, basis = np.hstack([layout.effects(fitter.kernel), of_moves]), layout.on_grid(coefficients)
        solution, level = fitter.with_level(
            layout, effects, np.full(effects.shape[1], _WIDE), constraints, 0.0
        )
        mean = fitter.seen.changes(
            basis @ solution.unknowns, fitter.seen.split(effects @ solution.unknowns)[1]
        )
        variance = (fitter.errors(basis, effects, solution) ** 2).sum(axis=1)
        return _Correction(layout, effects, constraints, level, solution, Posterior(0, mean, variance))

    def _blurs(self, fitter: Fitter, found: _Correction, unit: Scalar) -> list[Scalar]:
        """The largest σ that the blur of each break may have."""
        ar, layout = self.units.ar, found.layout
        deviations = np.full(found.effects.shape[1] + len(self.breaks), _WIDE)
        *_, limits = fitter.with_blurs(
            layout, self._floats(layout), found.effects, found.constraints, deviations, found.level
        )
        pairs = zip(limits.tolist(), layout.blur_powers.tolist(), strict=True)
        return [ar.call("exp", ar.call("log", unit * ar.number(limit)) / power) for limit, power in pairs]

    def _moved(
        self, layout: Layout, unknowns: Floats, unit: Scalar, level: float = 0, ends: Floats | None = None
    ) -> "ExactPieces":
        """With these changes in the coefficients and the breaks, in all of q, and in h and H."""
        ar = self.units.ar

        def added(values: Sequence[Scalar], changes: Floats) -> list[Scalar]:
            padded = [*values, *[ar.zero] * (len(changes) - len(values))]
            return [
                ar.plain(old + unit * ar.number(new))
                for old, new in zip(padded, changes.tolist(), strict=True)
            ]

        changes = [
            unknowns[columns] + level * (np.arange(d + 1) == 0)
            for columns, d in zip(layout.columns, layout.degrees, strict=True)
        ]
        h, right = added(
            [self.h, ar.zero if self.H is None else self.H], np.zeros(2) if ends is None else ends
        )
        breaks = added(self.breaks, unknowns[layout.columns[-1].stop :])
        return ExactPieces(
            self.units,
            layout,
            list(map(added, self.series, changes)),
            breaks,
            h,
            None if self.H is None else right,
        )

    def _joined(self) -> "ExactPieces":
        """With the gaps closed that rounding has left where q or a derivative should be continuous."""
        ar, layout = self.units.ar, self.layout
        gaps = [
            self._derivative(k, x, j) - self._derivative(k + 1, x, j)
            for k, (x, order) in enumerate(zip(self.breaks, layout.orders, strict=True))
            for j in range(order)
        ]
        unit = ar.largest([ar.zero, *map(abs, gaps)])
        if ar.is_zero(unit):
            return self
        continuity = np.vstack([layout.jumps(k, order) for k, order in enumerate(layout.orders) if order])
        changes = np.linalg.lstsq(continuity, np.array([-float(gap / unit) for gap in gaps]), rcond=None)[0]
        return self._moved(layout, np.append(changes, np.zeros(len(self.breaks))), unit)

    def _derivative(self, k: int, x: Scalar, order: int) -> Scalar:
        """Of piece k."""
        ar, series = self.units.ar, self.series[k]
        start, end = [ar.zero, *map(ar.number, self.layout.breaks), ar.pi][k : k + 2]
        for _ in range(order):
            series = [c * 2 / (end - start) for c in chebyshev.derivative(ar, series)]
        return chebyshev.evaluate(ar, series, (2 * x - start - end) / (end - start))


def _place_errors(correction: _Correction) -> Floats:
    first = correction.layout.columns[-1].stop
    errors: Floats = SIGMAS * correction.solution.deviations(first) + np.abs(
        correction.solution.unknowns[first:]
    )
    return errors

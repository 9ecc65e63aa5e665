"""The user's own formula for q, with named parameters: their least-squares values, and their errors."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from refweyl.direct.mesh import Mesh
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.breaks import Breaks
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import value
from refweyl.inverse.candidate import Candidate, FoundBreak
from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.grid import Floats
from refweyl.inverse.options import Model
from refweyl.inverse.refine.band import SIGMAS, X, on_grid
from refweyl.inverse.refine.causes import is_beyond_noise
from refweyl.inverse.refine.check import Check, Checker, Residuals
from refweyl.inverse.refine.distances import as_curve
from refweyl.inverse.refine.gauss_newton import gauss_newton
from refweyl.inverse.refine.linearise import Linearisation, counted
from refweyl.inverse.refine.observations import second_order, working_noise
from refweyl.inverse.refine.parameters import (
    HIGHEST_ORDER,
    MOST_CONDITION,
    PARAMETER_SIGMAS,
    decomposed,
    other_starts,
    require_enough,
    solved,
)
from refweyl.inverse.refine.polish import Step, polish
from refweyl.inverse.refine.rows import Measurements
from refweyl.inverse.refine.shooting import OutOfRange
from refweyl.inverse.refine.starts import best_smooth, starts
from refweyl.inverse.refine.trial import Curve, Trial
from refweyl.inverse.units import UserUnits
from refweyl.model.problem import Problem
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.progress import track

_BITS = 56
"""Of the mesh that gives a formula's values in float64."""
_DIFFERENCE = 4e-6
"""The relative change in q over a central difference: about the cube root of the rounding."""
_RESCALINGS = 4
"""Of the step in a parameter, until that change is right to a factor of `_ROUGHLY`."""
_ROUGHLY = 30
_INNER_STEPS = 6
"""Of the fit to one linearisation."""
_DAMPINGS = (0, 1e-4, 1e-2, 0.1, 1, 10, 100, 1e3)
"""Levenberg and Marquardt's, tried in turn."""


@dataclass(frozen=True)
class FormulaFit:
    """The formula with values for its parameters. `ends` are h and H on [0, π]."""

    units: UserUnits
    model: Model
    values: Sequence[Scalar]
    ends: Sequence[Scalar | None]

    @cached_property
    def _problem(self) -> Problem:
        numbers = {
            name: exact(self.units.ar.export(x))
            for name, x in zip(self.model.guess, self.values, strict=True)
        }
        return Problem(self.model.q.substitute(numbers), interval=self.units.interval)

    @cached_property
    def _curve(self) -> Curve:
        """Raises `BadInput` or `DigitsNotReached` if the direct solver can't take this q."""
        with self.units.ar.at(_BITS) as ar:
            cells = Mesh(ar, self._problem).cells
        return as_curve(self.units.ar, self._problem, cells, self.units.shift)

    @cached_property
    def trial(self) -> Trial:
        """In float64."""
        return Trial(self._curve, *(np.inf if end is None else float(end) for end in self.ends))

    @property
    def candidate(self) -> Candidate:
        """The problem, without errors."""
        h, right = self.ends
        assert h is not None
        return Candidate("model", ((*self.units.interval, self._problem.q),), h, right, None)

    def moved(self, changes: Floats, free_ends: Sequence[int], unit: Scalar | int = 1) -> "FormulaFit":
        """With changes in the parameters, and then in the unknown ends."""
        ar, numbers = self.units.ar, [*self.values, *self.ends]
        places = [*range(len(self.values)), *(len(self.values) + k for k in free_ends)]
        for place, change in zip(places, changes.tolist(), strict=False):
            numbers[place] = ar.plain(ar.number(change) * unit + (numbers[place] or 0))
        return replace(self, values=[x for x in numbers[:-2] if x is not None], ends=numbers[-2:])

    @property
    def sizes(self) -> Floats:
        """The scale of each parameter."""
        pairs = zip(self.values, self.model.guess.values(), strict=True)
        return np.array([max(abs(float(now)), abs(float(guess))) or 1.0 for now, guess in pairs])

    @cached_property
    def _nearby(self) -> list[tuple[float, "FormulaFit", "FormulaFit"]]:
        """For each parameter, a small step and the fits that lie so far below and above."""
        return [self._difference(k, step) for k, step in enumerate((_DIFFERENCE * self.sizes).tolist())]

    def _difference(self, k: int, step: float) -> tuple[float, "FormulaFit", "FormulaFit"]:
        """A parameter's size is a poor guide to its step, as for one that is 0, or is a place far from 0."""
        direction = np.arange(len(self.values)) == k
        wanted = _DIFFERENCE * (1 + np.abs(self._curve(X)).mean())
        above = self.moved(step * direction, ())
        for _ in range(_RESCALINGS):
            share = above._curve.mean_distance(self._curve) / wanted
            if 1 / _ROUGHLY < share < _ROUGHLY or (share == 0 and step >= _DIFFERENCE):
                break
            step /= max(share, _DIFFERENCE)
            above = self.moved(step * direction, ())
        return step, self.moved(-step * direction, ()), above

    def derivatives(self, at: Linearisation) -> Floats:
        """Of each row, in the parameters and the unknown ends.

        A difference of ∫ u q follows a moving break too.
        """
        columns = [
            (at.effect(above._curve) - at.effect(below._curve)) / (2 * step)
            for step, below, above in self._nearby
        ]
        return np.column_stack([*columns, at.at_ends[:, at.free_ends]])

    def step(self, at: Linearisation, residuals: Residuals) -> Step:
        """The least-squares step. The noise is taken to be larger than stated if the residual is."""
        ar, (unit, values, noise) = self.units.ar, residuals
        derivatives = self.derivatives(at)
        found = solved(derivatives, values, noise, [*self.model.guess, *("hH"[k] for k in at.free_ends)])
        changes, of_q = found.changes, found.errors(self.response(at), SIGMAS)
        estimates = zip(
            self.model.guess,
            self.values,
            found.errors(np.eye(len(changes)), PARAMETER_SIGMAS).tolist(),
            strict=False,
        )
        breaks, shifts = self._breaks()
        of_places = found.errors(np.pad(shifts, ((0, 0), (0, len(at.free_ends)))), SIGMAS).tolist()
        here = replace(
            self.candidate,
            error=ErrorEstimate(unit, of_q[:-2], *of_q[-2:]),
            breaks=tuple(
                one._replace(error=unit * ar.number(e)) for one, e in zip(breaks, of_places, strict=True)
            ),
            parameters={
                name: Estimate(ar.export(x), ar.export(unit * ar.number(error)), self.units.digits)
                for name, x, error in estimates
            },
        )
        return Step(derivatives @ changes, here, self.moved(changes, at.free_ends, unit))

    def response(self, at: Linearisation) -> Floats:
        """The derivatives of q on the grid, h and H.

        Where a jump passes a place, the other side's is taken.
        """
        columns = []
        for step, below, above in self._nearby:
            down, up = on_grid(self.trial) - on_grid(below.trial), on_grid(above.trial) - on_grid(self.trial)
            columns.append(np.where(np.abs(down) < np.abs(up), down, up) / step)
        return np.column_stack([*columns, np.eye(len(X) + 2)[:, -2:][:, at.free_ends]])

    @cached_property
    def _places(self) -> list[Scalar]:
        """Where the formula changes its branch, on [0, π]."""
        ar, problem = self.units.ar, self._problem
        pieces = Breaks(ar, problem.q, problem.a, problem.b).pieces()
        return [ar.plain((piece.start - value(ar, problem.a)) / self.units.stretch) for piece in pieces[1:]]

    def _breaks(self) -> tuple[list[FoundBreak], Floats]:
        """The places at which a low derivative jumps, and how each moves with the parameters."""
        q, found, shifts = self._curve, [], []
        for x in self._places:
            k = int(np.clip(np.abs(q.edges - float(x)).argmin(), 1, len(q.series) - 1))
            before, after = (
                np.array([q.derivative(j, q.edges[k], n) for n in range(HIGHEST_ORDER + 1)])
                for j in (k - 1, k)
            )
            jumps = np.flatnonzero(np.abs(after - before) > 1e-6 * (np.abs(after) + np.abs(before) + 1))
            if len(jumps):
                found.append(FoundBreak(x, self.units.ar.zero, int(jumps[0]), float(abs(after - before)[0])))
                shifts.append(
                    [
                        (above._nearest(x) - below._nearest(x)) / (2 * step)
                        for step, below, above in self._nearby
                    ]
                )
        return found, np.reshape(shifts, (len(found), len(self.values)))

    def _nearest(self, x: Scalar) -> float:
        """The distance from x to this fit's nearest break."""
        return min((float(place - x) for place in self._places), key=abs, default=0.0)


def unknowns_of(checker: Checker, model: Model) -> int:
    """The parameters, and the ends that are not given."""
    return len(model.guess) + (checker.rows.h is None) + (checker.rows.H is None)


def fit_formula(checker: Checker, model: Model) -> tuple[Candidate, Check]:
    """The first fit that meets the data, or else the one that comes nearest."""
    ar, rows = checker.ar, checker.rows.with_stated_indices(checker.data.samples)
    require_enough(len(rows.z), unknowns_of(checker, model))
    ends = [ar.number(rows.h or 0.0), None if rows.H == np.inf else ar.number(rows.H or 0.0)]
    guess = FormulaFit(checker.units, model, [value(ar, x) for x in model.guess.values()], ends)
    outcomes = []
    for start, at in track(_starts(guess, rows), "starts"):
        with suppress(OutOfRange, BadInput, DigitsNotReached):
            outcomes.append(gauss_newton(_solve, start, at))
            if not is_beyond_noise(outcomes[-1].at):
                break
    if not outcomes:
        raise DigitsNotReached(
            "the fit of the model could not start; give a guess that is nearer to the truth"
        )
    best = min(outcomes, key=lambda outcome: outcome.at.size(outcome.at.residual))
    return polish(checker, best.answer, best.at)


def _starts(guess: FormulaFit, rows: Measurements) -> Iterator[tuple[FormulaFit, Linearisation]]:
    """The guess, with each way to index the rows. Then it and others near it, linearised at a smooth fit.

    The indices of a count come first, since few rows can be met with wrong ones too.
    The rows are nearly linear in q about any q that meets them, and so few false minima are left there.
    """
    by_count = counted(rows).indices
    own = sorted(
        starts(rows, [guess.trial]), key=lambda at: bool((at.measurements.indices != by_count).any())
    )
    yield from ((guess, at) for at in own)
    smooth = best_smooth(rows, guess.trial)
    shares = other_starts(len(guess.values))
    for at in [one.at for one in smooth] or own[:1]:
        yield guess, at
        yield from ((guess.moved(share * guess.sizes, ()), at) for share in shares)


def _solve(at: Linearisation, fit: FormulaFit) -> FormulaFit:
    """The parameters that best meet the linearised problem, by the method of Levenberg and Marquardt.

    A step is taken if it gains at least half of what it promises.
    """
    missed = at.predicted(fit.trial)
    noise = working_noise(at, second_order(replace(at, residual=missed)))
    residual = missed / noise
    for _ in range(_INNER_STEPS):
        norms, left, singular, right = decomposed(fit.derivatives(at) / noise[:, None])
        components = left.T @ residual
        if components @ components < 1e-3 * max(float(np.mean(residual**2)), 1):
            break
        for damping in _DAMPINGS:
            steps = -components * singular / (singular**2 + damping + MOST_CONDITION**-2)
            promised = components @ components - ((components + singular * steps) ** 2).sum()
            moved = fit.moved(right.T @ steps / norms, at.free_ends)
            with suppress(BadInput, DigitsNotReached):
                new = at.predicted(moved.trial) / noise
                if residual @ residual - new @ new > promised / 2:
                    fit, residual = moved, new
                    break
        else:
            break
    return fit

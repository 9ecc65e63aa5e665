"""Candidate points for an experiment, and linear models of what they would tell."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from refweyl.inverse.interface import (
    Curve,
    Kind,
    Linearisation,
    PiecesFit,
    Prior,
    X,
    in_frame,
    linearise,
    polynomials,
)
from refweyl.numerics.arrays import Complexes, Floats
from refweyl.studies.planning.experiment import Accuracy, SyntheticExperiment
from refweyl.studies.planning.greedy import LinearModel

_FREE = 10.0
"""The prior size of the mean of q, h and H, which is as good as none."""
_LIKENESS = 0.1
"""The eigenvalues of the user's problem are taken to be about this near to the trial's, on [0, π]."""
_FINEST = 1e-13
"""The relative noise that the refinement has at least, in float64."""
_PLACES = X[::4]
"""Where the error is averaged. They crowd toward the ends, where it is largest."""
_NEGLIGIBLE = 1e-15
_SMOOTH_DECAY, _SMOOTH_TERMS = 0.6, 60
_ROUGH_DECAY = 0.9
_COARSE = 1e-3
"""With less noise than this, a point close to a known one would seem to tell much."""
_STRENGTHS = (10, 1e3, 1e5)
_DENSITY = 2
"""Two spectra have so many points for each unit of ρ."""
_FIRST = 0.1
"""The ρ at which a lattice starts. At 0 or 1/4 it would leave h or q open."""


@dataclass(frozen=True)
class Offer:
    """Candidates `z` on [0, π], where M could be measured with this accuracy."""

    experiment: SyntheticExperiment
    z: Complexes
    accuracy: Accuracy

    @cached_property
    def at(self) -> Linearisation:
        """A row for the real part of each M, and then one for each imaginary part that there is.

        Let kM = tan θ. Rounding errs in θ by a share of sin θ cos θ, and noise by a multiple of cos² θ. So a
        point near a pole tells much, but the user's poles are not quite the trial's: θ is blurred by that.
        """
        experiment, z = self.experiment, np.append(self.z, self.z[self.z.imag != 0])
        k, weyl = np.sqrt(abs(z) + 1), abs(experiment.weyl(z))
        secant2, blur = 1 + (k * weyl) ** 2, _LIKENESS * np.pi / (2 * k)
        if self.accuracy.digits is None:
            sigma = self.accuracy.sigma / experiment.s * (1 + blur**2 * secant2)
        else:
            sigma = 10.0**-self.accuracy.digits * np.hypot(weyl, blur * secant2 / k)
        kinds = [Kind.REAL_PART] * len(self.z) + [Kind.IMAGINARY_PART] * (len(z) - len(self.z))
        return linearise(experiment.measuring(z, np.hypot(sigma, _FINEST * secant2), kinds), experiment.trial)

    def model(self, effects: Callable[[Linearisation], Floats], response: Floats) -> LinearModel:
        """`effects` gives the derivatives of some rows in the unknowns, which have the prior size 1."""
        real, imaginary = np.split(effects(self.at) / self.at.sigma[:, None], [len(self.z)])
        offered = np.stack([real, 0 * real], axis=1)
        offered[self.z.imag != 0, 1] = imaginary
        known = real[:0]
        if len(self.experiment.rows):
            known = effects(self.experiment.at) / self.experiment.at.noise[:, None]
        return LinearModel(known, offered, np.asarray(np.linalg.qr(response, "r")))

    def of_functions(self, functions: Callable[[Floats], Floats]) -> LinearModel:
        """q changes by a constant and by these functions of x, with standard normal coefficients."""

        def effects(at: Linearisation) -> Floats:
            weighted = at.kernel * at.cells.weights
            constants = np.column_stack([weighted.sum(axis=1), at.at_ends[:, at.free_ends]])
            return np.hstack([weighted @ functions(at.cells.x), _FREE * constants])

        ones, ends = np.ones((len(_PLACES), 1)), np.zeros((len(_PLACES), len(self.at.free_ends)))
        return self.model(effects, np.hstack([functions(_PLACES), _FREE * ones, ends]))

    def of_prior(self, prior: Prior, amplitude: float) -> LinearModel:
        """One of the refinement's own."""
        used = np.flatnonzero(prior.deviations > _NEGLIGIBLE)
        return self.of_functions(lambda x: amplitude * (prior.basis.functions(x) * prior.deviations)[:, used])

    def of_any_smooth_q(self, decay: float) -> LinearModel:
        """The n-th Chebyshev coefficient of q is about decayⁿ."""
        sizes = decay ** np.arange(_SMOOTH_TERMS + 1)
        return self.of_functions(lambda x: (polynomials(in_frame(x, 0, np.pi), _SMOOTH_TERMS) * sizes)[:, 1:])

    def for_a_verdict(self) -> LinearModel:
        """A rough q and coarse values, for which the best points are those that fill the low gaps."""
        return self.of_any_smooth_q(_ROUGH_DECAY).levelled(_COARSE)

    def of_pieces(self, q: Curve, count: int, strength: float) -> LinearModel:
        """Polynomials of q's degrees between break points that may move, and waves besides.

        Pieces have to be found before they can be fitted, and the waves keep the points spread for that.
        Their size is `strength` times the noise.
        """
        spans = list(zip(pairwise(q.edges), map(len, q.series), strict=True))
        numbers = np.arange(1, (len(self.experiment.rows) + count) // 2 + 1)
        size = strength * float(np.median(self.at.sigma / self.at.scale))

        def effects(at: Linearisation) -> Floats:
            columns = [at.cells.at(at.kernel, q.edges[1:-1]), at.at_ends[:, at.free_ends]]
            for span, terms in spans:
                x, weights = at.cells.quadrature(at.kernel, *span)
                columns.append(weights @ polynomials(in_frame(x, *span), terms - 1))
            waves = at.kernel * at.cells.weights @ np.cos(np.outer(at.cells.x, numbers))
            return np.hstack([_FREE * np.hstack(columns), size * waves])

        response = [np.zeros((len(_PLACES), len(spans) - 1 + len(self.at.free_ends)))]
        for (start, end), terms in spans:
            is_inside = (start <= _PLACES) & (_PLACES <= end)
            response.append(polynomials(in_frame(_PLACES, start, end), terms - 1) * is_inside[:, None])
        waves = np.cos(np.outer(_PLACES, numbers))
        return self.model(effects, np.hstack([_FREE * np.hstack(response), size * waves]))

    @cached_property
    def ample(self) -> SyntheticExperiment:
        """With M at every half unit of ρ, as far as the candidates go. That shows what the trial is like."""
        top = math.sqrt(max(self.z.real.max(), 0) + 16)
        experiment = replace(self.experiment, rows=self.experiment.rows.taking(np.arange(0)))
        return experiment.with_points(_lattice(math.ceil(_DENSITY * (top - _FIRST))), self.accuracy)

    def of_the_trial(self) -> Iterator[LinearModel]:
        """Under the prior that suits the trial best, and under the best that favours no place and no wave."""
        fits = self.ample.smooth_fits()
        for fit in dict.fromkeys([fits.fits[0], fits.general[0]]):
            yield self.of_prior(fit.prior, fit.amplitude)

    def proposals(self, count: int, pieces: PiecesFit | None) -> Iterator[list[int]]:
        """Sets of candidates to measure, the best first, for a smooth q or for these pieces.

        For a smooth q each linear model makes two, of which one keeps below the top of a complete set, and
        simulations of `recover` rank them. Those for pieces all keep low, and are spread ever more evenly.
        The last is a plain lattice, in case that all the others leave too wide a gap.
        """
        is_low = self.z.real <= ((len(self.experiment.rows) + count) / _DENSITY + 1) ** 2
        if is_low.sum() < count:
            is_low[:] = True
        if pieces:
            for strength in _STRENGTHS:
                yield self.of_pieces(pieces.trial.q, count, strength).among(is_low).best(count)
        else:
            models = [*self.of_the_trial(), self.of_any_smooth_q(_SMOOTH_DECAY)]
            models += [] if is_low.all() else [model.among(is_low) for model in models]
            found = (model.best(count) for model in models)
            yield from sorted(found, key=lambda one: self.measured(one).roughly().errors.q)
        yield self.on_a_lattice(count)

    def on_a_lattice(self, count: int) -> list[int]:
        """The candidates nearest to the lowest places of the lattice that no known point has taken."""
        places = list(_lattice(len(self.experiment.rows) + count))
        for known in self.experiment.rows.z:
            places.pop(int(np.argmin(abs(places - known))))
        chosen: list[int] = []
        for place in places:
            distances = abs(self.z - place)
            distances[chosen] = np.inf
            chosen.append(int(distances.argmin()))
        return chosen

    def measured(self, chosen: list[int]) -> SyntheticExperiment:
        """The experiment with these candidates too."""
        return self.experiment.with_points(self.z[chosen], self.accuracy)


def _lattice(count: int) -> Complexes:
    return ((_FIRST + np.arange(count) / _DENSITY) ** 2).astype(complex)


def candidates(low: float, high: float, count: int, heights: tuple[float, ...] = (0.0,)) -> Complexes:
    """Points from `low` to `high` that are evenly spread in ρ, and those with Im ρ at the other `heights`."""
    first, last = (math.copysign(math.sqrt(abs(z)), z) for z in (low, high))
    rho = np.linspace(first, last, count)
    found: Complexes = np.concatenate(
        [rho * abs(rho) + 2j * height * np.maximum(rho, 1) for height in heights]
    )
    return found

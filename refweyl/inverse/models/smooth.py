"""A q without breaks: the posterior under each of the Gaussian priors, and their mean by evidence.

Let the signal be B·c + noise, with coefficients c of standard deviation a, and noise of f times its stated
size. With the singular values s_j of B, the components y_j of the signal are independent, so

    log evidence = -½ Σ [y_j²/v_j + log v_j],      v_j = f² + a² s_j².

One decomposition thus serves every amplitude a and factor f.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from refweyl.inverse.band import Posterior, draws_of, on_grid, weights_of
from refweyl.inverse.fit import MOST_STEPS, Outcome, fit_with_prior
from refweyl.inverse.forward import Linearisation
from refweyl.inverse.models.priors import Basis, Prior, Priors, priors_for
from refweyl.inverse.observations import LOG_ODDS_OF_EXCESS, Observations, observe, second_order
from refweyl.inverse.trial import Curve, Trial, trimmed
from refweyl.numerics.arrays import Floats

AMPLITUDES = 10 ** np.arange(-3, 4.01, 0.25)
"""The sizes of q that are tried, in (π/length)². The evidence changes little from one to the next."""
FACTORS = 10 ** np.arange(0, 15, 0.3)
"""The factors on the stated noise that are tried, up to all that float64 can tell."""
_NEGLIGIBLE = 1e-17
"""A function whose coefficient is expected to be smaller than this is below the rounding, and is left out."""
_UNLIKELY = 8.0
"""A prior whose log evidence is this far below the best has no part in the answer, but only in its band."""
_BACKGROUND_DEGREE = 5
"""A wave is sought in what polynomials of this degree leave."""
_SOUGHT_LEVEL = 0.01
"""It is sought among the components of the signal that would show detail of this size."""


class SmoothFit:
    """The posterior under one prior, with the amplitude and the factor on the noise that have the best
    evidence.

    `effects` are those of the prior's basis. `log_odds` are the prior's own, among all.
    """

    def __init__(
        self, seen: Observations, effects: Floats, prior: Prior, log_odds: float, factors: Floats
    ) -> None:
        self.seen, self.prior = seen, prior
        self._used = np.flatnonzero(prior.deviations > _NEGLIGIBLE)
        self._deviations = prior.deviations[self._used]
        matrix, self._taken = seen.split(effects[:, self._used] * self._deviations)
        self._left, self._s, self._right = np.linalg.svd(matrix, full_matrices=False)
        self._y = self._left.T @ seen.signal

        rest = seen.rest + ((seen.signal - self._left @ self._y) ** 2).sum()
        variances = factors[:, None, None] ** 2 + np.outer(AMPLITUDES, self._s) ** 2
        squares = (self._y**2 / variances + np.log(variances)).sum(axis=2)
        of_rest = rest / factors**2 + 2 * (seen.count - len(self._s)) * np.log(factors)
        table = (LOG_ODDS_OF_EXCESS * (factors > 1) - of_rest / 2)[:, None] - squares / 2
        f, a = np.unravel_index(table.argmax(), table.shape)
        self.factor, self.amplitude = float(factors[f]), float(AMPLITUDES[a])
        average = np.exp(table - table[f, a]).sum() / len(AMPLITUDES)
        self.log_evidence = float(table[f, a] + math.log(average) + log_odds + seen.log_units)
        self._variances = variances[f, a].copy()

    @cached_property
    def mean(self) -> tuple[Floats, Floats]:
        """The Chebyshev series of q up to a constant, and what it takes from the constants."""
        c = (self.amplitude**2 * self._s * self._y / self._variances) @ self._right
        return self.prior.basis.series[:, self._used] @ (c * self._deviations), self._taken @ c

    @property
    def precision(self) -> Floats:
        """The inverse covariance of the signal."""
        left = self._left
        beyond = (np.eye(len(left)) - left @ left.T) * (len(left) > len(self._s))
        precision: Floats = (left / self._variances) @ left.T + beyond / self.factor**2
        return precision

    def posterior(self) -> Posterior:
        """A direction that the data see keeps the share f²/v of its variance, and the others keep all."""
        response = self.seen.response(self.prior.basis.on_grid[:, self._used] * self._deviations, self._taken)
        along = response @ self._right.T
        across = response - along @ self._right
        variance = along**2 @ (self.factor**2 / self._variances) + (across**2).sum(axis=1)
        variance[:-2] += self.prior.unseen
        of_constants = self.seen.noise_in_constants
        total = self.amplitude**2 * variance + self.factor**2 * (of_constants**2).sum(axis=1)
        series, taken = self.mean
        mean = on_grid(self.seen.trial(Curve.whole(series), taken))
        parts = self.amplitude * along * (self.factor / np.sqrt(self._variances)), self.amplitude * across
        return Posterior(self.log_evidence, mean, total, draws_of(*parts, self.factor * of_constants))


@dataclass(frozen=True)
class SmoothFits:
    """The fits under all the priors, the best first, for noise that was raised by `slack`."""

    fits: list[SmoothFit]
    slack: float = math.inf

    @cached_property
    def trial(self) -> Trial:
        """The mean over the priors. Those that need more noise than the best would make it miss the data."""
        best = self.fits[0]
        least = best.log_evidence - _UNLIKELY
        fits = [fit for fit in self.fits if fit.factor <= best.factor and fit.log_evidence > least]
        series, taken = np.zeros(max(len(fit.mean[0]) for fit in fits)), 0 * best.mean[1]
        for weight, fit in zip(weights_of([fit.log_evidence for fit in fits]), fits, strict=True):
            series[: len(fit.mean[0])] += weight * fit.mean[0]
            taken += weight * fit.mean[1]
        return best.seen.trial(Curve.whole(trimmed(series)), taken)

    @property
    def general(self) -> list[SmoothFit]:
        """The fits under the priors that favour no place and no wave."""
        return [fit for fit in self.fits if not fit.prior.log_odds]

    def is_rough(self, margin: float) -> bool:
        """Whether a rough prior comes this near to the best general one. A bump can pass for a step."""
        least = self.general[0].log_evidence - margin
        return any(fit.prior.is_rough and fit.log_evidence >= least for fit in self.general)

    @property
    def log_evidence(self) -> float:
        """That of all the priors together."""
        return float(np.logaddexp.reduce([fit.log_evidence for fit in self.fits]))


def fit_smooth(at: Linearisation, steps: int = MOST_STEPS, *, trusting: bool = False) -> Outcome[SmoothFits]:
    """Return the smooth fit from this start. Raises `OutOfRange` if none can be made."""
    return fit_with_prior(partial(solve_smooth, trusting=trusting), SmoothFits([]), at, steps)


def solve_smooth(at: Linearisation, last: SmoothFits | None = None, *, trusting: bool = False) -> SmoothFits:
    """Return the answer to one linear problem.

    The slack never rises, or the fit could swing between two priors.
    """
    return smooth_fits(at, min(second_order(at), last.slack if last else math.inf), trusting=trusting)


def smooth_fits(
    at: Linearisation, slack: float, *, trusting: bool = False, among: Sequence[Prior] = ()
) -> SmoothFits:
    """If `trusting`, the noise is raised beyond `slack` only for what no q at all could explain.

    By default all the priors are tried, and else only those `among`.
    """
    seen, priors = observe(at, slack), priors_for(math.ceil(at.rows.highest_wave))
    weighted = seen.kernel * at.cells.weights

    @cache
    def effects(basis: Basis) -> Floats:
        return weighted @ basis.functions(at.cells.x)

    largest = seen.noise_factor if trusting else math.sqrt(seen.signal @ seen.signal + seen.rest)
    factors = FACTORS[: np.searchsorted(FACTORS, largest) + 1]
    if not among:
        wave = _strongest_wave(seen, priors, effects(priors.basis))
        among = [*priors.general, *priors.with_line(wave), *priors.with_bump(_peak(at))]
    log_share = -math.log(len(priors.general))
    fits = [
        SmoothFit(seen, effects(prior.basis), prior, prior.log_odds + log_share, factors) for prior in among
    ]
    return SmoothFits(sorted(fits, key=lambda fit: -fit.log_evidence), slack)


def _strongest_wave(seen: Observations, priors: Priors, effects: Floats) -> float:
    """The wave number whose cosine and sine explain most of the signal: the peak of a periodogram."""
    weights = 1 / np.hypot(1, _SOUGHT_LEVEL * seen.singular_values)
    polynomials, cosines, sines = priors.split(weights[:, None] * seen.split(effects)[0])
    background = np.linalg.qr(polynomials[:, : min(_BACKGROUND_DEGREE, len(weights) // 3)])[0]
    pairs = np.stack([cosines.T, sines.T], axis=2)  # By wave, component, and cosine or sine.
    pairs = pairs - background @ (background.T @ pairs)
    products = (weights * seen.signal) @ pairs
    solved = np.linalg.solve(pairs.transpose(0, 2, 1) @ pairs + np.eye(2), products[:, :, None])[:, :, 0]
    return float(priors.waves[(products * solved).sum(axis=1).argmax()])


def _peak(at: Linearisation) -> float:
    """The centre of the place where q is farthest from its median. Divergent ends count for less."""
    x = at.cells.x
    weights = (np.abs(at.q - np.median(at.q)) * np.sin(x) ** 0.25) ** 6 * at.cells.weights + 1e-300
    return float(weights @ x / weights.sum())

"""Which shapes of q the data see, whatever the method, and how finely along x."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid

from refweyl.inverse.interface import X, observe
from refweyl.studies.planning.experiment import SyntheticExperiment

_SHAPES = 3
_STRIDE = 4
_SPARE_WAVES = 8


@dataclass(frozen=True)
class Resolution:
    """To first order the data measure ∫ u q for some orthogonal shapes u, besides the mean of q, h and H.

    `seen` counts the shapes for which a change of root mean square (π/length)² shows above the noise.
    `length` has, at each `x`, the stretch that one of those accounts for: detail that is finer is blurred.
    `unseen` are the smoothest changes in q that the data don't see, at each x and of root mean square 1.
    `half_waves` has the roughness of each: a cosine with so many has the same ∫q'².
    """

    seen: int
    x: tuple[float, ...] = field(repr=False)
    length: tuple[float, ...] = field(repr=False)
    unseen: tuple[tuple[float, ...], ...] = field(repr=False)
    half_waves: tuple[int, ...]

    def flipped(self) -> "Resolution":
        """That of the mirror image."""
        return replace(self, length=self.length[::-1], unseen=tuple(shape[::-1] for shape in self.unseen))


def resolution(experiment: SyntheticExperiment, start: float) -> Resolution:
    """For the user's interval, which begins at `start`. Raises `OutOfRange` if the rows are too few.

    The seen shapes span a space, which the constant joins. The diagonal of the projection on it is the number
    of shapes for each unit of length, and the resolution is the stretch around x that holds one. Among the
    cosine series that the projection annihilates, the smoothest are those of least ∫q'²/∫q².
    """
    at, x = experiment.at, X[::_STRIDE]
    found = observe(at, 0.0)
    count = found.seen_shapes
    shapes = found.kernel[:count] / found.singular_values[:count, None]
    density = 1 / np.pi + (at.cells.at(found.kernel, x)[:count] ** 2).T @ found.singular_values[:count] ** -2
    counted = cumulative_trapezoid(density, x, initial=0)
    below = np.clip(counted - 1 / 2, 0, max(counted[-1] - 1, 0))
    length = np.interp(below + 1, counted, x) - np.interp(below, counted, x)

    waves = np.arange(1, max(count, math.ceil(at.rows.highest_wave)) + _SPARE_WAVES)
    overlaps = (shapes * at.cells.weights) @ np.cos(np.outer(at.cells.x, waves))
    hidden = np.linalg.qr(overlaps.T, "complete")[0][:, count:].T
    roughness, mixtures = np.linalg.eigh((hidden * waves**2) @ hidden.T)
    unseen = math.sqrt(2) * mixtures.T[:_SHAPES] @ hidden @ np.cos(np.outer(waves, x))
    return Resolution(
        count,
        tuple((start + experiment.s * x).tolist()),
        tuple((experiment.s * length).tolist()),
        tuple(map(tuple, unseen.tolist())),
        tuple(round(math.sqrt(one)) for one in roughness[:_SHAPES]),
    )

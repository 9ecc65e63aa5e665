"""Which shapes of q the data see, whatever the method, and how finely along x."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import mpmath
import numpy as np
from scipy.integrate import cumulative_trapezoid

from refweyl.inverse.interface import Observations, X
from refweyl.numerics.arrays import Floats
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.planning.experiment import SyntheticExperiment

_SHAPES = 3
_SPARE_WAVES = 8
PLACES = X[::4]


class Shapes(NamedTuple):
    """The seen shapes, orthonormal on [0, π]: `weighted` for a quadrature at `x`, and `at_places`."""

    singular_values: tuple[MpNumber, ...]
    x: Floats
    weighted: Floats
    at_places: Floats

    @classmethod
    def of(cls, found: Observations) -> "Shapes":
        """Return those that float64 has found."""
        values, cells = found.singular_values[: found.seen_shapes], found.at.cells
        shapes, at_places = (
            one[: len(values)] / values[:, None] for one in (found.kernel, cells.at(found.kernel, PLACES))
        )
        seen = tuple(mpmath.mpf(one, prec=53) for one in (values * math.sqrt(math.pi)).tolist())
        return cls(seen, cells.x, shapes * cells.weights, at_places)


@dataclass(frozen=True)
class Resolution:
    """To first order the data measure ∫ u q for some orthogonal shapes u, besides the mean of q, h and H.

    `seen` counts the shapes for which a change of root mean square (π/length)² shows above the noise, and
    the `singular_values` of the forward map say by what factor each does.
    `length` has, at each `x`, the stretch that one of those accounts for: detail that is finer is blurred.
    `unseen` are the smoothest changes in q that the data don't see, at each x and of root mean square 1.
    `half_waves` has the roughness of each: a cosine with so many has the same ∫q'².
    """

    seen: int
    x: tuple[float, ...] = field(repr=False)
    length: tuple[float, ...] = field(repr=False)
    unseen: tuple[tuple[float, ...], ...] = field(repr=False)
    half_waves: tuple[int, ...]
    singular_values: tuple[MpNumber, ...] = field(default=(), kw_only=True, repr=False)

    def flipped(self) -> "Resolution":
        """That of the mirror image."""
        return replace(self, length=self.length[::-1], unseen=tuple(shape[::-1] for shape in self.unseen))


def resolution(experiment: SyntheticExperiment, shapes: Shapes, start: float) -> Resolution:
    """For the user's interval, which begins at `start`.

    The seen shapes span a space, which the constant joins. The diagonal of the projection on it is the number
    of shapes for each unit of length, and the resolution is the stretch around x that holds one. Among the
    cosine series that the projection annihilates, the smoothest are those of least ∫q'²/∫q².
    """
    x, count = PLACES, len(shapes.singular_values)
    density = 1 / np.pi + (shapes.at_places**2).sum(axis=0)
    counted = cumulative_trapezoid(density, x, initial=0)
    below = np.clip(counted - 1 / 2, 0, max(counted[-1] - 1, 0))
    length = np.interp(below + 1, counted, x) - np.interp(below, counted, x)

    waves = np.arange(1, max(count, math.ceil(experiment.rows.highest_wave)) + _SPARE_WAVES)
    overlaps = shapes.weighted @ np.cos(np.outer(shapes.x, waves))
    hidden = np.linalg.qr(overlaps.T, "complete")[0][:, count:].T
    roughness, mixtures = np.linalg.eigh((hidden * waves**2) @ hidden.T)
    unseen = math.sqrt(2) * mixtures.T[:_SHAPES] @ hidden @ np.cos(np.outer(waves, x))
    return Resolution(
        count,
        tuple((start + experiment.s * x).tolist()),
        tuple((experiment.s * length).tolist()),
        tuple(map(tuple, unseen.tolist())),
        tuple(round(math.sqrt(one)) for one in roughness[:_SHAPES]),
        singular_values=shapes.singular_values,
    )

"""Points between the user's own z and those of an experiment."""

import cmath
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from refweyl.expressions.convert import exact
from refweyl.expressions.expression import IMAGINARY_UNIT, Expression
from refweyl.model.data import Sample
from refweyl.numerics.arrays import Complexes
from refweyl.studies.planning.experiment import Accuracy, SyntheticExperiment

_SPARE_DIGITS = 1


def written(experiment: SyntheticExperiment, z: Complexes) -> list[Expression]:
    """Distinct points as the user's, in decimals that are just long enough to keep them apart."""
    own = (z + float(experiment.rows.shift)) / experiment.s**2
    levels = np.unique(own.real)
    gaps = np.minimum(np.diff(levels, prepend=-np.inf), np.diff(levels, append=np.inf))
    gaps = np.minimum(gaps, 1 / experiment.s**2) if len(levels) == 1 else gaps
    exponents = np.floor(np.log10(gaps[np.searchsorted(levels, own.real)])) - _SPARE_DIGITS
    points = []
    for point, exponent in zip(own.tolist(), exponents.tolist(), strict=True):
        unit = Fraction(10) ** int(exponent)
        real, imaginary = (round(Fraction(part) / unit) * unit for part in (point.real, point.imag))
        points.append(exact(real) + imaginary * IMAGINARY_UNIT)
    return points


def in_experiment(experiment: SyntheticExperiment, points: Sequence[Expression]) -> Complexes:
    """The user's points on [0, π], with the experiment's shift."""
    return np.array([complex(point) for point in points], complex) * experiment.s**2 - float(
        experiment.rows.shift
    )


def samples_at(
    experiment: SyntheticExperiment, points: Sequence[Expression], accuracy: Accuracy
) -> tuple[Sample, ...]:
    """The trial's M in float64, with the uncertainty that a measurement would have."""
    values = experiment.weyl(in_experiment(experiment, points))
    sigmas = accuracy.of(values, experiment.s) * experiment.s
    return tuple(
        Sample(z, exact(weyl * experiment.s), sigma_weyl=Fraction(sigma))
        if cmath.isfinite(weyl)
        else Sample(z, None)
        for z, weyl, sigma in zip(points, values.tolist(), sigmas.tolist(), strict=True)
    )

"""The data as rows: real numbers, each of which a trial problem predicts.

At a real z          z is an eigenvalue for the left constant h + 1/M. The row is that eigenvalue, which is
                     nearly linear in q and has no poles, as M has.
At a complex z       Two rows, the real and the imaginary part of M.
With α, or a slope   One more row, the logarithm of its size.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from refweyl.expressions.evaluate import real_value, value
from refweyl.expressions.expression import Expression
from refweyl.inverse.choices.grid import Floats
from refweyl.inverse.refine.shooting import Complexes, Indices
from refweyl.inverse.steps.system import stretch
from refweyl.model.checks import position
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.numerics.arithmetic import Arithmetic

HIGHEST_ROOT = 130
"""The float64 stage leaves out points with a larger |√z|. Its work grows as the cube of that."""
_MOST_ROWS = 3000
"""It thins more rows than these, to bound its memory."""
_LARGEST = 1e100
"""Stands for any larger M or uncertainty."""


class Kind(IntEnum):
    """What a row measures."""

    EIGENVALUE = 0
    REAL_PART = 1
    IMAGINARY_PART = 2
    NORMING_CONSTANT = 3
    SLOPE = 4


class Row(NamedTuple):
    """One real number of the sample with this index."""

    sample: int
    kind: Kind


def rows_of(samples: Sequence[Sample]) -> list[Row]:
    """All the rows, sample by sample.

    A pole off the real axis, which no problem has, counts by its real part.
    """
    rows = []
    for index, sample in enumerate(samples):
        is_complex = position(sample.z)[1] and sample.weyl is not None
        kinds = [Kind.REAL_PART, Kind.IMAGINARY_PART] if is_complex else [Kind.EIGENVALUE]
        kinds += [Kind.NORMING_CONSTANT] * (sample.alpha is not None and not is_complex)
        kinds += [Kind.SLOPE] * (sample.slope is not None and not is_complex)
        rows += [Row(index, kind) for kind in kinds]
    return rows


@dataclass(frozen=True)
class Measurements:
    """Rows in float64, for the problem on [0, π] with q lowered by `shift`. Each array has an entry a row."""

    numbers: Indices
    """The place of each among `rows_of` the data."""
    kinds: Indices
    z: Complexes
    weyl: Complexes
    """Infinite at a pole."""
    logarithm: Floats
    """Of α or of the slope."""
    sigma_z: Floats
    sigma: Floats
    """Of M, or of the logarithm."""
    h: float | None
    H: float | None
    """None where it is to be found, and infinite at a Dirichlet end."""
    shift: Fraction
    indices: Indices
    """The index of the eigenvalue at each real z. Only a trial problem can tell them, so they start as 0."""
    has_indices: bool = False
    """Whether the indices are those that the data state, and so need no guess."""

    @property
    def reach(self) -> float:
        """The largest |z|."""
        return float(np.abs(self.z).max())

    @property
    def highest_wave(self) -> float:
        """The wave number of the finest detail in q that the rows see, which is 2|√z|."""
        return 2 * math.sqrt(self.reach + 1)

    def is_in_order(self) -> bool:
        """Whether no two poles, and no two zeros, have one index."""
        is_eigenvalue = self.kinds == Kind.EIGENVALUE
        groups = (self.indices[is_eigenvalue & (self.weyl == weyl)] for weyl in (0, np.inf))
        return all(len(set(indices.tolist())) == len(indices) for indices in groups)

    def taking(self, rows: Indices) -> "Measurements":
        """Some of the rows."""
        numbers, kinds, indices = self.numbers[rows], self.kinds[rows], self.indices[rows]
        values = self.z[rows], self.weyl[rows], self.logarithm[rows], self.sigma_z[rows], self.sigma[rows]
        return Measurements(numbers, kinds, *values, self.h, self.H, self.shift, indices, self.has_indices)

    def with_stated_indices(self, samples: Sequence[Sample]) -> "Measurements":
        """The same rows, with the indices of their samples if all of those have one."""
        rows = rows_of(samples)
        origins = [samples[rows[number].sample].origin for number in self.numbers]
        ranks = [origin.rank for origin in origins if origin and origin.rank is not None]
        is_stated = len(ranks) == len(origins)
        return replace(self, indices=np.array(ranks, np.intp), has_indices=True) if is_stated else self

    def with_norming_constants(self, z: Floats, logarithms: Floats, sigma: Floats) -> "Measurements":
        """With more rows, for the norming constants of the lowest eigenvalues, which are near z."""
        ones = np.ones(len(z), np.intp)
        return replace(
            self,
            numbers=np.append(self.numbers, -ones),
            kinds=np.append(self.kinds, Kind.NORMING_CONSTANT * ones),
            z=np.append(self.z, z),
            weyl=np.append(self.weyl, np.inf * ones),
            logarithm=np.append(self.logarithm, logarithms),
            sigma_z=np.append(self.sigma_z, 0 * ones),
            sigma=np.append(self.sigma, sigma),
            indices=np.append(self.indices, np.arange(len(z))),
        )

    def doubting(self, row: int, sigma: float) -> "Measurements":
        """The same rows, with this one's own value, z or M or a logarithm, uncertain by `sigma`."""
        raised = np.where(np.arange(len(self.z)) == row, sigma, 0)
        if self.kinds[row] == Kind.EIGENVALUE:
            return replace(self, sigma_z=np.maximum(self.sigma_z, raised))
        return replace(self, sigma=np.maximum(self.sigma, raised))


def measurements(ar: Arithmetic, data: WeylData, shift: Fraction) -> Measurements:
    """The data in float64. Of very many or very high points, some are left out."""
    exact_s = stretch(data)
    s, offset = value(ar, exact_s), ar.number(shift)
    rows = rows_of(data.samples)
    points = np.array([complex(value(ar, sample.z) * s * s - offset) for sample in data.samples])
    heights = np.abs(points[[row.sample for row in rows]])
    low = np.flatnonzero(heights <= HIGHEST_ROOT**2)
    numbers = low[np.linspace(0, len(low) - 1, min(len(low), _MOST_ROWS)).round().astype(int)]

    def scaled(sigma: Fraction, power: int) -> float:
        return min(float(ar.number(sigma) * s**power), _LARGEST)

    def entries(row: Row) -> tuple[complex, float, float, float]:
        """M, the logarithm, and the uncertainties of z and of the row's own value."""
        sample = data.samples[row.sample]
        weyl = math.inf if sample.weyl is None else complex(value(ar, sample.weyl) / s)
        sigma_z = scaled(sample.sigma_z, 2)
        if row.kind not in (Kind.NORMING_CONSTANT, Kind.SLOPE):
            return weyl, 0.0, sigma_z, scaled(sample.sigma_weyl, -1)
        number, sigma, power = eigenfunction_datum(sample, row.kind)
        size = ar.size(value(ar, number))
        return weyl, math.log(2) * ar.log2(size / s**power), sigma_z, float(ar.number(sigma) / size)

    def constant(end: Expression | None) -> float | None:
        return None if end is None else float(real_value(ar, end * exact_s, "the constant of an end"))

    kept = [rows[number] for number in numbers]
    weyl, logarithm, sigma_z, sigma = np.array(list(map(entries, kept)), complex).reshape(-1, 4).T
    return Measurements(
        numbers=numbers,
        kinds=np.array([row.kind for row in kept], np.intp),
        z=points[[row.sample for row in kept]],
        weyl=np.where(np.abs(weyl) < _LARGEST, weyl, np.inf),
        logarithm=logarithm.real,
        sigma_z=sigma_z.real,
        sigma=sigma.real,
        h=constant(data.left),
        H=math.inf if data.far_end == DIRICHLET else constant(data.right),
        shift=shift,
        indices=np.zeros(len(kept), np.intp),
    )


def eigenfunction_datum(sample: Sample, kind: Kind) -> tuple[Expression, Fraction, int]:
    """α or the slope, its uncertainty, and the power of length in its unit."""
    is_dirichlet = sample.weyl is not None
    if kind == Kind.NORMING_CONSTANT:
        assert sample.alpha is not None
        return sample.alpha, sample.sigma_alpha, 3 if is_dirichlet else 1
    assert sample.slope is not None
    return sample.slope, sample.sigma_slope, 0 if is_dirichlet else -1

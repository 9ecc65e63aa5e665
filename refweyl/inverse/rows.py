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
from refweyl.inverse.choices.grid import HUGE
from refweyl.inverse.units import UserUnits
from refweyl.model.checks import position
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Array, Floats, Indices
from refweyl.numerics.numbers import Scalar

HIGHEST_ROOT = 130
"""The float64 stage leaves out points with a larger |√z|. Its work grows as the cube of that."""
_MOST_ROWS = 3000
"""It thins more rows than these, to bound its memory."""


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
class DataRows:
    """The rows of the standard problem, in float64 or at the working precision.

    Each array has an entry a row.
    """

    numbers: Indices
    """The place of each among `rows_of` the data."""
    kinds: Indices
    z: Array
    weyl: Array
    """Infinite at a pole."""
    logarithm: Array
    """Of α or of the slope."""
    sigma_z: Array
    sigma: Array
    """Of M, or of the logarithm."""
    h: float | None
    H: float | None
    """None where it is to be found, and infinite at a Dirichlet end."""
    shift: Fraction
    indices: Indices
    """The index of the eigenvalue at each real z. Only a trial problem can tell them, so they start as 0."""
    has_indices: bool = False
    """Whether the indices are those that the data state, and so need no guess."""

    def __len__(self) -> int:
        return len(self.kinds)

    @property
    def is_of_value(self) -> Array:
        """Whether each row is a part of M."""
        return np.asarray((self.kinds == Kind.REAL_PART) | (self.kinds == Kind.IMAGINARY_PART))

    @property
    def is_of_eigenfunction(self) -> Array:
        """Whether each row is a norming constant or a slope."""
        return np.asarray(self.kinds >= Kind.NORMING_CONSTANT)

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

    def taking(self, rows: Indices) -> "DataRows":
        """Some of the rows."""
        numbers, kinds, indices = self.numbers[rows], self.kinds[rows], self.indices[rows]
        values = self.z[rows], self.weyl[rows], self.logarithm[rows], self.sigma_z[rows], self.sigma[rows]
        return DataRows(numbers, kinds, *values, self.h, self.H, self.shift, indices, self.has_indices)

    def in_floats(self, ar: Arithmetic, highest_root: float = HIGHEST_ROOT) -> "DataRows":
        """Return exact rows in float64. Of very many or very high points, some are left out."""
        low = np.flatnonzero([ar.at_most(abs(z), highest_root**2) for z in self.z])
        kept = self.taking(low[np.linspace(0, len(low) - 1, min(len(low), _MOST_ROWS)).round().astype(int)])
        weyl, z = kept.weyl.astype(complex), kept.z.astype(complex)
        sigma_z, sigma = (np.minimum(one.astype(float), HUGE**0.5) for one in (kept.sigma_z, kept.sigma))
        weyl = np.where(np.abs(weyl) < HUGE**0.5, weyl, np.inf)
        return replace(
            kept, z=z, weyl=weyl, logarithm=kept.logarithm.astype(float), sigma_z=sigma_z, sigma=sigma
        )

    def with_stated_indices(self, samples: Sequence[Sample]) -> "DataRows":
        """The same rows, with the indices of their samples if all of those have one."""
        rows = rows_of(samples)
        origins = [samples[rows[number].sample].origin for number in self.numbers]
        ranks = [origin.rank for origin in origins if origin and origin.rank is not None]
        is_stated = len(ranks) == len(origins)
        return replace(self, indices=np.array(ranks, np.intp), has_indices=True) if is_stated else self

    def with_norming_constants(self, z: Floats, logarithms: Floats, sigma: Floats) -> "DataRows":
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

    def doubting(self, row: int, sigma: float) -> "DataRows":
        """The same rows, with this one's own value, z or M or a logarithm, uncertain by `sigma`."""
        raised = np.where(np.arange(len(self.z)) == row, sigma, 0)
        if self.kinds[row] == Kind.EIGENVALUE:
            return replace(self, sigma_z=np.maximum(self.sigma_z, raised))
        return replace(self, sigma=np.maximum(self.sigma, raised))


def exact_rows(units: UserUnits, data: WeylData) -> DataRows:
    """Return all the rows of the data, at the working precision."""
    ar, rows = units.ar, rows_of(data.samples)
    length, mass = value(ar, units.of_weyl), value(ar, units.mass)

    def point(z: Expression) -> Scalar:
        """A high one gets more bits, since the shift may cancel some."""
        with ar.extra(ar.log2(value(ar, z) * length * mass)):
            return ar.plain(value(ar, z * units.of_weyl * units.mass) - ar.number(units.shift))

    def entries(row: Row) -> tuple[Scalar, Scalar | float, Scalar, Scalar, Scalar]:
        """z, M, the logarithm, and the uncertainties of z and of the row's own value."""
        sample = data.samples[row.sample]
        weyl = math.inf if sample.weyl is None else ar.plain(value(ar, sample.weyl) / length)
        logarithm, sigma = ar.zero, ar.number(sample.sigma_weyl) / length
        if row.kind >= Kind.NORMING_CONSTANT:
            # At a Dirichlet end the eigenfunction starts with the slope 1, so its unit is a length.
            of_phi, is_slope = ar.one if sample.weyl is None else length, row.kind == Kind.SLOPE
            given, own = (
                (sample.slope, sample.sigma_slope) if is_slope else (sample.alpha, sample.sigma_alpha)
            )
            assert given is not None
            size, unit = ar.size(value(ar, given)), of_phi / length if is_slope else of_phi * of_phi * mass
            logarithm, sigma = ar.call("log", size / unit), ar.number(own) / size
        return (
            point(sample.z),
            weyl,
            logarithm,
            ar.plain(ar.number(sample.sigma_z) * length * mass),
            ar.plain(sigma),
        )

    def constant(end: Expression | None) -> float | None:
        return None if end is None else float(real_value(ar, end * units.of_weyl, "the constant of an end"))

    z, weyl, logarithm, sigma_z, sigma = np.array(list(map(entries, rows)), object).reshape(-1, 5).T
    return DataRows(
        numbers=np.arange(len(rows)),
        kinds=np.array([row.kind for row in rows], np.intp),
        z=z,
        weyl=weyl,
        logarithm=logarithm,
        sigma_z=sigma_z,
        sigma=sigma,
        h=constant(data.left),
        H=math.inf if data.far_end == DIRICHLET else constant(data.right),
        shift=units.shift,
        indices=np.zeros(len(rows), np.intp),
    )


def float_rows(ar: Arithmetic, data: WeylData, shift: Fraction) -> DataRows:
    """Return the rows in float64, for a problem with p = w = 1."""
    return exact_rows(UserUnits(ar, data.interval, shift), data).in_floats(ar)


def counted(rows: DataRows) -> DataRows:
    """The rows, with the indices that they have if no eigenvalue is missing.

    Between two zeros of M, 1/M rises from -∞ to ∞. So the index goes up where 1/M has not risen. Two spectra
    are counted each by itself, since noise may exchange a pole with a zero beside it.
    """
    if rows.has_indices:
        return rows
    with np.errstate(divide="ignore"):
        constants = 1 / (rows.weyl.real + 0.0)  # Adding 0 turns -0 into 0.
    is_real, is_pole, is_zero = rows.z.imag == 0, constants == 0, constants == np.inf
    indices = np.zeros_like(rows.indices)
    for group in [is_pole, is_zero] if (is_pole | is_zero).all() else [is_real]:
        members = np.flatnonzero(group)[np.argsort(rows.z.real[group], kind="stable")]
        has_risen = constants[members[1:]] > constants[members[:-1]]
        indices[members[1:]] = np.cumsum(~has_risen & (np.diff(rows.z.real[members]) > 0))
    return replace(rows, indices=indices)

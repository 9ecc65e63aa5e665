"""Samples of M or m, from a file or a computation, put in order as `WeylData`."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from refweyl.expressions.expression import ZERO, Expression, number
from refweyl.model import checks
from refweyl.model.checks import position
from refweyl.model.data import Origin, Sample, WeylData
from refweyl.model.ends import DIRICHLET, constant_of
from refweyl.model.records import Spectrum
from refweyl.model.rounding import magnitude
from refweyl.model.setting import Setting

_OFF_THE_POLE = Fraction(1, 1000)
"""How far a value m = h is moved, as a share of its uncertainty, so that M has a finite uncertainty.

The move must be negligible beside that uncertainty. A smaller one only makes M larger.
"""


def data_from_m(rows: Sequence[Sample], setting: Setting, accuracy: str, warnings: Sequence[str]) -> WeylData:
    """Samples that hold values of m, as data about M = 1/(m - h). Where h is not known it is taken as 0."""
    h = constant_of(setting.near_end)
    inverted = [_weyl_from_m(sample, ZERO if h is None else h) for sample in rows]
    data = weyl_data(inverted, setting, accuracy, warnings, "m")
    return with_nominal_h(data) if h is None else data


def with_nominal_h(data: WeylData) -> WeylData:
    """The same samples, as those of 1/m."""
    return replace(data, left=ZERO, left_is_nominal=True)


def has_dirichlet_data_end(data: WeylData) -> bool:
    """Whether all the samples are eigenvalues for a Dirichlet condition at the data's end."""
    return data.left_is_nominal and all(sample.weyl == ZERO for sample in data.samples)


def spectrum_as_data(spectrum: Spectrum) -> WeylData:
    """The eigenvalues as poles of M, or at a Dirichlet end as zeros of 1/m."""
    is_dirichlet = spectrum.setting.near_end == DIRICHLET
    data = spectrum.setting.data_of(
        Sample(
            level.value,
            ZERO if is_dirichlet else None,
            level.sigma,
            origin=level.origin or Origin(k, f"level {k}"),
        )
        for k, level in enumerate(spectrum.levels)
    )
    data = replace(data, accuracy=spectrum.accuracy, warnings=spectrum.warnings)
    return with_nominal_h(data) if is_dirichlet else data


def with_ranks(samples: Sequence[Sample], ranks: Sequence[int]) -> tuple[Sample, ...]:
    """Poles and zeros of M that know their indices."""
    pairs = zip(samples, ranks, strict=True)
    return tuple(replace(one, origin=one.origin and one.origin._replace(rank=rank)) for one, rank in pairs)


def _weyl_from_m(sample: Sample, h: Expression) -> Sample:
    """M = 1/(m - h), and to first order σ(M) = σ(m)/|m - h|²."""
    m, sigma = sample.weyl, sample.sigma_weyl
    if m is None:
        return replace(sample, weyl=ZERO)
    gap = m - h
    size = magnitude(gap)
    if is_moved := size == 0:
        if not sigma:
            return replace(sample, weyl=None)
        size = sigma * _OFF_THE_POLE
        gap = number(size)
    return replace(sample, weyl=1 / gap, sigma_weyl=sigma / size**2, is_of_m=bool(sigma), is_moved=is_moved)


def reciprocal(number: Expression | None, sigma: Fraction) -> tuple[Expression | None, Fraction]:
    """m = 1/M, and to first order σ(m) = σ(M)·|m|². None is infinity."""
    if number is None or number == ZERO:
        return (ZERO if number is None else None), sigma
    inverse = (
        number.operands[0] if number.operator == "^" and number.operands[1].rational == -1 else 1 / number
    )
    return inverse, sigma * magnitude(inverse) ** 2


def as_measured(sample: Sample) -> tuple[Expression, Fraction, bool]:
    """Return M, or else 1/M = m - h, with its uncertainty; and whether it is 1/M."""
    if sample.weyl is not None and (sample.weyl == ZERO or not sample.is_of_m):
        return sample.weyl, sample.sigma_weyl, False
    gap, sigma = reciprocal(sample.weyl, sample.sigma_weyl)
    return (ZERO if gap is None or sample.is_moved else gap), sigma, True


def weyl_data(
    rows: Sequence[Sample], setting: Setting, accuracy: str, warnings: Sequence[str], function: str
) -> WeylData:
    """The samples in the order of z, so that the order of a file's rows doesn't matter, and each once."""
    ordered = sorted(rows, key=lambda sample: (position(sample.z), sample.weyl is not None))
    samples = tuple(dict.fromkeys(ordered))
    found = [*warnings, *checks.impossible(ordered, function)]
    if len(samples) < len(ordered):
        found.append(f"{len(ordered) - len(samples)} of the values repeat others, and are left out")
    return replace(setting.data_of(samples), accuracy=accuracy, warnings=tuple(found))

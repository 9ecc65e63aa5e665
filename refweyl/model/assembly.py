"""Samples of M or m, from a file or a computation, put in order as `WeylData`."""

from collections.abc import Sequence
from dataclasses import replace

from refweyl.expressions.expression import ZERO
from refweyl.model import checks
from refweyl.model.checks import Placed, position
from refweyl.model.data import Sample, WeylData
from refweyl.model.ends import constant_of
from refweyl.model.rounding import magnitude
from refweyl.model.setting import Setting


def data_from_m(rows: Sequence[Placed], setting: Setting, accuracy: str, warnings: Sequence[str]) -> WeylData:
    """Samples that hold values of m, as data about M = 1/(m - h). Where h is not known it is taken as 0."""
    h = constant_of(setting.near_end)

    def inverted(sample: Sample) -> Sample:
        if sample.weyl is None:
            return replace(sample, weyl=ZERO)
        gap = sample.weyl - (h or ZERO)
        size = magnitude(gap)
        if size == 0:  # M has a pole, within the uncertainty of m: move off it by a small part of that.
            if not sample.sigma_weyl:
                return replace(sample, weyl=None)
            size = sample.sigma_weyl / 1000
            gap = ZERO + size
        return replace(sample, weyl=1 / gap, sigma_weyl=sample.sigma_weyl / size**2)

    data = weyl_data([(inverted(sample), where) for sample, where in rows], setting, accuracy, warnings, "m")
    return data if h else replace(data, left=ZERO, left_is_nominal=True)


def weyl_data(
    rows: Sequence[Placed], setting: Setting, accuracy: str, warnings: Sequence[str], function: str
) -> WeylData:
    """The samples in the order of z, so that the order of a file's rows doesn't matter, and each once."""
    ordered = sorted(rows, key=lambda row: (position(row[0].z), row[0].weyl is not None))
    samples = tuple(dict.fromkeys(sample for sample, _ in ordered))
    found = [*warnings, *checks.impossible(ordered, function)]
    if len(samples) < len(ordered):
        found.append(f"{len(ordered) - len(samples)} of the values repeat others, and are left out")
    return replace(setting.data_of(samples), accuracy=accuracy, warnings=tuple(found))

"""The paper's two conditions on real points, as far as a finite set can show them."""

from dataclasses import dataclass

import numpy as np

from refweyl.expressions.evaluate import approximately
from refweyl.inverse.steps.system import stretch
from refweyl.model.data import WeylData

_LEAST_POINTS = 8
"""The fewest points that give two windows of two points in the upper half of the set."""
_MOST_GROWTH = 0.05
"""Empirical: the most that z_k - k²/4 may gain from one k to the next, and still count as bounded.

A smaller one takes the slow drift of true spectra for growth, and a larger one passes sums that diverge.
"""


@dataclass(frozen=True)
class Criteria:
    """The points z_0 < z_1 < ..., rescaled to [0, π], against the conditions of Kravchenko and Torba.

    M is determined if Σ (z_k - k²/4)₊/k² converges. `partial_sum` is that sum so far, and `growth` is what
    the numerator gains with each k in the upper half of the set. `sufficient` says that it has stopped
    growing, so that the sum would converge if the set went on like this; it is None below 8 points.
    `rule_from` is the k from which √z_k < k/2 + 1, or None if the last point breaks that rule of thumb.
    """

    partial_sum: float
    growth: float | None
    sufficient: bool | None
    rule_from: int | None


def criteria(data: WeylData) -> Criteria | None:
    """None where the conditions don't apply: to complex points, norming constants and slopes."""
    area = stretch(data) ** 2
    points = {approximately(sample.z * area) for sample in data.samples}
    if any(z.imag for z in points) or any(s.alpha is not None or s.slope is not None for s in data.samples):
        return None
    zs = np.sort([z.real for z in points])
    ks = np.arange(len(points))
    excess = np.maximum(zs - ks**2 / 4, 0)  # (z_k - k²/4)₊
    partial_sum = float((excess[1:] / ks[1:] ** 2).sum())

    width = 2 * (len(zs) // _LEAST_POINTS)  # Even, since two spectra alternate.
    growth = None
    if width:
        last, before = excess[-width:], excess[-2 * width : -width]
        growth = float(last.mean() - before.mean()) / width

    breaking_the_rule = np.flatnonzero(zs >= (ks / 2 + 1) ** 2)
    start = int(max(breaking_the_rule, default=-1)) + 1
    return Criteria(
        partial_sum=partial_sum,
        growth=growth,
        sufficient=None if growth is None else growth <= _MOST_GROWTH,
        rule_from=start if start < len(zs) else None,
    )

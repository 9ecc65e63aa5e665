"""Whether a set of points determines a problem.

As the digits of the data grow, the uncertainty of a smooth problem falls fast, slowly, or not at all. It
falls slowly if the points crowd, since digits then go into telling them apart. It stops falling if some
smooth change in q, h and H leaves all the values alone, and it falls only for a very smooth q if the points
miss many of the lowest waves. Two theorems come first: one spectrum never determines a problem, and two
complete spectra always do.

Five thresholds stand here, and one in `lattice`. `scripts/verdict_thresholds.py` shows each between the sets
that it has to separate.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Final

from refweyl.inverse.choices.visibility import View, Visibility, visibility
from refweyl.inverse.steps.system import most_terms
from refweyl.model.data import WeylData
from refweyl.model.result import VerdictName
from refweyl.numerics.arithmetic import Arithmetic

GOOD: Final = "good"
ILL_CONDITIONED: Final = "ill-conditioned"
UNDETERMINED: Final = "undetermined"
NAMES: Final[tuple[VerdictName, ...]] = (GOOD, ILL_CONDITIONED, UNDETERMINED)
"""From the best to the worst."""
GAP_WARNING = (
    "the points have gaps, and a wave in q can hide in them: this is the smoothest q that fits, "
    "and its error estimate assumes that the true q is as smooth"
)

MOST_COST = 4.0
"""Digits. Points that are half a unit of ρ apart cost about one, and each crowded one adds to that."""
LEAST_GAIN = 0.5
"""That is nearly two digits, for 16 points or more. With a low point missing, q gains fewer."""
LEAST_SLOW_GAIN = 0.2
"""Points that start a little too high gain more, since what they miss is singular at an end."""
MOST_MISSED_OF_LOW = 0.22
"""Three points for every four of a complete set miss a quarter of each wave, and are too few."""
WIDEST_GAP = 0.75
"""One missing point hides one wave, or half of each of two neighbours."""


@dataclass(frozen=True)
class Verdict:
    """`gapped` says that the points determine a smooth q, but miss a wave that others as many would see."""

    name: VerdictName
    gapped: bool = False


def judge(ar: Arithmetic, data: WeylData, shift: Fraction) -> Verdict:
    """The verdict on the data's points, for a potential whose mean on [0, π] is about `shift`."""
    return Verdict(UNDETERMINED) if most_terms(ar, data) < 2 else verdict_on(visibility(ar, data, shift))


def verdict_on(found: Visibility) -> Verdict:
    """Uniqueness doesn't depend on the mean of q, so a lattice's origin decides that. The cost does.

    Crowded points are never refused. M is analytic, so its values in one stretch fix it everywhere, at a
    price in digits that float64 can't follow.
    """
    if found.is_one_spectrum:
        return Verdict(UNDETERMINED)
    view = found.at_origin or found.at_mean
    is_unique = found.is_complete or _determines(view) or (found.lowered and _determines(found.lowered))
    falls_slowly = _determines(view, LEAST_SLOW_GAIN) and view.widest_gap < WIDEST_GAP and not view.has_hole
    if not (is_unique or falls_slowly or view.cost > MOST_COST):
        return Verdict(UNDETERMINED)
    if found.at_mean.cost > MOST_COST or not (_determines(view) or _determines(found.at_mean)):
        return Verdict(ILL_CONDITIONED)
    return Verdict(GOOD, gapped=view.widest_gap >= WIDEST_GAP and not found.is_complete)


def _determines(view: View, least_gain: float = LEAST_GAIN) -> bool:
    return view.gain >= least_gain and view.missed_of_low < MOST_MISSED_OF_LOW

"""Whether a set of points determines a problem, judged from numbers alone.

There are two kinds of evidence. `trial` shows whether a smooth problem is recovered from the points, and at
what cost in digits. `coverage` shows which modes cos kx of q they are blind to. Where the trial fails, either
the points crowd, so that more digits would still help, or they are too sparse, and only other points do.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Final

import numpy as np

from refweyl.inverse.choices.coverage import Coverage, coverage, lattice_origin
from refweyl.inverse.choices.trial import TRIAL_TERMS, TrialFits
from refweyl.inverse.steps.system import BesselTable, Condition, conditions, most_terms
from refweyl.model.assembly import has_dirichlet_data_end
from refweyl.model.data import WeylData
from refweyl.model.ends import Robin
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

# Each threshold weighs refusing a set that determines the problem against accepting one that doesn't.

_BITS = 400
"""The precision of the trial."""
_TRIAL_DECAY = 0.45
"""Its coefficients fall geometrically: an entire trial would be smoother than the null vectors sought."""
_SMOOTHER_DECAY = 0.2
"""Those of a second trial, for a doubtful case."""
_MOST_POINTS = 300
"""Larger sets are thinned to this, to bound the time."""
_LOW_POINTS = 3600
"""The |z| up to which points are then thinned rather than dropped."""
_NEAR_ORIGIN_PER_POINT = 0.04
"""A lattice whose origin is this near the shift, for each of its points, confirms the shift."""

# Crowded points.
_CROWDED_SHARE = 0.75
"""Points crowd if at most this share of their rows is independent."""
_FEW_DISTINCT = 11
"""Crowded points that give no more distinct rows than this are ill-conditioned, whatever the trial does."""
_COLUMNS_FOR_COST = 0.75
"""σ is judged with this many columns for each independent row."""

# Sparse points.
_LOW_MODES = 16
"""The modes cos kx that count as low."""
_MISSED_ON_LATTICE = 2.5
"""So many missed modes are too many, where a lattice confirms the shift."""
_MISSED_ELSEWHERE = 4.5
"""The same where it doesn't: a wrong shift looks like a few missing points."""
_MISSED_SHARE = 0.22
"""Sparse points also miss at least this share of the low modes."""
_FEW_ROWS = 8
"""Fewer rows, off a lattice, reach too few modes to judge by."""

# Gaps.
_FIRST_GAP_MODE = 6
"""A gap is sought from this mode on."""
_MISSED_IN_A_GAP = 0.75
"""Two adjacent modes of which this much is missed in all make a gap."""
_DIGITS_BEFORE_A_GAP = 4.5
"""A trial that gains these digits before it fails has met a gap among the high points."""

# A trial that fails, though few points are lacking.
_NONE_LACKING = 0.35
"""A `Coverage.lacking` below this counts as none."""
_FEW_LACKING = 2.4
"""Below this, the smoother trial is tried."""
_MOST_RISE = 3.5
"""But only if r/σ has risen from its least by no more digits than this."""
_SMOOTHER_DIGITS = 1.7
"""The digits that the smoother trial must gain."""
_FEW_COLUMNS = 9
"""With no more columns than this, it need only reach the first trial's goal."""


@dataclass(frozen=True)
class Verdict:
    """With `terms` terms, the trial's fit has log₁₀(r/σ) = `log_ratio`.

    `gapped` says that the points determine a smooth q, but miss a mode that others as many would see.
    """

    name: VerdictName
    terms: int
    log_ratio: float
    gapped: bool = False


def judge(ar: Arithmetic, data: WeylData, shift: Fraction) -> Verdict:
    """The verdict on the data's points, for a potential whose mean on [0, π] is about `shift`.

    The values hardly count. Data that leave q open say little about its mean either, and at a wrong shift
    a smooth null vector looks rough. So points on a lattice are also tried at the lattice's own origin, and
    the worse verdict stands.
    """
    if most_terms(ar, data) < 2:
        return Verdict(UNDETERMINED, 0, math.inf)
    with ar.at(_BITS):
        kept = _thinned(ar, conditions(ar, data, shift))
        origin = lattice_origin(np.array([complex(one.z) for one in kept if not one.is_of_eigenfunction]))
        on_lattice = origin is not None and abs(origin) <= _NEAR_ORIGIN_PER_POINT * len(kept)
        verdict = _apply_rules(ar, data, kept, on_lattice)
        if origin is None or on_lattice:
            return verdict
        offset = ar.number(round(64 * origin) / 64)
        moved = [replace(one, z=ar.plain(one.z - offset)) for one in kept]
        at_origin = _apply_rules(ar, data, moved, on_lattice=True)
    return max(at_origin, verdict, key=lambda found: NAMES.index(found.name))


def _thinned(ar: Arithmetic, given: Sequence[Condition]) -> list[Condition]:
    """Each point once, from the lowest up. Of very many, the low ones, thinned where they crowd."""
    distinct = {(ar.export(one.z), one.is_of_eigenfunction): one for one in given}.values()
    kept = sorted(distinct, key=lambda one: ar.plain(one.z.real))
    if len(kept) > _MOST_POINTS:
        height = max(sorted(abs(complex(one.z)) for one in kept)[_MOST_POINTS - 1], _LOW_POINTS)
        kept = [one for one in kept if abs(complex(one.z)) <= height]
    width = 2.0**-30
    while len(kept) > _MOST_POINTS:  # Keep one point in each cell of ρ, and widen the cells.
        cells = np.round(np.sqrt([complex(one.z) for one in kept]) / width)
        by_cell = {(cell, one.is_of_eigenfunction): one for cell, one in zip(cells, kept, strict=True)}
        kept = list(by_cell.values())
        width *= 2
    return kept


def _apply_rules(ar: Arithmetic, data: WeylData, given: Sequence[Condition], on_lattice: bool) -> Verdict:
    """The first rule that applies gives the verdict."""
    left_known = isinstance(data.near_end, Robin)
    table = BesselTable(ar, [one.z for one in given], TRIAL_TERMS, data.far_end)
    trial = TrialFits(ar, given, table, _TRIAL_DECAY, left_known=left_known)
    zs = np.array([complex(one.z) for one in given])
    is_second = np.array([one.is_of_eigenfunction for one in given])
    points = zs[~is_second]
    if is_second.any() and has_dirichlet_data_end(data):
        # Dirichlet eigenvalues start half a unit of ρ higher, and have no h to find. That is worth a point.
        points = np.append(points, 0)
    seen = coverage(points, zs[is_second])
    crowded = seen.independent <= _CROWDED_SHARE * seen.rows
    gapped = _has_gap(seen, on_lattice)

    def verdict(name: VerdictName, gapped: bool = False) -> Verdict:
        return Verdict(name, trial.terms, trial.log_ratio, gapped)

    # 1. M has one value at all the points, as for one spectrum.
    if _one_value(ar, given):
        return verdict(UNDETERMINED)
    # 2. The points are one tight cluster, or a few.
    if seen.distinct <= min(_CROWDED_SHARE * seen.rows, _FEW_DISTINCT):
        return verdict(ILL_CONDITIONED)
    if not _is_sparse(seen, on_lattice):
        # 3. The trial is recovered, and σ gives the cost.
        if trial.log_ratio <= trial.goal:
            costly = trial.is_ill_conditioned(round(_COLUMNS_FOR_COST * seen.independent))
            return verdict(ILL_CONDITIONED if costly else GOOD, gapped)
        # 4. The trial is recovered to several digits before it fails.
        least = trial.least_log_ratio()
        if least <= -_DIGITS_BEFORE_A_GAP and not crowded:
            return verdict(GOOD, gapped=True)
        # 5. A null vector may be only nearly one, as with a large |h|. Then either no point is lacking,
        if not gapped and seen.lacking < _NONE_LACKING:
            return verdict(ILL_CONDITIONED)
        # 6. or a smoother trial gets past it.
        if not gapped and seen.lacking < _FEW_LACKING and trial.log_ratio - least <= _MOST_RISE:
            smoother = TrialFits(ar, given, table, _SMOOTHER_DECAY, left_known=left_known)
            digits = _SMOOTHER_DIGITS if trial.fits.rank > _FEW_COLUMNS else 0
            if smoother.log_ratio <= min(trial.goal, -digits):
                return verdict(ILL_CONDITIONED)
    # 7. The points are sparse, or the trial fails. Digits still help if the points crowd, or if none is
    # lacking in the end: a deep well only leaves holes among its low levels.
    complete = on_lattice and seen.lacking < _NONE_LACKING
    return verdict(ILL_CONDITIONED if crowded or complete else UNDETERMINED)


def _too_many_missed(on_lattice: bool) -> float:
    return _MISSED_ON_LATTICE if on_lattice else _MISSED_ELSEWHERE


def _has_gap(seen: Coverage, on_lattice: bool) -> bool:
    """Whether the points miss many modes in all, or most of one that is not among the first."""
    high = seen.missed[_FIRST_GAP_MODE:]
    misses_one = (high[1:] + high[:-1] >= _MISSED_IN_A_GAP).any()
    return bool(seen.missed.sum() >= _too_many_missed(on_lattice) or misses_one)


def _is_sparse(seen: Coverage, on_lattice: bool) -> bool:
    """Whether the points miss many low modes. Few points can't miss many, so count what they lack too."""
    low = seen.missed[:_LOW_MODES]
    if low.sum() >= max(_too_many_missed(on_lattice), _MISSED_SHARE * len(low)):
        return True
    are_few = seen.rows < (_LOW_MODES if on_lattice else _FEW_ROWS)
    return are_few and seen.lacking >= max(_MISSED_ON_LATTICE, seen.rows / 2)


def _one_value(ar: Arithmetic, given: Sequence[Condition]) -> bool:
    """Whether all rows weigh Δ and Δ⁰ alike. They then leave one combination of the two wholly free."""
    a, b = given[0].of_values
    return all(
        not one.is_of_eigenfunction and ar.is_zero(a * one.of_values[1] - b * one.of_values[0])
        for one in given
    )

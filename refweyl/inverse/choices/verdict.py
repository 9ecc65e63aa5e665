"""Whether a set of points determines a problem, judged from numbers alone.

A smooth trial problem is sampled at the points with ample digits, and fitted with more and more terms.
Where the residual r over the smallest singular value σ falls, the points determine the problem, and 1/σ is
the price in digits. Where it doesn't, either the points crowd, so that digits would still buy information,
or they are too sparse, and nothing helps but other points.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from refweyl.inverse.choices.coverage import coverage, lattice_origin
from refweyl.inverse.steps.characteristic import CharacteristicSeries, constants
from refweyl.inverse.steps.system import BesselTable, Condition, SampleSystem, conditions, most_terms
from refweyl.model.data import WeylData
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.least_squares import NestedLeastSquares

GOOD, ILL_CONDITIONED, UNDETERMINED = "good", "ill-conditioned", "undetermined"
NAMES = (GOOD, ILL_CONDITIONED, UNDETERMINED)
"""From the best to the worst."""
GAP_WARNING = (
    "the points have gaps, and a wave in q can hide in them: this is the smoothest q that fits, "
    "and its error estimate assumes that the true q is as smooth"
)

# All empirical. The trial's coefficients fall geometrically: an entire trial would be smoother than the
# null vectors that it has to expose.
_TRIAL_DECAY, _SMOOTHER_DECAY = 0.45, 0.2
_TRIAL_PATTERN = (0.4, 0.32, -0.36, 0.44, 0.28, -0.4, -0.32)
_TRIAL_TERMS = 54
_MOST_COLUMNS = 42
_REFERENCE_COLUMNS, _REFERENCE_SHARE = 28, 0.75
_DIGITS_GAINED_PER_COLUMN, _DIGITS_BEFORE_A_GAP = 0.1, 4.5
_NONE_LACKING, _FEW_LACKING, _FEW_ROWS = 0.35, 2.4, 8
_MOST_RISE, _SMOOTHER_DIGITS, _FEW_COLUMNS = 3.5, 1.7, 9
_DIGITS_LOST_AT_FIRST, _DIGITS_LOST_PER_COLUMN = 2.0, 0.22
_CROWDED_SHARE, _AMPLE = 0.75, 11
_BLIND_ON_LATTICE, _BLIND_ELSEWHERE, _LOW_MODES, _SPARSE_SHARE = 2.5, 4.5, 16, 0.22
_FIRST_WAVE, _HIDDEN_SHARE = 6, 0.75
_NEAR_SHIFT_PER_POINT = 0.04
_MOST_POINTS, _TELLING_HEIGHT = 300, 3600
_BITS = 400
_LOG10_2 = 0.30103


@dataclass(frozen=True)
class Verdict:
    """`name` is "good", "ill-conditioned" or "undetermined".

    With `terms` terms, the trial's fit has log₁₀(r/σ) = `log_ratio`. `gapped` says that the points determine
    a smooth q, but miss a wave that other sets of their size would see.
    """

    name: str
    terms: int
    log_ratio: float
    gapped: bool = False


def judge(ar: Arithmetic, data: WeylData, shift: Fraction) -> Verdict:
    """The verdict on the data's points, for a potential whose mean on [0, π] is about `shift`.

    The values hardly count. Data that leave q open say little about its mean either, and at a wrong shift
    a smooth null vector looks rough. So points on a lattice are also tried at the lattice's own origin.
    """
    if most_terms(ar, data) < 2:
        return Verdict(UNDETERMINED, 0, np.inf)
    with ar.at(_BITS):
        facts = _telling(ar, conditions(ar, data, shift))
        origin = lattice_origin(np.array([complex(f.z) for f in facts if not f.of_slopes]))
        on_lattice = origin is not None and abs(origin) <= _NEAR_SHIFT_PER_POINT * len(facts)
        verdict = _judge_facts(ar, data, facts, on_lattice)
        if origin is None or on_lattice:
            return verdict
        moved = [replace(fact, z=ar.plain(fact.z - ar.number(round(64 * origin) / 64))) for fact in facts]
        other = _judge_facts(ar, data, moved, on_lattice=True)
    return max(other, verdict, key=lambda found: NAMES.index(found.name))


def _telling(ar: Arithmetic, facts: Sequence[Condition]) -> list[Condition]:
    """Each point once, from the lowest up. Of very many, the low ones, thinned where they crowd."""
    distinct = {(ar.export(fact.z), fact.of_slopes is None): fact for fact in facts}.values()
    found = sorted(distinct, key=lambda fact: ar.plain(fact.z.real))
    if len(found) > _MOST_POINTS:
        height = max(sorted(abs(complex(fact.z)) for fact in found)[_MOST_POINTS - 1], _TELLING_HEIGHT)
        found = [fact for fact in found if abs(complex(fact.z)) <= height]
    width = 2.0**-30
    while len(found) > _MOST_POINTS:
        cells = np.round(np.sqrt([complex(fact.z) for fact in found]) / width)
        found = list({(cell, f.of_slopes is None): f for cell, f in zip(cells, found, strict=True)}.values())
        width *= 2
    return found


def _judge_facts(ar: Arithmetic, data: WeylData, facts: Sequence[Condition], on_lattice: bool) -> Verdict:
    points = BesselTable(ar, [fact.z for fact in facts], _TRIAL_TERMS, data.far_end)
    trial = _Trial(ar, facts, points, _TRIAL_DECAY, data.left is not None)
    zs, slopes = np.array([complex(f.z) for f in facts]), np.array([bool(f.of_slopes) for f in facts])
    seen = coverage(zs[~slopes], zs[slopes])
    crowded = seen.independent <= _CROWDED_SHARE * seen.rows
    # A wrong shift looks like a few missing points, so it takes more of them where the shift is in doubt.
    blind, low = _BLIND_ON_LATTICE if on_lattice else _BLIND_ELSEWHERE, seen.missed[:_LOW_MODES]
    waves = seen.missed[_FIRST_WAVE:]
    gapped = bool(seen.missed.sum() >= blind or (waves[1:] + waves[:-1] >= _HIDDEN_SHARE).any())

    def called(name: str, gapped: bool = False) -> Verdict:
        return Verdict(name, trial.terms, trial.log_ratio, gapped)

    if _one_value(ar, facts):
        return called(UNDETERMINED)
    if seen.distinct <= min(_CROWDED_SHARE * seen.rows, _AMPLE):
        return called(ILL_CONDITIONED)
    sparse = low.sum() >= max(blind, _SPARSE_SHARE * len(low))
    if seen.rows < (_LOW_MODES if on_lattice else _FEW_ROWS):  # Too few to miss many waves: count instead.
        sparse |= seen.lacking >= max(_BLIND_ON_LATTICE, seen.rows / 2)
    if not sparse:
        if trial.log_ratio <= trial.goal:
            costly = trial.is_costly(round(_REFERENCE_SHARE * seen.independent))
            return called(ILL_CONDITIONED if costly else GOOD, gapped)
        best = trial.best_ratio()
        if best <= -_DIGITS_BEFORE_A_GAP and not crowded:
            return called(GOOD, gapped=True)
        # A null vector may be only nearly one, as with a large |h|. Then either no point is lacking,
        # or a smoother trial gets past it.
        if not gapped and seen.lacking < _NONE_LACKING:
            return called(ILL_CONDITIONED)
        if not gapped and seen.lacking < _FEW_LACKING and trial.log_ratio - best <= _MOST_RISE:
            smoother = _Trial(ar, facts, points, _SMOOTHER_DECAY, data.left is not None)
            if smoother.log_ratio <= min(trial.goal, -_SMOOTHER_DIGITS * (trial.fits.rank > _FEW_COLUMNS)):
                return called(ILL_CONDITIONED)
    # A deep well leaves holes among its low levels, but no level is lacking in the end.
    complete = on_lattice and seen.lacking < _NONE_LACKING
    return called(ILL_CONDITIONED if crowded or complete else UNDETERMINED)


def _one_value(ar: Arithmetic, facts: Sequence[Condition]) -> bool:
    """Whether all rows weigh Δ and Δ⁰ alike. They then leave one combination of the two wholly free."""
    a, b = facts[0].of_values
    return all(not f.of_slopes and ar.plain(a * f.of_values[1] - b * f.of_values[0]) == 0 for f in facts)


class _Trial:
    """The fits of a problem whose coefficients fall by `decay`, from its exact values at the points."""

    def __init__(
        self, ar: Arithmetic, facts: Sequence[Condition], points: BesselTable, decay: float, left_known: bool
    ) -> None:
        count = points.terms + constants(points.far_end)
        sizes = (_TRIAL_PATTERN[n % len(_TRIAL_PATTERN)] * decay ** max(n - 2, 0) for n in range(count))
        series, met = CharacteristicSeries([ar.number(size) for size in sizes], points.far_end), []
        for fact, bases in zip(facts, points.bases, strict=True):
            (delta, delta0), (slope, slope0) = (series.combine(ar, row) for row in bases)
            if fact.of_slopes:  # A norming constant is worth the derivative of M.
                met.append(replace(fact, of_values=(slope0, -slope), of_slopes=(delta0, -delta)))
            else:
                met.append(replace(fact, of_values=(delta0, -delta)))
        system = SampleSystem(ar, met, points, series.left_constant(ar) if left_known else None)
        rows, right = system.scaled(system.row_scales)
        wanted = max(min(len(rows) - 1, _MOST_COLUMNS), 1)
        self.ar, self.fits = ar, NestedLeastSquares(ar, [row[:wanted] for row in rows], right)
        self.terms = max(self.fits.rank - system.extra_columns, 0)
        self.log_ratio = self._ratio(self.fits.rank)
        self.goal = -_DIGITS_GAINED_PER_COLUMN * wanted

    def _log_sigma(self, columns: int) -> float:
        return _LOG10_2 * self.ar.log2(self.fits.extreme_singular_values(columns)[1])

    def _ratio(self, columns: int) -> float:
        """The largest log₁₀(r/σ) of the last three fits up to this one, since one may be lucky."""
        last = range(max(columns - 2, min(columns, 4), 1), columns + 1)
        ratios = (_LOG10_2 * self.ar.log2(self.fits.residual(n)) - self._log_sigma(n) for n in last)
        return max(ratios, default=np.inf)

    def best_ratio(self) -> float:
        """How far r/σ falls before a null vector, if there is one, enters the fit."""
        return min(map(self._ratio, range(6, self.fits.rank, 3)), default=np.inf)

    def is_costly(self, columns: int) -> bool:
        """Whether σ is far smaller, with about this many columns, than for evenly spread points."""
        columns = min(columns, self.fits.rank, _REFERENCE_COLUMNS)
        return (
            not columns
            or -self._log_sigma(columns) > _DIGITS_LOST_AT_FIRST + _DIGITS_LOST_PER_COLUMN * columns
        )

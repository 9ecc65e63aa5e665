"""What to add to the data. Each piece of advice is tried, and kept only if it gains."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice

import mpmath
import numpy as np

from refweyl.errors import Undetermined
from refweyl.expressions.expression import Expression
from refweyl.inverse.choices.assessment import assess
from refweyl.inverse.choices.fitting import in_order
from refweyl.inverse.choices.grid import Floats
from refweyl.inverse.choices.response import response
from refweyl.inverse.choices.verdict import GOOD, ILL_CONDITIONED, NAMES, UNDETERMINED, Verdict, judge
from refweyl.inverse.steps.system import SampleSystem, conditions, most_terms, stretch
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, LEFT, UNKNOWN, Side
from refweyl.model.result import VerdictName
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.digits import decimal
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.diagnosis.reference import Reference

# The constants are empirical. The first four describe the smooth problems that new points are chosen for.
_TERMS = 70
"""Their number of terms. More can tell high points apart, and take longer."""
_DECAY = 0.8
"""The n-th unknown is expected to be about _DECAYⁿ. A slower decay favours higher points."""
_GAP_DECAY = 0.97
"""The same for points with a gap, which only a rough problem shows."""
_ROW_NOISE = 1e-3
"""The assumed noise of a row. With less, points close to known ones seem to tell more."""
_LEAST_RHO = 10
"""Candidate points reach at least this ρ, however few the data are."""
_MOST_RHO = 40
"""And at most this ρ, since each candidate costs a row."""
_SCORE_TIE = 1.5
"""Scores this close to the best count as tied, and the lowest point wins. More prefers low points."""
_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
"""The numbers of points that are tried in turn. Finer steps ask for fewer points, and cost more verdicts."""
_LATEST_FIRST_COUNT = 48
"""The trials start no higher than this, whatever the data lack, so that some are left to try."""
_EXTENSION = 0.25
"""Good points are extended by this share of their number. More gains more, and asks more of the user."""
_LEAST_GAIN = 3.0
"""Advice must mend the verdict, or shrink the error this many times. Less would give more trivial advice."""


@dataclass(frozen=True)
class Advice:
    """Measure M at `points` too, or with `left_known` supply the constant at the data's end.

    That makes the verdict `verdict`. `error` is the error in q then to be expected, with data as accurate
    as now, and `gain` is how many times smaller that is; infinite where q was undetermined.
    """

    points: tuple[Expression, ...]
    left_known: bool
    verdict: VerdictName
    error: MpNumber
    gain: MpNumber
    data_end: Side = field(default=LEFT, repr=False)

    def __str__(self) -> str:
        places = ", ".join(f"{float(z):.10g}" for z in self.points)
        what = f"give {CONSTANT_AT[self.data_end]}" if self.left_known else f"measure M at z = {places}"
        gain = "" if mpmath.isinf(self.gain) else f", {decimal(self.gain, 2)} times better"
        error = decimal(self.error, 2)
        return f"{what}: the verdict is then {self.verdict}, and q is within about {error}{gain}"

    def __repr__(self) -> str:
        count = len(self.points)
        what = (
            f"give {CONSTANT_AT[self.data_end]}"
            if self.left_known
            else f"add {count} point{'s' * (count != 1)}"
        )
        return f"<Advice: {what}; then {self.verdict}, q to about {decimal(self.error, 2)}>"


def advise(
    ar: Arithmetic,
    data: WeylData,
    verdict: Verdict,
    reference: Reference,
    log_error: Callable[[WeylData], float],
) -> tuple[Advice, ...]:
    """The advice that gains, tried on the reference. `log_error` gives log₁₀ of the error that data allow."""
    before = math.inf if verdict.name == UNDETERMINED else log_error(data)

    def verdict_on(better: WeylData) -> Verdict:
        return judge(ar, better, reference.shift)

    def with_points(points: Sequence[Expression]) -> WeylData:
        return replace(data, samples=(*data.samples, *reference.samples(ar, data, points)))

    offers: list[tuple[tuple[Expression, ...], WeylData]] = []
    if data.near_end == UNKNOWN:
        offers.append(((), replace(data, left=reference.left(ar, data))))
    decay = _GAP_DECAY if verdict.gapped else _DECAY
    ranked = list(islice(_best_points(ar, data, reference, decay), _COUNTS[-1]))
    if verdict.name == GOOD and not verdict.gapped:
        count = math.ceil(_EXTENSION * min(len(data), 2 * _MOST_RHO))
    else:
        fewest = {UNDETERMINED: _lacking(ar, data, reference), ILL_CONDITIONED: most_terms(ar, data) + 2}
        least = min(fewest.get(verdict.name, 0), _LATEST_FIRST_COUNT)
        sufficient = (
            n for n in _COUNTS if n >= least and _severity(verdict_on(with_points(ranked[:n]))) == (0, False)
        )
        count = next(sufficient, len(ranked))
    points = tuple(sorted(ranked[:count], key=float))
    offers.append((points, with_points(points)))
    found = []
    for points, better in offers:
        after = assessed(ar, in_order(better))[1]
        if after.name != UNDETERMINED:
            error = log_error(better)
            if before - error >= math.log10(_LEAST_GAIN) or _severity(after) < _severity(verdict):
                gain = power_of_ten(before - error)
                found.append(Advice(points, not points, after.name, power_of_ten(error), gain, data.data_end))
    return tuple(found)


def assessed(ar: Arithmetic, data: WeylData) -> tuple[Fraction, Verdict, list[str]]:
    """The shift and the verdict, as in `recover`, and warnings. Data that it can't fit are undetermined."""
    try:
        return *assess(ar, data), []
    except Undetermined as cause:
        return Fraction(0), Verdict(UNDETERMINED, 0, math.inf), [str(cause)]


def power_of_ten(exponent: float) -> MpNumber:
    """10^exponent, which may be beyond float64."""
    if math.isinf(exponent):
        return mpmath.inf if exponent > 0 else mpmath.mpf(0)
    whole, part = divmod(exponent * math.log2(10), 1)
    return mpmath.ldexp(2.0**part, int(whole))


def _lacking(ar: Arithmetic, data: WeylData, reference: Reference) -> float:
    """How many conditions fewer the data have than two for each unit of ρ."""
    top = max(float(ar.root(condition.z).real) for condition in conditions(ar, data, reference.shift))
    return 2 * top - most_terms(ar, data) - 2


def _severity(verdict: Verdict) -> tuple[int, bool]:
    """A key that orders verdicts from the best, (0, False), to the worst."""
    return NAMES.index(verdict.name), verdict.gapped


def _best_points(ar: Arithmetic, data: WeylData, reference: Reference, decay: float) -> Iterator[Expression]:
    """Points whose ρ is a multiple of 1/4, in the order in which they most reduce the variance of q.

    This is greedy design for a linear Gaussian model. Given the data, the unknowns are S·ξ, where ξ is a
    standard normal vector. A new row r with noise σ measures v·ξ, where v = r S/σ. With the response R of q
    to the unknowns, it takes (v Sᵀ R)²/L from the variance of q, where L = 1 + |v|². Then S becomes
    S - (S v) vᵀ/(L + √L), which is Potter's square-root update.
    """
    highest_rho = min(max(most_terms(ar, data) + 2, _LEAST_RHO), _MOST_RHO)
    origin = round(reference.shift) if abs(reference.shift) > 2 else 0
    area = stretch(data) ** 2
    taken = {sample.z for sample in data.samples}
    candidates = [(origin + Fraction(k * k, 16)) / area for k in range(4 * highest_rho)]
    candidates = [z for z in candidates if z not in taken]
    samples = tuple(reference.samples(ar, data, candidates))
    system = reference.system(ar, replace(data, samples=samples), _TERMS)
    rows = _floats(system)
    known_rows = _floats(reference.system(ar, data, _TERMS))
    responses = response(len(system.functional), system.far_end)[-rows.shape[1] :, ::4]

    expected_sizes = decay ** np.arange(rows.shape[1])
    data_and_prior = np.vstack([known_rows * expected_sizes / _ROW_NOISE, np.eye(len(expected_sizes))])
    _, singular_values, axes = np.linalg.svd(data_and_prior, full_matrices=False)
    spread = expected_sizes[:, None] * axes.T / singular_values  # S
    while candidates:
        measured = rows @ spread / _ROW_NOISE  # v, for each candidate
        variances = 1 + (measured**2).sum(axis=1)  # L
        reductions = ((measured @ (spread.T @ responses)) ** 2).mean(axis=1) / variances
        # The second term favours a point that tells much about the unknowns, whatever it does for q.
        scores = np.log(reductions + 1e-300) + np.log(variances) / 8
        best = int(np.argmax(scores >= scores.max() - _SCORE_TIE))
        v, variance = measured[best], variances[best]
        spread -= np.outer(spread @ v, v) / (variance + math.sqrt(variance))
        rows = np.delete(rows, best, axis=0)
        yield candidates.pop(best)


def _floats(system: SampleSystem) -> Floats:
    return np.array([[float(entry) for entry in row] for row in system.scaled(system.row_scales)[0]])

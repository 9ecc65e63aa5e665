"""What to add to the data. Each piece of advice is tried, and kept only if it gains."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from typing import Any

import mpmath
import numpy as np

from refweyl.errors import Undetermined
from refweyl.expressions.expression import Expression
from refweyl.inverse.choices.fitting import in_order
from refweyl.inverse.choices.assessment import assess
from refweyl.inverse.choices.response import response
from refweyl.inverse.choices.grid import Floats
from refweyl.inverse.choices.verdict import GOOD, ILL_CONDITIONED, NAMES, UNDETERMINED, Verdict, judge
from refweyl.inverse.steps.system import SampleSystem, conditions, most_terms, stretch
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, LEFT
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.precision import decimal
from refweyl.studies.diagnosis.reference import Reference

# All empirical: the smooth problems that points are chosen for, the offers, and a gain worth the trouble.
_TERMS, _DECAY, _GAP_DECAY, _PRECISION = 70, 0.8, 0.97, 1e-3
_LEAST_HEIGHT, _MOST_HEIGHT, _AS_GOOD = 10, 40, 1.5
_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_EXTENSION, _MOST_ASKED, _WORTHWHILE = 0.25, 48, 3.0


@dataclass(frozen=True)
class Advice:
    """Measure M at `points` too, or with `left_known` supply the constant at the data's end.

    That makes the verdict `verdict`. `error` is the error in q then to be expected, with data as accurate
    as now, and `gain` is how many times smaller that is; infinite where q was undetermined.
    """

    points: tuple[Expression, ...]
    left_known: bool
    verdict: str
    error: Any
    gain: Any
    data_end: str = field(default=LEFT, repr=False)

    def __str__(self) -> str:
        places = ", ".join(f"{float(z):.10g}" for z in self.points)
        what = f"give {CONSTANT_AT[self.data_end]}" if self.left_known else f"measure M at z = {places}"
        gain = "" if mpmath.isinf(self.gain) else f", {decimal(self.gain, 2)} times better"
        error = decimal(self.error, 2)
        return f"{what}: the verdict is then {self.verdict}, and q is within about {error}{gain}"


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
    if data.left is None:
        offers.append(((), replace(data, left=reference.left(ar, data))))
    ranked = list(
        islice(_best_points(ar, data, reference, _GAP_DECAY if verdict.gapped else _DECAY), _COUNTS[-1])
    )
    if verdict.name == GOOD and not verdict.gapped:
        count = math.ceil(_EXTENSION * min(len(data), 2 * _MOST_HEIGHT))
    else:
        fewest = {UNDETERMINED: _lacking(ar, data, reference), ILL_CONDITIONED: most_terms(ar, data) + 2}
        least = min(fewest.get(verdict.name, 0), _MOST_ASKED)
        mending = (
            n for n in _COUNTS if n >= least and _rank(verdict_on(with_points(ranked[:n]))) == (0, False)
        )
        count = next(mending, len(ranked))
    points = tuple(sorted(ranked[:count], key=float))
    offers.append((points, with_points(points)))
    found = []
    for points, better in offers:
        after = assessed(ar, in_order(better))[1]
        if after.name != UNDETERMINED:
            error = log_error(better)
            if before - error >= math.log10(_WORTHWHILE) or _rank(after) < _rank(verdict):
                gain = power(before - error)
                found.append(Advice(points, not points, after.name, power(error), gain, data.data_end))
    return tuple(found)


def assessed(ar: Arithmetic, data: WeylData) -> tuple[Fraction, Verdict, list[str]]:
    """As `recover` has it, which also refuses data that no short fit can be made of, and says why."""
    try:
        return *assess(ar, data), []
    except Undetermined as cause:
        return Fraction(0), Verdict(UNDETERMINED, 0, math.inf), [str(cause)]


def power(exponent: float) -> Any:
    """10^exponent, which may be beyond float64."""
    if math.isinf(exponent):
        return mpmath.inf if exponent > 0 else mpmath.mpf(0)
    whole, part = divmod(exponent * math.log2(10), 1)
    return mpmath.ldexp(2.0**part, int(whole))


def _lacking(ar: Arithmetic, data: WeylData, reference: Reference) -> float:
    """How many conditions fewer the data have than two for each unit of ρ."""
    top = max(float(ar.root(fact.z).real) for fact in conditions(ar, data, reference.shift))
    return 2 * top - most_terms(ar, data) - 2


def _rank(verdict: Verdict) -> tuple[int, bool]:
    return NAMES.index(verdict.name), verdict.gapped


def _best_points(ar: Arithmetic, data: WeylData, reference: Reference, decay: float) -> Iterator[Expression]:
    """Points whose ρ is a multiple of 1/4: each time the lowest that takes about the most doubt from q."""
    height = min(max(most_terms(ar, data) + 2, _LEAST_HEIGHT), _MOST_HEIGHT)
    origin, area = round(reference.shift) if abs(reference.shift) > 2 else 0, stretch(data) ** 2
    offered = [(origin + Fraction(k * k, 16)) / area for k in range(4 * height)]
    offered = [z for z in offered if z not in {sample.z for sample in data.samples}]
    system = reference.system(ar, replace(data, samples=tuple(reference.samples(ar, data, offered))), _TERMS)
    rows, known = _floats(system), _floats(reference.system(ar, data, _TERMS))
    shapes = response(len(system.functional), system.far_end)[-rows.shape[1] :, ::4]
    sizes = decay ** np.arange(rows.shape[1])
    # The unknowns that the data allow are spread·(a standard normal vector).
    _, strengths, axes = np.linalg.svd(
        np.vstack([known * sizes / _PRECISION, np.eye(len(sizes))]), full_matrices=False
    )
    spread = sizes[:, None] * axes.T / strengths
    while offered:
        seen = rows @ spread / _PRECISION
        lengths = 1 + (seen**2).sum(axis=1)
        gains = (
            np.log(((seen @ (spread.T @ shapes)) ** 2).mean(axis=1) / lengths + 1e-300) + np.log(lengths) / 8
        )
        best = int(np.argmax(gains >= gains.max() - _AS_GOOD))
        spread -= np.outer(spread @ seen[best], seen[best]) / (lengths[best] + math.sqrt(lengths[best]))
        rows = np.delete(rows, best, axis=0)
        yield offered.pop(best)


def _floats(system: SampleSystem) -> Floats:
    return np.array([[float(entry) for entry in row] for row in system.scaled(system.row_scales)[0]])

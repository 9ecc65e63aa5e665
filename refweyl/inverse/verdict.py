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

from refweyl.inverse.characteristic import Series, constants
from refweyl.inverse.system import Condition, Points, System, conditions
from refweyl.model.data import WeylData
from refweyl.numerics.arithmetic import Arithmetic, Scalar
from refweyl.numerics.least_squares import NestedLeastSquares

GOOD, ILL_CONDITIONED, UNDETERMINED = "good", "ill-conditioned", "undetermined"

# All empirical. The trial's coefficients fall geometrically: an entire trial would be smoother than the
# null vectors that it has to expose.
_TRIAL_DECAY = 0.45
_TRIAL_PATTERN = (0.4, 0.32, -0.36, 0.44, 0.28, -0.4, -0.32)
_TRIAL_TERMS = 54
_MOST_COLUMNS = 42
_REFERENCE_COLUMNS = 28
_DIGITS_GAINED_PER_COLUMN = 0.1
_DIGITS_LOST_AT_FIRST, _DIGITS_LOST_PER_COLUMN = 2.0, 0.22
_CROWDED_SHARE, _DEPENDENT = 0.25, 1e-5
_MOST_POINTS = 300
_BITS = 400
_LOG10_2 = 0.30103


@dataclass(frozen=True)
class Verdict:
    """`name` is "good", "ill-conditioned" or "undetermined". With `terms` terms, the trial's fit has

    log₁₀(r/σ) = `log_ratio`. `log_sigma` is log₁₀ σ with up to 26 terms.
    """

    name: str
    terms: int
    log_ratio: float
    log_sigma: float


def judge(ar: Arithmetic, data: WeylData, shift: Fraction, near: Series | None = None) -> Verdict:
    """The verdict on the data's points, for a potential whose mean on [0, π] is about `shift`.

    Only where the points fail a plain trial problem do they get a second one, which starts like `near`.
    """
    with ar.at(_BITS):
        facts = sorted(conditions(ar, data, shift), key=lambda fact: ar.size(fact.z))
        facts = list({(complex(f.z), f.of_slopes is None): f for f in facts}.values())[:_MOST_POINTS]
        points = Points(ar, [fact.z for fact in facts], _TRIAL_TERMS, data.dirichlet_right)
        count = _TRIAL_TERMS + constants(data.dirichlet_right)
        plain = [ar.number(_TRIAL_PATTERN[n % 7] * _TRIAL_DECAY ** max(n - 2, 0)) for n in range(count)]
        verdict = _try(ar, facts, points, Series(plain, data.dirichlet_right), data.left is not None)
        if verdict.name == UNDETERMINED and near is not None:
            like = [*near.unknowns[:count], *[ar.zero] * (count - len(near.unknowns))]
            trial = Series([ar.plain(a + b) for a, b in zip(like, plain, strict=True)], near.dirichlet)
            verdict = _try(ar, facts, points, trial, data.left is not None)
        if verdict.name == UNDETERMINED and _crowded([fact.z for fact in facts if fact.of_slopes is None]):
            return replace(verdict, name=ILL_CONDITIONED)
    return verdict


def _try(
    ar: Arithmetic, facts: Sequence[Condition], points: Points, trial: Series, left_known: bool
) -> Verdict:
    met = []
    for fact, bases in zip(facts, points.bases, strict=True):
        (delta, delta0), (slope, slope0) = (trial.combine(ar, row) for row in bases)
        if fact.of_slopes:  # A norming constant is worth the derivative of M.
            met.append(replace(fact, of_values=(slope0, -slope), of_slopes=(delta0, -delta)))
        else:
            met.append(replace(fact, of_values=(delta0, -delta)))
    system = System(ar, met, points, trial.left_constant(ar) if left_known else None)
    rows, right = system.scaled(system.sizes)
    wanted = max(min(len(rows) - 1, _MOST_COLUMNS), 1)
    fits = NestedLeastSquares(ar, [row[:wanted] for row in rows], right)
    if not fits.rank:
        return Verdict(UNDETERMINED, 0, np.inf, -np.inf)

    def log_sigma(columns: int) -> float:
        return _LOG10_2 * ar.log2(fits.extreme_singular_values(columns)[1])

    last = range(max(fits.rank - 2, min(fits.rank, 4)), fits.rank + 1)
    log_ratio = max(_LOG10_2 * ar.log2(fits.residual(columns)) - log_sigma(columns) for columns in last)
    reference = min(fits.rank, _REFERENCE_COLUMNS)
    if log_ratio > -_DIGITS_GAINED_PER_COLUMN * wanted:
        name = UNDETERMINED
    elif -log_sigma(reference) > _DIGITS_LOST_AT_FIRST + _DIGITS_LOST_PER_COLUMN * reference:
        name = ILL_CONDITIONED
    else:
        name = GOOD
    return Verdict(name, fits.rank - system.hidden, log_ratio, log_sigma(reference))


def _crowded(zs: Sequence[Scalar]) -> bool:
    """Whether a good share of the samples nearly follow from the others.

    A change in q changes M by the cosine transform, at 2ρ, of a function on [0, π]. The samples are as
    independent as those cosines are.
    """
    rho = np.sqrt(np.array([complex(z) for z in zs]))
    growth = 2 * np.pi * np.add.outer(abs(rho.imag), abs(rho.imag))
    gram = np.zeros_like(growth, dtype=complex)
    for phase in (2 * np.pi * np.add.outer(rho, sign * rho.conj()) for sign in (1, -1)):
        small = abs(phase) < 1e-5
        sine = (np.exp(1j * phase - growth) - np.exp(-1j * phase - growth)) / 2j
        gram += np.where(small, np.exp(-growth), sine / np.where(small, 1, phase))
    lengths = np.sqrt(abs(gram.diagonal()))
    dependent = np.linalg.eigvalsh(gram / np.outer(lengths, lengths)) < _DEPENDENT
    return bool(dependent.mean() >= _CROWDED_SHARE)

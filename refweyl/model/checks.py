"""Warnings of data that no problem can have."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, pairwise

from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import Expression
from refweyl.model.data import Sample
from refweyl.model.interval import Span
from refweyl.model.records import Level

Placed = tuple[Sample, str]
"""A sample, and where it stands."""

_MOST_OF_A_KIND = 3
_SIGMAS = 4
_INDEX_SLACK = 0.6
"""Empirical: the spacing of the top levels gives their index more nearly than this."""
_STEADY = 0.1
"""Empirical: levels above a well give the same whole number, this nearly, from one to the next."""
_FEWEST_LEVELS = _TOP_LEVELS = 5


def position(value: Expression) -> tuple[Fraction | float, float]:
    """A key that puts numbers in order, exactly if they are rational."""
    if value.rational is not None:
        return value.rational, 0.0
    near = approximately(value)
    return near.real, near.imag


def _above(first: Expression, second: Expression) -> Fraction | float:
    """The real part of first - second."""
    if first.rational is not None and second.rational is not None:
        return first.rational - second.rational
    return approximately(first - second).real


def brief(value: Expression) -> str:
    """A number for a message."""
    near = approximately(value)
    return f"{near if near.imag else near.real:.8g}"


def impossible(rows: Sequence[Placed], function: str = "M") -> list[str]:
    """What is wrong with samples that are in the order of z. `function` names what the user gave."""
    findings = (_two_values(rows), _not_herglotz(rows, function), _negative_norms(rows))
    return [message for found in findings for message in islice(found, _MOST_OF_A_KIND)]


def _two_values(rows: Sequence[Placed]) -> Iterator[str]:
    for (first, here), (second, there) in pairwise(rows):
        if first.z == second.z and (
            _differ(first.weyl, second.weyl, first.sigma_weyl + second.sigma_weyl)
            or _differ(first.alpha, second.alpha, first.sigma_alpha + second.sigma_alpha)
        ):
            yield f"{here} and {there}: the point {brief(first.z)} has two values; keep the right one"


def _differ(first: Expression | None, second: Expression | None, sigma: Fraction) -> bool:
    if first is None or second is None:
        return first is not second
    return abs(approximately(first - second)) > _SIGMAS * sigma


def _not_herglotz(rows: Sequence[Placed], function: str) -> Iterator[str]:
    """M = Σ 1/(α_n (z - λ_n)) is real on the real axis, and Im M has the sign of -Im z."""
    for sample, where in rows:
        height = position(sample.z)[1]
        part = 0.0 if sample.weyl is None else position(sample.weyl)[1]
        if height and (sample.weyl is None or sample.weyl.rational == 0):
            yield f"{where}: {brief(sample.z)} is not real, and every eigenvalue of a real problem is"
        elif abs(part) > _SIGMAS * sample.sigma_weyl and part * height >= 0:
            rule = "the sign of Im z" if function == "m" else "the opposite sign to Im z"
            yield (
                f"{where}: Im {function} must have {rule}, and be 0 at real z; check the sign, and M "
                "against m"
            )


def _negative_norms(rows: Sequence[Placed]) -> Iterator[str]:
    for sample, where in rows:
        if sample.alpha is not None and position(sample.alpha)[0] <= 0:
            yield f"{where}: the norming constant {brief(sample.alpha)} is not positive, and α = ∫φ² must be"


def not_interlacing(poles: Sequence[Level], zeros: Sequence[Level]) -> list[str]:
    """λ_0 < ν_0 < λ_1 < ... must hold, as far as the uncertainties can tell."""
    chain = [
        (k if level.index is None else level.index, side, level)
        for side, levels in enumerate((poles, zeros))
        for k, level in enumerate(levels)
    ]
    for (n, side, low), (m, other, high) in pairwise(sorted(chain, key=lambda link: link[:2])):
        if _above(low.value, high.value) >= _SIGMAS * (low.sigma + high.sigma):
            return [
                f"the spectra don't interlace: {'λν'[side]}_{n} = {brief(low.value)} is not below "
                f"{'λν'[other]}_{m} = {brief(high.value)}; check that lambda and nu are not exchanged, and "
                "add an index column if levels are missing"
            ]
    return []


def miscounted(
    levels: Sequence[Level], interval: Span, dirichlet_ends: int, kinetic: float = 1.0
) -> list[str]:
    """Whether levels seem to be skipped, or counted from 1.

    λ_n = kinetic·(π/length)²·(n + d/2)² + constant + o(1) with d Dirichlet ends, so the top spacing tells n.
    Levels that lie inside a well don't follow that law yet, and tell nothing.
    """
    if len(levels) < _FEWEST_LEVELS:
        return []
    indices = [k if level.index is None else level.index for k, level in enumerate(levels)]
    values = [float(_above(level.value, levels[0].value)) for level in levels]
    unit = kinetic * (math.pi / approximately(interval[1] - interval[0]).real) ** 2
    tops = range(2, len(levels))[-_TOP_LEVELS:]
    spans = [2 * unit * (indices[k] - indices[k - 2]) for k in tops]
    if not all(0 < span < math.inf for span in spans):
        return []
    # By how much the index that two gaps imply exceeds the one that they have, and the noise in that.
    excess, noise = [], []
    for k, span in zip(tops, spans, strict=True):
        excess.append((values[k] - values[k - 2]) / span - (indices[k] + indices[k - 2] + dirichlet_ends) / 2)
        noise.append(_SIGMAS * float(levels[k].sigma + levels[k - 2].sigma) / span)
    if not all(map(math.isfinite, excess)) or not _follow_the_law(excess, noise):
        return []
    slack = _INDEX_SLACK + noise[-1]
    if excess[-1] < -slack and indices[0] == 1:
        return ["the spacing of the levels suggests that their indices start at 1; they must start at 0"]
    if excess[-1] <= slack:
        return []
    steps = [
        (b - a) / (2 * (j - i)) / (unit * ((i + j + dirichlet_ends) / 2 + 0.5))
        for (a, b), (i, j) in zip(pairwise(values), pairwise(indices), strict=True)
    ]
    rises = [after - before for before, after in pairwise([1.0, *steps])]
    k = max(range(len(rises)), key=rises.__getitem__)
    return [
        f"an eigenvalue seems to be skipped, perhaps next to {brief(levels[k].value)}: the top levels are "
        "too far apart for their count; add an index column that starts at 0, or check the interval and "
        "the ends"
    ]


def _follow_the_law(excess: Sequence[float], noise: Sequence[float]) -> bool:
    """Whether two neighbouring levels are miscounted by the same whole number, which may be 0."""
    for (first, second), errors in zip(pairwise(excess), pairwise(noise), strict=True):
        numbers = first, second, round(first)
        if max(numbers) - min(numbers) <= _STEADY + sum(errors):
            return True
    return False

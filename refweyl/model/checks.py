"""Warnings of data that no problem can have."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import Expression
from refweyl.model.data import Sample
from refweyl.model.interval import Span, is_infinite
from refweyl.model.records import Level

_MOST_OF_A_KIND = 3
"""How many warnings of one kind are given. More would bury the other kinds."""
_SIGMAS = 4
"""A discrepancy counts beyond this many standard uncertainties. Fewer would warn of noise."""
_FEWEST_LEVELS = 5
"""With fewer eigenvalues their count is not checked, since the lowest are far from the asymptotic formula."""
_TOP_LEVELS = 5
"""How many of the highest eigenvalues are compared with that formula. Lower ones follow it less well."""
_INDEX_SLACK = 0.6
"""How far the index that the spacing implies may be from the stated one. A skipped level moves it by 1."""
_STEADY = 0.1
"""How nearly two neighbours must imply the same whole offset for the formula to be trusted.

More would warn of the levels inside a deep well; less would miss skipped levels.
"""
_MOST_WIDENING = 6
"""Just below the 7 of a skipped level, since a wall in q speeds the growth of the gaps too."""


_IF_COMPLEX = "; if the problem is complex, pass --complex"


def assumes_real(warning: str) -> bool:
    """Whether a warning of these holds only for a real problem."""
    return warning.endswith(_IF_COMPLEX)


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


def impossible(rows: Sequence[Sample], function: str = "M") -> list[str]:
    """What is wrong with samples that are in the order of z. `function` names what the user gave."""
    findings = (_two_values(rows), _not_herglotz(rows, function), _negative_norms(rows))
    return [message for found in findings for message in islice(found, _MOST_OF_A_KIND)]


def _two_values(rows: Sequence[Sample]) -> Iterator[str]:
    for first, second in pairwise(rows):
        if first.z == second.z and (
            _differ(first.weyl, second.weyl, first.sigma_weyl + second.sigma_weyl)
            or _differ(first.alpha, second.alpha, first.sigma_alpha + second.sigma_alpha)
            or _differ(first.slope, second.slope, first.sigma_slope + second.sigma_slope)
        ):
            places = f"{first.origin} and {second.origin}"
            yield f"{places}: the point {brief(first.z)} has two values; keep the right one"


def _differ(first: Expression | None, second: Expression | None, sigma: Fraction) -> bool:
    if first is None or second is None:
        return first is not second
    return abs(approximately(first - second)) > _SIGMAS * sigma


def _not_herglotz(rows: Sequence[Sample], function: str) -> Iterator[str]:
    """M = Σ 1/(α_n (z - λ_n)) is real on the real axis, and Im M has the sign of -Im z."""
    for sample in rows:
        height = position(sample.z)[1]
        part = 0.0 if sample.weyl is None else position(sample.weyl)[1]
        if height and (sample.weyl is None or sample.weyl.rational == 0):
            yield (
                f"{sample.origin}: {brief(sample.z)} is not real, and every eigenvalue of a real problem is"
                f"{_IF_COMPLEX}"
            )
        elif abs(part) > _SIGMAS * sample.sigma_weyl and part * height >= 0:
            rule = "the sign of Im z" if function == "m" else "the opposite sign to Im z"
            yield (
                f"{sample.origin}: Im {function} must have {rule}, and be 0 at real z; check the sign, "
                f"and M against m{_IF_COMPLEX}"
            )


def _negative_norms(rows: Sequence[Sample]) -> Iterator[str]:
    for sample in rows:
        if sample.alpha is not None and position(sample.alpha)[0] <= 0:
            alpha = brief(sample.alpha)
            yield f"{sample.origin}: the norming constant {alpha} is not positive, and α = ∫φ² must be"


class _Eigenvalue(NamedTuple):
    """λ_n or ν_n. They sort as they should interlace, since "λ" comes before "ν"."""

    n: int
    symbol: str
    level: Level

    def __str__(self) -> str:
        return f"{self.symbol}_{self.n} = {brief(self.level.value)}"


def _indices(levels: Sequence[Level]) -> list[int]:
    return [k if level.index is None else level.index for k, level in enumerate(levels)]


def not_interlacing(poles: Sequence[Level], zeros: Sequence[Level]) -> list[str]:
    """A warning unless λ_0 < ν_0 < λ_1 < ... holds within the uncertainties."""
    both = [
        _Eigenvalue(n, symbol, level)
        for symbol, levels in (("λ", poles), ("ν", zeros))
        for n, level in zip(_indices(levels), levels, strict=True)
    ]
    for low, high in pairwise(sorted(both, key=lambda one: (one.n, one.symbol))):
        if _above(low.level.value, high.level.value) >= _SIGMAS * (low.level.sigma + high.level.sigma):
            return [
                f"the spectra don't interlace: {low} is not below {high}; check that lambda and nu are not "
                f"exchanged, and add an index column if levels are missing{_IF_COMPLEX}"
            ]
    return []


def miscounted(
    levels: Sequence[Level], interval: Span, dirichlet_ends: int, kinetic: float = 1.0
) -> list[str]:
    """A warning if eigenvalues seem to be skipped, or to be counted from 1.

    With d Dirichlet ends and u = kinetic·(π/length)², λ_n = u·(n + d/2)² + constant + o(1). So if the
    eigenvalues that are called λ_i and λ_j truly have the indices i + s and j + s, the offset s is

        s = (λ_j - λ_i) / (2u·(j - i)) - (i + j + d)/2.

    It is estimated from the highest eigenvalues. Those inside a deep well don't follow the formula yet,
    and give no warning.
    """
    if len(levels) < _FEWEST_LEVELS or any(map(is_infinite, interval)):
        return []
    indices = _indices(levels)
    values = [float(_above(level.value, levels[0].value)) for level in levels]
    unit = kinetic * _unit(interval)
    offsets, noise = [], []
    for k in range(2, len(levels))[-_TOP_LEVELS:]:
        i, j = indices[k - 2], indices[k]
        divisor = 2 * unit * (j - i)
        if not 0 < divisor < math.inf:
            return []
        offsets.append((values[k] - values[k - 2]) / divisor - (i + j + dirichlet_ends) / 2)
        noise.append(_SIGMAS * float(levels[k].sigma + levels[k - 2].sigma) / divisor)
    if not all(map(math.isfinite, offsets)) or not _are_asymptotic(offsets, noise):
        return []
    slack = _INDEX_SLACK + noise[-1]
    if offsets[-1] < -slack and indices[0] == 1:
        return ["the spacing of the levels suggests that their indices start at 1; they must start at 0"]
    if offsets[-1] <= slack:
        return []
    suspect = levels[_before_widest_gap(values, indices, unit, dirichlet_ends)]
    return [
        f"an eigenvalue seems to be skipped, perhaps next to {brief(suspect.value)}: the top levels are "
        "too far apart for their count; add an index column that starts at 0, or check the interval and "
        "the ends"
    ]


def has_wide_gap(levels: Sequence[Level], interval: Span) -> bool:
    """Whether a level seems to be skipped among the highest, where `miscounted` finds no steady offset.

    For a constant q the k-th gap is at least (2k + 1)u, and each is 2u wider than the one before. One that
    holds a skipped level is at least 7u wider, as in 0, 1, 9. Several wells make wide gaps too, but also
    narrow ones, which no skipping does.
    """
    unit = _unit(interval)
    gaps = [float(_above(high.value, low.value)) for low, high in pairwise(levels)]
    has_narrow_gap = any(gap < 2 * k * unit for k, gap in enumerate(gaps))
    widenings = (after - before for before, after in pairwise(gaps[-_TOP_LEVELS:]))
    return not has_narrow_gap and any(one > _MOST_WIDENING * unit for one in widenings)


def _unit(interval: Span) -> float:
    return (math.pi / approximately(interval[1] - interval[0]).real) ** 2


def _are_asymptotic(offsets: Sequence[float], noise: Sequence[float]) -> bool:
    """Whether two neighbouring offsets are the same whole number, which may be 0.

    A skipped level can only raise the later ones. If they fall, as they do in a steep well, it was chance.
    """
    for (first, second), errors in zip(pairwise(offsets), pairwise(noise), strict=True):
        numbers = first, second, round(first)
        slack = _STEADY + sum(errors)
        if max(numbers) - min(numbers) <= slack and offsets[-1] >= round(first) - slack - noise[-1]:
            return True
    return False


def _before_widest_gap(
    values: Sequence[float], indices: Sequence[int], unit: float, dirichlet_ends: int
) -> int:
    """The level after which the ratio of the gap to its asymptotic size rises most."""
    ratios = [1.0]
    for (low, high), (i, j) in zip(pairwise(values), pairwise(indices), strict=True):
        slope = (high - low) / (2 * (j - i))
        expected = unit * ((i + j + dirichlet_ends) / 2 + 0.5)  # The 1/2 keeps it from 0.
        ratios.append(slope / expected)
    rises = [after - before for before, after in pairwise(ratios)]
    return max(range(len(rises)), key=rises.__getitem__)

"""An exact problem on [0, π] as a trial: its formulas, as short Chebyshev series in float64."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.direct.engine.collocation import MOST_CELLS
from refweyl.expressions.breaks import AnalyticPiece, Breaks
from refweyl.expressions.expression import Expression
from refweyl.expressions.on_arrays import floats_at
from refweyl.expressions.taylor import enclose
from refweyl.inverse.trial import Curve, Trial, series_of, trimmed
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.arrays import Floats

_TERMS = 40
"""A formula is resolved by series of this length.

A longer one would need fewer pieces, and no fewer cells.
"""
_TAIL, _NOISY_TAIL = 2e-15, 1e-10
"""A series is resolved if its last terms are below the first of these, relative to its size. Below the second
they are the formula's own rounding, if halving the piece has not lowered them."""
_NARROWEST = 1e-13
"""Float64 can't tell the ends of a narrower piece apart."""


def as_trial(ar: Arithmetic, problem: Problem) -> Trial:
    """Return the problem in float64."""
    with ar.at(64):
        pieces = Breaks(ar, problem.q, *problem.interval, problem.p, problem.w).pieces()
    found = trial_of_pieces(ar, problem, pieces)
    return replace(found, compliance_and_weight=None) if problem.coefficients.is_standard else found


def trial_of_pieces(
    ar: Arithmetic, problem: Problem, pieces: Sequence[AnalyticPiece], also: Sequence[Expression] = ()
) -> Trial:
    """Return the same, given the problem's analytic pieces.

    The trial's cells will resolve `also` these formulas.
    """
    starts, series = [], []
    for piece in pieces:
        for start, (of_q, *others) in _resolved(ar, piece, also):
            starts.append(start)
            series.append([np.pad(of_q, (0, max(max(map(len, others)) - len(of_q), 0))), *others[:2]])
    edges = np.array([0, *starts[1:], np.pi])
    q, compliance, w = (Curve(edges, one) for one in zip(*series, strict=True))
    if compliance(edges).min() <= 0 or w(edges).min() < 0:
        raise OutOfRange
    h, right = (math.inf if end is None else float(end) for end in (problem.left, problem.right))
    return Trial(q, h, right, (compliance, w))


def _resolved(
    ar: Arithmetic, piece: AnalyticPiece, also: Sequence[Expression]
) -> list[tuple[float, list[Floats]]]:
    """Halve a piece until q, 1/p, w and the others are resolved on each part.

    Return each start with its series.
    """
    formulas, found = (piece.formula, 1 / piece.p, piece.w, *also), []
    starts, width = np.array([float(piece.start)]), float(piece.end - piece.start)
    earlier_tails, least = np.array([np.inf]), np.ones((len(formulas), 1))
    while len(starts) and width > _NARROWEST:
        series = _series_on_parts(ar, formulas, starts, width)
        sizes = np.abs(series).max(axis=0)
        least[3:] = sizes[3:].max(axis=1, keepdims=True) * width + np.finfo(float).tiny
        tails = (np.abs(series[-4:]).max(axis=0) / (sizes + least)).max(axis=0)
        # On a narrow part, the rounding of x itself shows.
        is_rounding = (tails < max(_NOISY_TAIL, 5 * _TAIL / width)) & (tails > earlier_tails / 4)
        is_done = (tails < _TAIL) | is_rounding
        for k in np.flatnonzero(is_done):
            pairs = zip(formulas[:3], sizes[:, k] + 1, strict=False)
            is_done[k] = all(_hides_nothing(ar, one, starts[k], width, size) for one, size in pairs)
        is_done |= width / 2 <= _NARROWEST + _TERMS**3 * np.spacing(starts)  # The nodes would merge.
        found += [(starts[k], list(map(trimmed, series[:, :, k].T))) for k in np.flatnonzero(is_done)]
        width /= 2
        starts, earlier_tails = (
            np.append(starts[~is_done], starts[~is_done] + width),
            np.tile(tails[~is_done], 2),
        )
    return sorted(found, key=lambda part: part[0])


def _series_on_parts(ar: Arithmetic, formulas: Sequence[Expression], starts: Floats, width: float) -> Floats:
    """The Chebyshev coefficients, by degree, formula and part."""

    def values(offsets: Floats) -> Floats:
        x = (offsets[:, None] + starts).ravel()
        return np.hstack([floats_at(ar, one, x).reshape(len(offsets), -1) for one in formulas])

    if len(starts) > MOST_CELLS or not np.isfinite(series := series_of(values, _TERMS, 0, width)).all():
        raise OutOfRange
    return series.reshape(_TERMS, len(formulas), -1)


def _hides_nothing(ar: Arithmetic, formula: Expression, start: float, width: float, size: float) -> bool:
    """Whether no feature can lie between the nodes. A Chebyshev series has none beyond its degree.

    A disc of 5/4 half-widths holds Bernstein's ellipse with the parameter 2. So if the formula is below M
    there, its n-th coefficient is below 2M/2ⁿ. Half of that gain is left to the coarseness of the enclosure.
    """
    if not formula.mentions("x") or any(node.operator == "chebyshev" for node in formula.nodes()):
        return True
    with ar.at(64):
        disc = enclose(ar, formula, ar.number(float(start + width / 2)), ar.number(5 * width / 8))
        return disc is not None and ar.log2(abs(disc.slope) + disc.rest) < math.log2(size) + _TERMS / 2

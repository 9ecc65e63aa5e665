"""The search for the layout of pieces, or of poles, that has the best evidence.

It keeps the best fit for each number of parameters and of breaks. It takes up the most promising one that is
new, linearises about it if it is near the data, and tries the layouts one step away: larger and smaller ones.
So a break that only stood in for a missing degree is dropped again later.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from refweyl.direct.engine import OutOfRange
from refweyl.inverse.fit import QUICK_STEPS, Outcome, fit_with_prior
from refweyl.inverse.forward import Linearisation
from refweyl.inverse.models.layout import FINE_CELLS, Layout
from refweyl.inverse.models.pieces import Fitter, PiecesFit, is_allowed
from refweyl.inverse.models.poles import Pair, Rational, Shape
from refweyl.inverse.observations import observe
from refweyl.numerics.arrays import Floats
from refweyl.progress import track

_MOST_ROUNDS = 80
"""It bounds the time of a search whose record keeps creeping up."""
_PATIENCE = 15
"""The rounds after which the search ends, if they have not raised the record, or that is still behind."""
_HOPE = 3.0
"""What each parameter adds to a fit's promise. Evidence alone would stop while the layout is still poor."""
_NEAR = 0.1
"""Pieces whose residual is below this, in the unit of q, are a better point to linearise at than a smooth q.
"""
_PEAKS = 2
"""How many places are tried for each kind of break."""


def search_pieces(
    smooth: Linearisation, rival: float, guesses: Sequence[float] = ()
) -> list[Outcome[PiecesFit]]:
    """Return fits with breaks, starting from the `guesses` at their places."""
    starts = [
        Layout(tuple(guesses), (degree,) * (len(guesses) + 1), (0,) * len(guesses)) for degree in (0, 1, 3)
    ]
    return _search(smooth, rival, starts, _splits, _PATIENCE)


def search_poles(smooth: Linearisation, rival: float) -> list[Outcome[PiecesFit]]:
    """Return fits with poles, or with one polynomial.

    They have few neighbours, so a search shows its promise soon.
    """
    return _search(
        smooth, rival, [Rational.polynomial(degree) for degree in (0, 1, 3)], _with_a_pair, _PATIENCE // 2
    )


def _search(
    smooth: Linearisation,
    rival: float,
    starts: Sequence[Layout],
    larger: Callable[[PiecesFit], Iterator[Layout]],
    patience: int,
) -> list[Outcome[PiecesFit]]:
    """The fits that were followed to the true residual, the best first.

    `smooth` is at a q that fits the data, and `rival` is the log of the evidence to beat.
    """
    # A constant q may still hide pieces of the size of the noise.
    amplitude = max(2 * float(np.std(smooth.q)), float(np.min(smooth.noise / smooth.scale)))
    first = Fitter(observe(smooth), amplitude)
    best: dict[tuple[int, int], PiecesFit] = {}
    new: dict[tuple[int, int], PiecesFit] = {}

    def offer(fitter: Fitter, layout: Layout, level: float) -> None:
        if not is_allowed(layout, fitter.seen):
            return
        key = layout.size, layout.features
        to_beat = best[key].log_evidence + 0.5 if key in best else -np.inf
        fit = fitter.fit(layout, level)
        if _hoped_for(fit) > to_beat:
            fit = fit.settled()
            if fit.log_evidence > to_beat and is_allowed(fit.layout, fitter.seen):
                best[key] = new[key] = fit

    for start in starts:
        offer(first, start, amplitude)
    found, record, idle = [], -np.inf, 0
    for rounds in track(range(_MOST_ROUNDS), "layouts"):
        if not new or idle >= patience or (rounds >= patience and record < rival):
            break
        key = max(new, key=lambda one: _promise(new[one]))
        fit = new.pop(key)
        if fit.seen.at.size(fit.seen.at.predicted(fit.trial)) < _NEAR:
            try:
                found.append(followed(fit))
            except OutOfRange:
                continue
            fit = best[key] = found[-1].answer
        idle = 0 if _promise(fit) > record + 1 else idle + 1
        record = max(record, _promise(fit))
        for layout in dict.fromkeys([*larger(fit), *fit.layout.neighbours()]):
            if layout != fit.layout:
                offer(fit.fitter, layout, fit.level)
    return sorted(found, key=lambda outcome: -outcome.answer.log_evidence)


def followed(fit: PiecesFit) -> Outcome[PiecesFit]:
    """The same layout, fitted to the true residual."""

    def solve(at: Linearisation, last: PiecesFit) -> PiecesFit:
        fitter = last.fitter if at is last.fitter.seen.at else Fitter(observe(at), last.fitter.amplitude)
        return fitter.fit(last.layout, last.level).settled()

    return fit_with_prior(solve, fit, fit.seen.at, QUICK_STEPS)


def _promise(fit: PiecesFit) -> float:
    return fit.log_evidence + _HOPE * fit.layout.size


def _hoped_for(fit: PiecesFit) -> float:
    """The evidence if the breaks moved as well as the linear model says, and the level fell with the
    residual.
    """
    count = len(fit.seen.signal)
    by_level = count / 2 * np.log(fit.fixed.squares / fit.moving.squares) if fit.level else 0
    return fit.log_evidence + max(fit.gain, by_level)


def _splits(fit: PiecesFit) -> Iterator[Layout]:
    """Layouts with a new break, where a function (x - c)ᵏ that starts at c would lower the residual most."""
    layout, seen = fit.layout, fit.seen
    x, moments = _moments(fit.fitter)
    piece = np.searchsorted(layout.breaks, x)
    to_end = seen.at.cells.at(moments, layout.edges[1:])[..., piece] - moments
    atoms = [to_end[0], to_end[1] - x * to_end[0], to_end[2] - 2 * x * to_end[1] + x**2 * to_end[0]]

    weights = fit.fitter.weights(fit.level)
    explained = weights[:, None] * (seen.split(fit.effects)[0] @ fit.moving.spread)
    residual = weights * fit.moving.residual
    for order, atom in enumerate(atoms):
        atom = weights[:, None] * atom
        novelty = (atom**2).sum(axis=0) * (1 + 1e-13) - ((explained.T @ atom) ** 2).sum(axis=0)
        gains = (residual @ atom) ** 2 / (np.abs(novelty) + fit.fitter.amplitude**-2 / 100)
        for node in _peaks(gains):
            old = layout.degrees[piece[node]]
            for degree in {max(old, order), max(min(old, 3), order + 1), max(old // 2, order)}:
                yield layout.split(float(x[node]), degree, order)


def _with_a_pair(fit: PiecesFit) -> Iterator[Layout]:
    """Layouts with the new pair that would lower the residual most, from each of the scanned groups."""
    layout, seen, weights = fit.layout, fit.seen, fit.fitter.weights(fit.level)
    assert isinstance(layout, Rational)
    explained = weights[:, None] * (seen.split(fit.effects)[0] @ fit.moving.spread)
    for (pairs, _), effects in zip(_scanned(), _scanned_effects(fit.fitter), strict=True):
        atoms = weights[:, None] * effects  # By pair, by component of the signal, and by function.
        known, squares = explained.T @ atoms, atoms.transpose(0, 2, 1) @ atoms
        ridge = 1e-13 * squares.max(axis=(1, 2), keepdims=True) + fit.fitter.amplitude**-2 / 100
        novelty = squares - known.transpose(0, 2, 1) @ known + ridge * np.eye(2)
        pulls = (weights * fit.moving.residual) @ atoms
        best = pairs[int((pulls * np.linalg.solve(novelty, pulls[..., None])[..., 0]).sum(axis=1).argmax())]
        for degree in {layout.degrees[0], layout.degrees[0] // 2}:
            yield replace(layout, degrees=(degree,), pairs=(*layout.pairs, best))


@cache
def _scanned() -> list[tuple[list[Pair], Floats]]:
    """Narrow peaks, wide ones, rows, and double poles beyond an end, each with its functions on the fine
    cells.
    """

    def along(distances: Sequence[float], shape: Shape = Shape.LONE) -> list[Pair]:
        return [Pair(x, d * d, shape) for d in distances for x in np.arange(0, np.pi + d / 2, d).tolist()]

    shapes = Shape.FRONT, Shape.WELL, Shape.GAUSSIAN  # A ramp is found as a front first.
    rows = [pair for shape in shapes for pair in along((0.04, 0.07, 0.12, 0.2, 0.4), shape)]
    beyond = [Pair(centre, 0) for d in (3.0 ** np.arange(-10, 1)).tolist() for centre in (-d, np.pi + d)]
    groups = along((0.025, 0.05, 0.1)), along((0.2, 0.4, 0.8, 1.6)), rows, beyond
    return [(pairs, np.hstack([one.functions(FINE_CELLS.x) for one in pairs])) for pairs in groups]


@lru_cache(maxsize=1)
def _scanned_effects(fitter: Fitter) -> list[Floats]:
    kernel = fitter.seen.split(fitter.kernel.fine)[0]
    return [
        (kernel @ functions).reshape(len(kernel), -1, 2).transpose(1, 0, 2) for _, functions in _scanned()
    ]


@lru_cache(maxsize=1)
def _moments(fitter: Fitter) -> tuple[Floats, Floats]:
    """The nodes x, and the integrals of kernel·xʲ up to each, for j = 0, 1 and 2."""
    seen, cells = fitter.seen, fitter.seen.at.cells
    kernel = seen.split(seen.kernel)[0]
    return cells.x, np.array([cells.antiderivative(kernel * cells.x**j) for j in range(3)])


def _peaks(values: Floats) -> list[int]:
    peaks = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    return peaks[np.argsort(-values[peaks])[:_PEAKS]].tolist()

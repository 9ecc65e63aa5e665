"""The stages that start from a piecewise polynomial q."""

import math

from refweyl.direct.search import Search
from refweyl.direct.shooting import Shooter
from refweyl.golden.truth.common import Truth, Truths, columns, largest, numbers
from refweyl.model.convert import Exact, exact
from refweyl.model.expression import PI, X, total
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, Scalar
from refweyl.series.legendre import expand

Pieces = list[list[float]]


def _problem(starts: list[float], q: Pieces, h: float, H: float = 0, end: Exact = PI) -> Problem:
    edges = [*map(exact, starts), PI]
    pieces = [
        (start, stop, total([exact(c) * (X - start) ** k for k, c in enumerate(row) if c]))
        for start, stop, row in zip(edges, edges[1:], q, strict=False)
    ]
    return Problem(pieces, interval=(0, end), left=h, right=H)


def _height(ar: Arithmetic, starts: list[float], q: Pieces) -> Scalar:
    """max |q|, from nine points of each piece."""
    edges = [*numbers(ar, starts), ar.pi]
    pieces = zip(edges, edges[1:], (ar.polynomial(numbers(ar, row)) for row in q), strict=False)
    return largest(ar, (piece((stop - start) * k / 8) for start, stop, piece in pieces for k in range(9)))


def coefficients(ar: Arithmetic, starts: list[float], q: Pieces, h: float, x: float, terms: int) -> Truths:
    """An error in the kernel moves β_n by 2n+1 times as much, and differentiating costs (n+1)/x more."""
    found = expand(ar, _problem(starts, q, h), exact(x), terms)
    beta, gamma = found.beta, found.gamma
    size, slope = 1 + largest(ar, beta), largest(ar, gamma)
    return {
        "beta": Truth(beta, [(2 * n + 1) * size for n in range(terms)]),
        "gamma": Truth(gamma, [(2 * n + 1) * (slope + (n + 1) * size / x) for n in range(terms)]),
    }


def _ends(shooter: Shooter, lam: Scalar, phase: Scalar) -> list[Truth]:
    """φ, S, φ' and S' at the right end. Their sensitivity is the transfer matrix's size times 1 + phase."""
    ar, crossings, k = shooter.ar, shooter.crossings(lam), shooter.wave_number(lam)
    f, df = shooter.forward(crossings, shooter.left)[-1]
    s, ds = shooter.forward(crossings, (ar.zero, ar.one))[-1]
    sine = (abs(s) * k + abs(ds)) * (1 + phase)
    size = (abs(f) + abs(df) / k) * (1 + phase) + sine * (1 + abs(shooter.left[1]) / k)
    return [Truth(f, size), Truth(s, size / k), Truth(df, size * k), Truth(ds, size)]


def solutions(
    ar: Arithmetic, starts: list[float], q: Pieces, h: float, x: float, lam: list[complex]
) -> Truths:
    """A relative change in λ moves the phase by |ρ|x."""
    shooter = Shooter(ar, _problem(starts, q, h, end=x))
    rows = (_ends(shooter, point, abs(ar.root(point)) * x) for point in numbers(ar, lam))
    return columns(("phi", "S", "dphi", "dS"), rows)


def weyl(ar: Arithmetic, starts: list[float], q: Pieces, h: float, H: float, z: list[complex]) -> Truths:
    """The sensitivity is in the chordal metric, and so stays finite at a pole."""
    shooter = Shooter(ar, _problem(starts, q, h, H))
    of_value, of_slope = (1, 0) if math.isinf(H) else (ar.number(H), 1)
    rows = []
    for point in numbers(ar, z):
        f, s, df, ds = _ends(shooter, point, abs(ar.root(point).real) * ar.pi)
        delta, delta0 = (ar.plain(of_value * y.values + of_slope * dy.values) for y, dy in ((f, df), (s, ds)))
        doubt, doubt0 = (
            abs(of_value) * y.sensitivities + of_slope * dy.sensitivities for y, dy in ((f, df), (s, ds))
        )
        chordal = (doubt * abs(delta0) + doubt0 * abs(delta)) / ar.plain(abs(delta) + abs(delta0)) ** 2 * 2
        is_pole = ar.log2(delta) < ar.log2(doubt) - 0.8 * ar.bits
        rows.append([Truth(None if is_pole else -delta0 / delta, chordal)])
    return columns(["weyl"], rows)


def eigenvalues(
    ar: Arithmetic, starts: list[float], q: Pieces, h: float, H: float, indices: list[int]
) -> Truths:
    """By the minimax principle, λ moves by no more than q does, and by about h² or H² with a negative one."""
    _, found = Search(_problem(starts, q, h, H), indices).run(ar)
    level = 1 + _height(ar, starts, q) + sum(end * end for end in numbers(ar, [min(h, 0), min(H, 0)]))
    return {"lam": Truth(found, [level + abs(lam) for lam in found])}

"""Second routes to the true outputs: closed forms, and mpmath's own special functions.

They use nothing of the reference. Each returns None for a case that it doesn't cover.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import mpmath

_MOST_ZEROS, _MOST_SUMMED = 12, 40


class Testimony(NamedTuple):
    kind: str
    detail: str
    outputs: Mapping[str, list[Any]]
    """The entries of each output, row by row."""


_BESSEL = "second method", "mpmath's hypergeometric 0F1 in place of recurrences"
_STEPS = "closed form", "cosines and sines on each piece of a piecewise constant q"


def testimony(
    stage: str, inputs: Mapping[str, Any], claimed: Mapping[str, list[Any]], bits: int
) -> Testimony | None:
    """The outputs by a second route. `claimed` serves only as the start of Newton's method."""
    mp = mpmath.MPContext()
    mp.prec = 2 * bits
    if stage in ("zeros", "spectral_data"):
        inputs = {"omega2": 0, **inputs, "lam": claimed["lam"]}
    return _WITNESSES[stage](mp, **inputs) if stage in _WITNESSES else None


def _reduced(mp: Any, n: int, square: Any) -> Any:
    """j_n(z)/zⁿ, from z²."""
    return mp.hyp0f1(n + mp.mpf(1.5), -square / 4) / math.prod(range(1, 2 * n + 2, 2))


def _bessel(mp: Any, z: list[complex], orders: int) -> Testimony:
    points = map(mp.convert, z)
    return Testimony(*_BESSEL, {"j": [p**n * _reduced(mp, n, p * p) for p in points for n in range(orders)]})


def _sums(mp: Any, weights: list[float], x: Any, lam: Any) -> tuple[Any, Any, Any, Any]:
    """cos ρx, sin(ρx)/ρ, and the even and odd parts of a Neumann series."""
    x, lam = mp.convert(x), mp.convert(lam)
    terms = [2 * w * (-lam) ** (n // 2) * x**n * _reduced(mp, n, lam * x * x) for n, w in enumerate(weights)]
    return (
        mp.hyp0f1(0.5, -lam * x * x / 4),
        x * _reduced(mp, 0, lam * x * x),
        mp.fsum(terms[::2]),
        mp.fsum(terms[1::2]),
    )


def _series(mp: Any, beta: list[float], x: float, lam: list[complex]) -> Testimony:
    parts = [_sums(mp, beta, x, point) for point in lam]
    return Testimony(*_BESSEL, {"phi": [p[0] + p[2] for p in parts], "S": [p[1] + p[3] for p in parts]})


def _characteristic(mp: Any, omega: float, omega2: float, h_n: list[float], lam: list[Any]) -> Testimony:
    def both(point: Any) -> tuple[Any, Any]:
        cos, sinc, even, odd = _sums(mp, h_n, mp.pi, point)
        return omega * cos - point * sinc + even, cos + omega2 * sinc + odd

    step, points = mp.ldexp(1, -mp.prec // 2), [mp.convert(point) for point in lam]
    delta, delta0 = map(list, zip(*map(both, points), strict=True))
    slopes = [(both(point + step)[0] - value) / step for point, value in zip(points, delta, strict=True)]
    return Testimony(*_BESSEL, {"delta": delta, "delta0": delta0, "ddelta": slopes})


def _norming(power: int) -> Callable[..., Testimony]:
    def witness(mp: Any, **inputs: Any) -> Testimony:
        found = _characteristic(mp, **inputs).outputs
        pairs = zip(found["ddelta"], found["delta0"], strict=True)
        return Testimony(*_BESSEL, {"alpha": [-slope * delta0**power for slope, delta0 in pairs]})

    return witness


def _zeros(mp: Any, eigenvalues: int, **inputs: Any) -> Testimony | None:
    if eigenvalues > _MOST_ZEROS:
        return None
    found = _characteristic(mp, **inputs).outputs
    steps = zip(inputs["lam"], found["delta"], found["ddelta"], found["delta0"], strict=True)
    pairs = [(mp.convert(lam) - delta / slope, -slope / delta0) for lam, delta, slope, delta0 in steps]
    return Testimony(*_BESSEL, {"lam": [p[0] for p in pairs], "alpha": [p[1] for p in pairs]})


def _solutions(
    mp: Any, starts: list[float], q: list[list[float]], h: float, x: Any, lam: list[Any]
) -> Testimony | None:
    if len(q[0]) > 1:
        return None
    edges, ends = [*(mp.mpf(start) for start in starts if start < x), x], []
    for point in lam:
        state = mp.matrix([[1, 0], [h, 1]])
        for start, end, (level,) in zip(edges, edges[1:], q, strict=False):
            square = mp.convert(point) - level
            cos, sinc, _, _ = _sums(mp, [], end - start, square)
            state = mp.matrix([[cos, sinc], [-square * sinc, cos]]) * state
        ends.append(state)
    places = {"phi": (0, 0), "S": (0, 1), "dphi": (1, 0), "dS": (1, 1)}
    return Testimony(*_STEPS, {name: [end[place] for end in ends] for name, place in places.items()})


def _weyl(mp: Any, H: float, z: list[complex], **problem: Any) -> Testimony | None:
    if (found := _solutions(mp, **problem, x=+mp.pi, lam=z)) is None:
        return None
    value, slope = (1, 0) if math.isinf(H) else (H, 1)
    ends = zip(*found.outputs.values(), strict=True)
    pairs = [(value * s + slope * ds, value * f + slope * df) for f, s, df, ds in ends]
    return Testimony(
        *_STEPS,
        {
            "weyl": [
                mp.inf if abs(bottom) < mp.sqrt(mp.eps) * abs(top) else -top / bottom for top, bottom in pairs
            ]
        },
    )


def _eigenvalues(
    mp: Any, q: list[list[float]], h: float, H: float, indices: list[int], **_: Any
) -> Testimony | None:
    if len(q) > 1 or len(q[0]) > 1 or {h, H} - {0, math.inf}:
        return None
    offset = mp.mpf(math.isinf(h) + math.isinf(H)) / 2
    return Testimony(
        "closed form",
        "q + (n + d/2)^2, with d Dirichlet ends",
        {"lam": [(n + offset) ** 2 + q[0][0] for n in indices]},
    )


def _coefficients(
    mp: Any, q: list[list[float]], h: float, x: float, terms: int, **_: Any
) -> Testimony | None:
    """For q = c the kernel is c(x+t)/4·₀F₁(;2;z) + (h/2)·₀F₁(;1;z), with z = c(x²-t²)/4."""
    if len(q) > 1 or len(q[0]) > 1:
        return None
    c, end = mp.mpf(q[0][0]), mp.mpf(x)

    def moment(n: int, k: int) -> Any:
        """∫ (1-u²)^k u^(n mod 2) P_n(u) du over [-1, 1]."""
        m, odd = divmod(n, 2)
        rest = mp.rgamma(k + 1 - m) * mp.rgamma(k + m + odd + 1.5) / mp.factorial(m)
        return (-1) ** m * mp.factorial(k) ** 2 * mp.gamma(m + odd + 0.5) * rest

    powers = [(c * end**2 / 4) ** k / mp.factorial(k) ** 2 for k in range(mp.prec // 4)]
    beta = [
        (n + 0.5)
        * end
        * mp.fsum(
            p * moment(n, k) * (c * end / (4 * k + 4) + (1 - n % 2) * h / 2) for k, p in enumerate(powers)
        )
        for n in range(terms)
    ]
    return Testimony("closed form", "the Legendre moments of the kernel of a constant q", {"beta": beta})


def _gelfand_levitan(
    mp: Any, lam: list[float], alpha: list[float], omega: float, x: float, equations: int
) -> Testimony | None:
    """The paper's sums term by term, where the reference integrates by parts and uses no Bessel function."""
    if len(lam) > _MOST_SUMMED:
        return None
    t, w, size = mp.mpf(x), mp.mpf(omega), equations

    def columns(rho: Any) -> list[Any]:
        """(-1)^k j_2k and then cos, and (-1)^k j_2k+1 and then sin, at ρx."""
        j = [(-1) ** (n // 2) * (rho * t) ** n * _reduced(mp, n, (rho * t) ** 2) for n in range(2 * size)]
        return [mp.matrix([*j[::2], mp.cos(rho * t)]), mp.matrix([*j[1::2], mp.sin(rho * t)])]

    total, orders = mp.zeros(size + 1), mp.diag([*range(0, 2 * size, 2), 0])
    for n in range(1, len(lam)):
        (a, _), (b, c) = columns(mp.sqrt(lam[n])), columns(n)
        half = b * (t * c - orders * b / n).T
        total += a * a.T / alpha[n] - 2 / mp.pi * b * b.T + 2 * w / (mp.pi**2 * n) * (half + half.T)
    lowest, s, band = 1 / mp.mpf(alpha[0]) - 1 / mp.pi, w * (t / mp.pi) ** 2, w * t / (8 * mp.pi)
    for k in range(size):
        total[k, k] += 1 / ((4 * k + 1) * t) + 2 * band / mp.rf(2 * k - 0.5, 3)
        if k:
            total[k, k - 1] += (k == 1) * 2 * s / 15 - band / mp.rf(2 * k - 1.5, 3)
            total[k - 1, k] = total[k, k - 1]
            total[k, size] += (k == 1) * 2 * s / 15
    total[0, 0] += lowest + 2 * s / 3
    total[0, size] += lowest + 4 * s / 3 - w * t / mp.pi
    places = range(size)
    outputs = {
        "matrix": [total[k, m] for k in places for m in places],
        "rhs": [-total[k, size] / 2 for k in places],
    }
    return Testimony("second method", "the paper's sums of Bessel functions, term by term", outputs)


_WITNESSES: dict[str, Callable[..., Testimony | None]] = {
    "bessel": _bessel,
    "coefficients": _coefficients,
    "series": _series,
    "solutions": _solutions,
    "weyl": _weyl,
    "eigenvalues": _eigenvalues,
    "characteristic": _characteristic,
    "zeros": _zeros,
    "norming_constants": _norming(-1),
    "spectral_data": _zeros,
    "flip": _norming(1),
    "gelfand_levitan": _gelfand_levitan,
}

"""Second routes to the true outputs: closed forms, and mpmath's own special functions.

They use nothing else of refweyl's numerics. Each returns None for a case that it doesn't cover.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import mpmath
from mpmath import MPContext

from refweyl.golden.encoding import Inputs
from refweyl.numerics.numbers import MpNumber

_MOST_ZEROS = 12
"""A case with more zeros has no second route: each costs a slow hypergeometric function for every term."""
_MOST_SUMMED = 40
"""Nor has a case that sums more eigenvalues, for the same reason."""

Entries: TypeAlias = Mapping[str, Sequence[MpNumber]]
"""The entries of each output, row by row."""
Pieces: TypeAlias = Sequence[Sequence[float]]
Point: TypeAlias = "complex | MpNumber"


class Evidence(NamedTuple):
    """What vouches for the outputs of a case, as its file says it."""

    kind: Literal["closed form", "second method", "higher precision"]
    detail: str


class SecondRoute(NamedTuple):
    """Outputs that were found in another way, and which way that was."""

    evidence: Evidence
    outputs: Entries


_HYPERGEOMETRIC = Evidence("second method", "mpmath's hypergeometric 0F1 in place of recurrences")
_BESSEL_SUMS = Evidence("second method", "the paper's sums of Bessel functions, term by term")
_PIECEWISE_CONSTANT = Evidence("closed form", "cosines and sines on each piece of a piecewise constant q")
_CONSTANT_SPECTRUM = Evidence("closed form", "q + (n + d/2)^2, with d Dirichlet ends")
_CONSTANT_KERNEL = Evidence("closed form", "the Legendre moments of the kernel of a constant q")


def second_route(stage: str, inputs: Inputs, first: Entries, bits: int) -> SecondRoute | None:
    """The outputs at twice `bits`. Those of the `first` route serve only to start Newton's method."""
    mp = mpmath.MPContext()
    mp.prec = 2 * bits
    if stage in _FROM_NEWTON:
        return _FROM_NEWTON[stage](mp, **inputs, guesses=first["lam"])
    return _ROUTES[stage](mp, **inputs) if stage in _ROUTES else None


def _reduced(mp: MPContext, n: int, square: MpNumber) -> MpNumber:
    """j_n(z)/zⁿ = ₀F₁(; n + 3/2; -z²/4)/(2n + 1)!!, from z²."""
    return mp.hyp0f1(n + mp.mpf(1.5), -square / 4) / math.prod(range(1, 2 * n + 2, 2))


def _bessel(mp: MPContext, z: Sequence[complex], orders: int) -> SecondRoute:
    j = [point**n * _reduced(mp, n, point * point) for point in map(mp.convert, z) for n in range(orders)]
    return SecondRoute(_HYPERGEOMETRIC, {"j": j})


class _NeumannParts(NamedTuple):
    """cos ρx, sin(ρx)/ρ, 2 Σ (-1)^m c_2m j_2m(ρx), and (2/ρ) Σ (-1)^m c_2m+1 j_2m+1(ρx)."""

    cos: MpNumber
    sinc: MpNumber
    even: MpNumber
    odd: MpNumber


def _neumann_parts(mp: MPContext, coefficients: Sequence[float], place: Point, point: Point) -> _NeumannParts:
    x, lam = mp.convert(place), mp.convert(point)
    square = lam * x * x
    terms = [2 * c * (-lam) ** (n // 2) * x**n * _reduced(mp, n, square) for n, c in enumerate(coefficients)]
    cos, sinc = mp.hyp0f1(0.5, -square / 4), x * _reduced(mp, 0, square)
    return _NeumannParts(cos, sinc, mp.fsum(terms[::2]), mp.fsum(terms[1::2]))


def _series(mp: MPContext, beta: Sequence[float], x: float, lam: Sequence[complex]) -> SecondRoute:
    parts = [_neumann_parts(mp, beta, x, point) for point in lam]
    phi, sine = [one.cos + one.even for one in parts], [one.sinc + one.odd for one in parts]
    return SecondRoute(_HYPERGEOMETRIC, {"phi": phi, "S": sine})


def _characteristic(
    mp: MPContext, omega: float, omega2: float, h_n: Sequence[float], lam: Sequence[Point]
) -> SecondRoute:
    """dΔ/dλ is a difference quotient, which keeps half of the bits."""

    def both(point: MpNumber) -> tuple[MpNumber, MpNumber]:
        cos, sinc, even, odd = _neumann_parts(mp, h_n, mp.pi, point)
        return omega * cos - point * sinc + even, cos + omega2 * sinc + odd

    step, points = mp.ldexp(1, -mp.prec // 2), [mp.convert(point) for point in lam]
    delta, delta0 = zip(*map(both, points), strict=True)
    slopes = [(both(point + step)[0] - value) / step for point, value in zip(points, delta, strict=True)]
    return SecondRoute(_HYPERGEOMETRIC, {"delta": delta, "delta0": delta0, "ddelta": slopes})


def _norming_constants(
    mp: MPContext, omega: float, omega2: float, h_n: Sequence[float], lam: Sequence[float]
) -> SecondRoute:
    """α = -Δ'/Δ⁰."""
    found = _characteristic(mp, omega, omega2, h_n, lam).outputs
    alpha = [-slope / delta0 for slope, delta0 in zip(found["ddelta"], found["delta0"], strict=True)]
    return SecondRoute(_HYPERGEOMETRIC, {"alpha": alpha})


def _flip(
    mp: MPContext, omega: float, omega2: float, h_n: Sequence[float], lam: Sequence[float]
) -> SecondRoute:
    """α = -Δ'·Δ⁰."""
    found = _characteristic(mp, omega, omega2, h_n, lam).outputs
    alpha = [-slope * delta0 for slope, delta0 in zip(found["ddelta"], found["delta0"], strict=True)]
    return SecondRoute(_HYPERGEOMETRIC, {"alpha": alpha})


def _spectral_data(
    mp: MPContext,
    omega: float,
    h_n: Sequence[float],
    eigenvalues: int,
    guesses: Sequence[MpNumber],
    omega2: float = 0,
) -> SecondRoute | None:
    """One step of Newton's method, λ - Δ/Δ', which moves a wrong zero and leaves a right one."""
    if eigenvalues > _MOST_ZEROS:
        return None
    found = _characteristic(mp, omega, omega2, h_n, guesses).outputs
    delta, delta0, slope = found["delta"], found["delta0"], found["ddelta"]
    lam = [mp.convert(guess) - delta[n] / slope[n] for n, guess in enumerate(guesses)]
    alpha = [-slope[n] / delta0[n] for n in range(len(guesses))]
    return SecondRoute(_HYPERGEOMETRIC, {"lam": lam, "alpha": alpha})


def _solutions(
    mp: MPContext, starts: Sequence[float], q: Pieces, h: float, x: float, lam: Sequence[complex]
) -> SecondRoute | None:
    """The product of the pieces' transfer matrices, applied to the initial values of φ and S."""
    if len(q[0]) > 1:
        return None
    edges, ends = [*(mp.mpf(start) for start in starts if start < x), x], []
    for point in lam:
        state = mp.matrix([[1, 0], [h, 1]])
        for start, end, (level,) in zip(edges, edges[1:], q, strict=False):
            square = mp.convert(point) - level
            cos, sinc, _, _ = _neumann_parts(mp, [], end - start, square)
            state = mp.matrix([[cos, sinc], [-square * sinc, cos]]) * state
        ends.append(state)
    places = {"phi": (0, 0), "S": (0, 1), "dphi": (1, 0), "dS": (1, 1)}
    outputs = {name: [end[place] for end in ends] for name, place in places.items()}
    return SecondRoute(_PIECEWISE_CONSTANT, outputs)


def _weyl(
    mp: MPContext, starts: Sequence[float], q: Pieces, h: float, H: float, z: Sequence[complex]
) -> SecondRoute | None:
    """M = -Δ⁰/Δ, with Δ = φ' + Hφ and Δ⁰ = S' + HS at π, or φ and S for H = ∞."""
    if (found := _solutions(mp, starts, q, h, +mp.pi, z)) is None:
        return None
    of_value, of_slope = (1, 0) if math.isinf(H) else (H, 1)
    weyl = []
    for phi, sine, dphi, dsine in zip(*found.outputs.values(), strict=True):
        delta = of_value * phi + of_slope * dphi
        delta0 = of_value * sine + of_slope * dsine
        is_pole = abs(delta) < mp.sqrt(mp.eps) * abs(delta0)
        weyl.append(mp.inf if is_pole else -delta0 / delta)
    return SecondRoute(_PIECEWISE_CONSTANT, {"weyl": weyl})


def _is_constant(q: Pieces) -> bool:
    return len(q) == 1 and len(q[0]) == 1


def _eigenvalues(
    mp: MPContext, starts: Sequence[float], q: Pieces, h: float, H: float, indices: Sequence[int]
) -> SecondRoute | None:
    """For a constant q, with each end Neumann or Dirichlet."""
    if not _is_constant(q) or {h, H} - {0, math.inf}:
        return None
    offset = mp.mpf(math.isinf(h) + math.isinf(H)) / 2
    return SecondRoute(_CONSTANT_SPECTRUM, {"lam": [(n + offset) ** 2 + q[0][0] for n in indices]})


def _coefficients(
    mp: MPContext, starts: Sequence[float], q: Pieces, h: float, x: float, terms: int
) -> SecondRoute | None:
    """For q = c the kernel is K = c(x+t)/4·₀F₁(;2;z) + (h/2)·₀F₁(;1;z), with z = c(x²-t²)/4.

    In powers of 1 - u², where u = t/x,

        K = Σ_k (cx²/4)^k/k!² · (1 - u²)^k · [cx(1 + u)/(4k + 4) + h/2],

    and β_n = (n + ½) x ∫ K P_n(u) du over [-1, 1]. An even n sees only the even part, an odd n the odd one.
    """
    if not _is_constant(q):
        return None
    c, end = mp.mpf(q[0][0]), mp.mpf(x)

    def moment(n: int, k: int) -> MpNumber:
        """∫ (1-u²)^k u^(n mod 2) P_n(u) du over [-1, 1]."""
        m, odd = divmod(n, 2)
        rest = mp.rgamma(k + 1 - m) * mp.rgamma(k + m + odd + 1.5) / mp.factorial(m)
        return (-1) ** m * mp.factorial(k) ** 2 * mp.gamma(m + odd + 0.5) * rest

    powers = [(c * end**2 / 4) ** k / mp.factorial(k) ** 2 for k in range(mp.prec // 4)]
    beta = []
    for n in range(terms):
        of_h = 0 if n % 2 else h / 2
        integral = mp.fsum(p * moment(n, k) * (c * end / (4 * k + 4) + of_h) for k, p in enumerate(powers))
        beta.append((n + 0.5) * end * integral)
    return SecondRoute(_CONSTANT_KERNEL, {"beta": beta})


def _gelfand_levitan(
    mp: MPContext, lam: Sequence[float], alpha: Sequence[float], omega: float, x: float, equations: int
) -> SecondRoute | None:
    """The paper's sums term by term, where the first route integrates by parts and uses no Bessel function.

    The system is β_2k/((4k+1)x) + Σ_m C_km β_2m = d_k/2. One matrix holds C, with -d as a last column.
    With the vectors

        u(ρ) = ((-1)^k j_2k(ρx) for each k, cos ρx),    v(ρ) = ((-1)^k j_2k+1(ρx) for each k, sin ρx),

    and D = diag(2k for each k, 0), each n ≥ 1 adds

        u(ρ_n) u(ρ_n)ᵀ/α_n - (2/π) u(n) u(n)ᵀ + 2ω/(π²n) · (B + Bᵀ),    B = u(n) (x v(n) - D u(n)/n)ᵀ.

    The term n = 0, and the closed form of the sum over all n of the terms in ω, are added after that.
    """
    if len(lam) > _MOST_SUMMED:
        return None
    t, w, last = mp.mpf(x), mp.mpf(omega), equations

    def u_and_v(rho: MpNumber) -> tuple[mpmath.matrix, mpmath.matrix]:
        z = t * rho
        j = [(-1) ** (n // 2) * z**n * _reduced(mp, n, z**2) for n in range(2 * equations)]
        return mp.matrix([*j[::2], mp.cos(z)]), mp.matrix([*j[1::2], mp.sin(z)])

    total, orders = mp.zeros(equations + 1), mp.diag([*range(0, 2 * equations, 2), 0])
    for n in range(1, len(lam)):
        u, _ = u_and_v(mp.sqrt(lam[n]))
        free_u, free_v = u_and_v(mp.mpf(n))
        b = free_u * (t * free_v - orders * free_u / n).T
        total += u * u.T / alpha[n] - 2 / mp.pi * free_u * free_u.T + 2 * w / (mp.pi**2 * n) * (b + b.T)
    lowest = 1 / mp.mpf(alpha[0]) - 1 / mp.pi
    s = w * (t / mp.pi) ** 2
    band = w * t / (8 * mp.pi)
    for k in range(equations):
        total[k, k] += 1 / ((4 * k + 1) * t) + 2 * band / mp.rf(2 * k - 0.5, 3)
        if k:
            total[k, k - 1] += (k == 1) * 2 * s / 15 - band / mp.rf(2 * k - 1.5, 3)
            total[k - 1, k] = total[k, k - 1]
            total[k, last] += (k == 1) * 2 * s / 15
    total[0, 0] += lowest + 2 * s / 3
    total[0, last] += lowest + 4 * s / 3 - w * t / mp.pi
    matrix = [total[k, m] for k in range(equations) for m in range(equations)]
    right = [-total[k, last] / 2 for k in range(equations)]
    return SecondRoute(_BESSEL_SUMS, {"matrix": matrix, "rhs": right})


_Route: TypeAlias = Callable[..., SecondRoute | None]
"""It takes a context, and the inputs of its stage by name."""

_FROM_NEWTON: dict[str, _Route] = {"zeros": _spectral_data, "spectral_data": _spectral_data}
_ROUTES: dict[str, _Route] = {
    "bessel": _bessel,
    "coefficients": _coefficients,
    "series": _series,
    "solutions": _solutions,
    "weyl": _weyl,
    "eigenvalues": _eigenvalues,
    "characteristic": _characteristic,
    "norming_constants": _norming_constants,
    "flip": _flip,
    "gelfand_levitan": _gelfand_levitan,
}

"""The stages that build or solve a linear system, in balls."""

import cmath
from collections.abc import Sequence

from flint import acb, arb, arb_mat, arb_poly

from refweyl.golden.proofs.series import Enclosures, ball, spherical, terms_at
from refweyl.proof.balls import Ball


def _equation(z: complex, weyl: complex, count: int) -> list[Ball]:
    """M·Δ + Δ⁰ = 0, or Δ = 0 at a pole: the coefficients of ω, ω₂ and the h_n, and then the right side."""
    lam = ball(z)
    (cos, sinc, bessel), _ = terms_at(lam, arb.pi(), count)
    of_delta, of_delta0 = (arb(1), arb(0)) if cmath.isinf(weyl) else (ball(weyl), arb(1))
    of_h = [term * (of_delta0 if n % 2 else of_delta) for n, term in enumerate(bessel)]
    return [of_delta * cos, of_delta0 * sinc, *of_h, of_delta * lam * sinc - of_delta0 * cos]


def system(z: Sequence[complex], weyl: Sequence[complex], terms: int) -> Enclosures:
    """One equation for each sample."""
    rows = [_equation(*sample, terms) for sample in zip(z, weyl, strict=True)]
    return {"matrix": [entry for row in rows for entry in row[:-1]], "rhs": [row[-1] for row in rows]}


def _least_squares(rows: Sequence[Sequence[arb | float]]) -> list[arb]:
    """By the normal equations, for rows that end in their right sides."""
    matrix, right = arb_mat([row[:-1] for row in rows]), arb_mat([row[-1:] for row in rows])
    return list((matrix.transpose() * matrix).solve(matrix.transpose() * right).entries())


def least_squares(matrix: Sequence[Sequence[float]], rhs: Sequence[float]) -> Enclosures:
    """The solution."""
    return {"solution": _least_squares([[*row, b] for row, b in zip(matrix, rhs, strict=True)])}


def fit(z: Sequence[complex], weyl: Sequence[complex], terms: int, **_: object) -> Enclosures:
    """The real and the imaginary part of each equation, divided by max(1, |M|)."""
    rows = []
    for point, value in zip(z, weyl, strict=True):
        size = arb(1) if cmath.isinf(value) else abs(ball(value)).max(1)
        equation = [acb(entry) / size for entry in _equation(point, value, terms)]
        rows += [[entry.real for entry in equation], [entry.imag for entry in equation]]
    omega, omega2, *h_n = _least_squares(rows)
    return {"omega": [omega], "omega2": [omega2], "h_n": h_n}


def shift(lam: Sequence[float], omega: float, omega2: float) -> Enclosures:
    """λ_n - λ_0, ω - πλ_0/2 and ω₂ - πλ_0/2."""
    change = arb.pi() * lam[0] / 2
    return {"lam": [arb(one) - lam[0] for one in lam], "omega": [omega - change], "omega2": [omega2 - change]}


def _gelfand_levitan(
    lam: Sequence[float], alpha: Sequence[float], omega: float, x: float, equations: int
) -> tuple[arb_mat, arb_mat]:
    """The matrix and the right side, after the shift, by the paper's sums term by term.

    The system is β_2k/((4k+1)x) + Σ_m C_km β_2m = d_k/2. One matrix holds C, with -d as a last column.
    With the vectors

        u(ρ) = ((-1)^k j_2k(ρx) for each k, cos ρx),    v(ρ) = ((-1)^k j_2k+1(ρx) for each k, sin ρx),

    and D = diag(2k for each k, 0), each n ≥ 1 adds

        u(ρ_n) u(ρ_n)ᵀ/α_n - (2/π) u(n) u(n)ᵀ + 2ω/(π²n) · (B + Bᵀ),    B = u(n) (x v(n) - D u(n)/n)ᵀ.

    The term n = 0, and the closed form of the sum over all n of the terms in ω, are added after that.
    """
    shifted, pi, t, last = shift(lam, omega, 0), arb.pi(), arb(x), equations
    (w,) = shifted["omega"]

    def u_and_v(rho: arb) -> tuple[arb_mat, arb_mat]:
        j = [-one if n // 2 % 2 else one for n, one in enumerate(spherical(2 * equations, t * rho))]
        sin, cos = (t * rho).sin_cos()
        return arb_mat(last + 1, 1, [*j[::2], cos]), arb_mat(last + 1, 1, [*j[1::2], sin])

    total, orders = arb_mat(last + 1, last + 1), arb_mat(last + 1, last + 1)
    for k in range(equations):
        orders[k, k] = 2 * k
    for n in range(1, len(lam)):
        (u, _), (free_u, free_v) = u_and_v(shifted["lam"][n].sqrt()), u_and_v(arb(n))
        b = free_u * (free_v * t - orders * free_u / n).transpose()
        total += u * u.transpose() / arb(alpha[n]) - free_u * free_u.transpose() * (2 / pi)
        total += (b + b.transpose()) * (2 * w / (pi * pi * n))

    lowest, s, band = 1 / arb(alpha[0]) - 1 / pi, w * (t / pi) ** 2, w * t / (8 * pi)
    for k in range(equations):
        total[k, k] += 1 / ((4 * k + 1) * t) + 2 * band / arb(2 * k - 0.5).rising(3)
        if k:
            total[k, k - 1] += int(k == 1) * 2 * s / 15 - band / arb(2 * k - 1.5).rising(3)
            total[k - 1, k] = total[k, k - 1]
            total[k, last] += int(k == 1) * 2 * s / 15
    total[0, 0] += lowest + 2 * s / 3
    total[0, last] += lowest + 4 * s / 3 - w * t / pi
    rows = total.tolist()[:last]
    return arb_mat([row[:last] for row in rows]), arb_mat([[-row[last] / 2] for row in rows])


def gelfand_levitan(
    lam: Sequence[float], alpha: Sequence[float], omega: float, x: float, equations: int
) -> Enclosures:
    """The system at one x."""
    matrix, right = _gelfand_levitan(lam, alpha, omega, x, equations)
    return {"matrix": matrix.entries(), "rhs": right.entries()}


def beta0(
    lam: Sequence[float],
    alpha: Sequence[float],
    omega: float,
    x: Sequence[float],
    equations: int,
    **_: object,
) -> Enclosures:
    """Its first unknown at each x."""
    systems = (_gelfand_levitan(lam, alpha, omega, place, equations) for place in x)
    return {"beta0": [matrix.solve(right)[0, 0] for matrix, right in systems]}


def potential(x: Sequence[float], beta0: Sequence[float], lam0: float, **_: float) -> Enclosures:
    """q = λ_0 + φ''/φ, h = φ'(0) and H = -φ'(π)/φ(π), for the cubic φ that fits 1 + 2β_0 best."""
    nodes, pi = list(map(arb, x)), arb.pi()
    rows = [[1, t, t * t, t * t * t, 1 + 2 * arb(value)] for t, value in zip(nodes, beta0, strict=True)]
    phi = arb_poly(_least_squares(rows))
    slope = phi.derivative()
    q = [slope.derivative()(t) / phi(t) + lam0 for t in nodes]
    return {"q": q, "h": [slope(0)], "H": [-slope(pi) / phi(pi)]}

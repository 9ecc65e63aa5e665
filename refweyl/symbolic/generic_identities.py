"""Identities that hold for every q, h and H.

K comes from the Goursat problem, φ and S from the differential equation, and β_n and γ_n from K.
"""

from sympy import Derivative, Function, Integral, Sum, cos, jn, legendre, oo, pi, sin, symbols

from refweyl.symbolic import notation as nt
from refweyl.symbolic.identity import CheckMethod, Identity
from refweyl.symbolic.notation import (
    Delta,
    Delta0,
    Delta_lam,
    Expr,
    G,
    H,
    K,
    K_t,
    K_x,
    Q,
    S,
    S_x,
    beta,
    c,
    eq,
    f,
    gamma,
    h,
    h_n,
    j,
    lam,
    m,
    n,
    omega,
    omega2,
    phi,
    phi_x,
    q,
    rho,
    s,
    scale,
    t,
    u,
    v,
    x,
)

a, b, g, w, W = symbols("a b g w W", cls=Function)


def _series(term: Expr) -> Expr:
    return Sum(term, (m, 0, oo))


def _bessel_sum(coefficient: Expr, order: Expr, length: Expr) -> Expr:
    return 2 * _series((-1) ** m * coefficient * jn(order, rho * length))


def _moment(order: Expr, power: Expr) -> Expr:
    """Σ ℓ_jn power_j / x^j: the image of P_n(t/x) when t^j is mapped to power_j."""
    return Sum(nt.ell(j, order) * power / x**j, (j, 0, order))


WAVE_EQUATION = eq(Derivative(K(x, t), x, 2), Derivative(K(x, t), t, 2) + q(x) * K(x, t))
TRANSMUTATION = (
    eq(phi(rho**2, x), cos(rho * x) + Integral(K(x, t) * cos(rho * t), (t, -x, x))),
    eq(S(rho**2, x), sin(rho * x) / rho + Integral(K(x, t) * sin(rho * t) / rho, (t, -x, x))),
)
GELFAND_LEVITAN = eq(
    G(x, t),
    -(f(x + t) + f(x - t)) / 2
    - Integral((f(t + s) + f(t - s)) * G(x, s), (s, 0, t)) / 2
    - Integral((f(s + t) + f(s - t)) * G(x, s), (s, t, x)) / 2,
)

# The kernel that maps t^j to the formal power φ_j. It owes nothing to the Goursat problem.
_FROM_SOLUTIONS = (
    eq(K(x, t), _series((2 * m + 1) * (_moment(m, nt.power(j, x)) - 1) * legendre(m, t / x)) / (2 * x)),
)

_KERNEL = (
    Identity("transmutation", "The solution of the Goursat problem maps waves to φ and S", TRANSMUTATION),
    Identity(
        "wave-equation",
        "The kernel that maps waves to φ and S solves the wave equation",
        (WAVE_EQUATION,),
        _FROM_SOLUTIONS,
    ),
    Identity(
        "kernel-diagonals",
        "The same kernel has the Goursat data on the diagonals",
        (eq(K(x, x), h / 2 + Q(x) / 2), eq(K(x, -x), h / 2)),
        _FROM_SOLUTIONS,
    ),
    Identity(
        "kernel-derivatives-diagonal",
        "The partial derivatives of K at t = x",
        (
            eq(K_x(x, x), q(x) / 4 + h * Q(x) / 4 + Q(x) ** 2 / 8),
            eq(K_t(x, x), q(x) / 4 - h * Q(x) / 4 - Q(x) ** 2 / 8),
        ),
    ),
    Identity(
        "kernel-derivatives-antidiagonal",
        "The partial derivatives of K at t = -x",
        (eq(K_x(x, -x), q(0) / 4 + h * Q(x) / 4), eq(K_t(x, -x), q(0) / 4 + h * Q(x) / 4)),
    ),
)

_RATIO = (2 * n + 1) / (2 * n - 3)
_GREEN = phi(0, x) * S(0, t) - S(0, x) * phi(0, t)
_STEP = (eq(w(n, x), Integral(_GREEN * t ** (n - 1) * Derivative(beta(n - 2, t), t), (t, 0, x))),)

_COEFFICIENTS = (
    Identity(
        "first-betas",
        "β_0 and β_1 from the solutions at λ = 0",
        (eq(beta(0, x), (phi(0, x) - 1) / 2), eq(beta(1, x), 3 * (S(0, x) / x - 1) / 2)),
    ),
    Identity(
        "first-gammas",
        "γ_0 and γ_1 from the solutions at λ = 0",
        (
            eq(gamma(0, x), Derivative(beta(0, x), x) - h / 2 - Q(x) / 4),
            eq(gamma(1, x), 3 * (S_x(0, x) - 1) / (2 * x) - 3 * Q(x) / 4),
        ),
    ),
    Identity(
        "q-from-beta0",
        "β_0 determines the potential",
        (eq(q(x), 2 * Derivative(beta(0, x), x, 2) / (2 * beta(0, x) + 1)),),
    ),
    Identity(
        "h-from-beta0",
        "β_0 determines the left constant",
        (eq(h, 2 * b(0)),),
        (eq(b(x), Derivative(beta(0, x), x)),),
    ),
    Identity(
        "beta-sums",
        "The sum of the β_n, and their alternating sum",
        (eq(_series(beta(m, x)), x * h / 2 + x * Q(x) / 2), eq(_series((-1) ** m * beta(m, x)), x * h / 2)),
    ),
    Identity(
        "gamma-sums",
        "The sum of the γ_n, and their alternating sum",
        (
            eq(_series(gamma(m, x)) / x, q(x) / 4 + h * Q(x) / 4 + Q(x) ** 2 / 8),
            eq(_series((-1) ** m * gamma(m, x)) / x, q(0) / 4 + h * Q(x) / 4),
        ),
    ),
    Identity(
        "beta-recurrence",
        "The recurrence for β_n, n ≥ 2, which never divides by φ(0,x)",
        (eq(beta(n, x) / _RATIO, beta(n - 2, x) + 2 * (2 * n - 1) * w(n, x) / x**n),),
        _STEP,
        first_index=2,
    ),
    Identity(
        "gamma-recurrence",
        "The recurrence for γ_n, n ≥ 2",
        (
            eq(
                gamma(n, x) / _RATIO,
                gamma(n - 2, x) + (2 * n - 1) * (2 * Derivative(w(n, x), x) / x**n + beta(n - 2, x) / x),
            ),
        ),
        _STEP,
        first_index=2,
    ),
    Identity(
        "formal-powers",
        "β_n and γ_n from the formal powers φ_j and the coefficients ℓ_jn of P_n",
        (
            eq(2 * beta(n, x) / (2 * n + 1), _moment(n, nt.power(j, x)) - 1),
            eq(
                2 * gamma(n, x) / (2 * n + 1),
                _moment(n, Derivative(nt.power(j, x), x))
                - n * (n + 1) / (2 * x)
                - Q(x) / 2
                - h * (1 + (-1) ** n) / 2,
            ),
        ),
    ),
)

_EVEN, _ODD = 2 * m, 2 * m + 1

_BESSEL_SERIES = (
    Identity(
        "legendre-to-bessel",
        "The Fourier transform of a Legendre polynomial is a spherical Bessel function",
        (
            eq(Integral(legendre(2 * n, t) * cos(u * t), (t, -1, 1)), 2 * (-1) ** n * jn(2 * n, u)),
            eq(Integral(legendre(2 * n + 1, t) * sin(u * t), (t, -1, 1)), 2 * (-1) ** n * jn(2 * n + 1, u)),
        ),
        method=CheckMethod.EXACT,
    ),
    Identity(
        "solution-series",
        "The Neumann series of Bessel functions for φ and S",
        (
            eq(phi(rho**2, x), cos(rho * x) + _bessel_sum(beta(_EVEN, x), _EVEN, x)),
            eq(rho * S(rho**2, x), sin(rho * x) + _bessel_sum(beta(_ODD, x), _ODD, x)),
        ),
    ),
    Identity(
        "derivative-series",
        "The series for their derivatives",
        (
            eq(
                phi_x(rho**2, x),
                -rho * sin(rho * x) + (h + Q(x) / 2) * cos(rho * x) + _bessel_sum(gamma(_EVEN, x), _EVEN, x),
            ),
            eq(
                rho * S_x(rho**2, x),
                rho * cos(rho * x) + Q(x) * sin(rho * x) / 2 + _bessel_sum(gamma(_ODD, x), _ODD, x),
            ),
        ),
    ),
    Identity(
        "characteristic-series",
        "The characteristic functions from ω, ω_2 and the h_n",
        (
            eq(
                Delta(rho**2),
                -rho * sin(rho * pi) + omega * cos(rho * pi) + _bessel_sum(h_n(_EVEN), _EVEN, pi),
            ),
            eq(
                rho * Delta0(rho**2),
                rho * cos(rho * pi) + omega2 * sin(rho * pi) + _bessel_sum(h_n(_ODD), _ODD, pi),
            ),
        ),
    ),
    Identity(
        "characteristic-at-zero",
        "Their values at λ = 0, where the formulas in ρ cancel",
        (
            eq(Delta(0), omega + 2 * h_n(0)),
            eq(Delta0(0), 1 + pi * omega2 + 2 * pi * h_n(1) / 3),
            eq(Delta_lam(0), -pi - omega * pi**2 / 2 - h_n(0) * pi**2 / 3 - 2 * h_n(2) * pi**2 / 15),
        ),
    ),
    Identity(
        "omega-from-kernel",
        "ω and ω_2 from the corners of the kernel, so that h = ω - ω_2",
        (eq(omega, H + G(pi, pi)), eq(omega2, H + K(pi, pi) - K(pi, -pi))),
    ),
    Identity(
        "h-n-sums",
        "The sums of the h_n tie ω, h and H to the values of q at the ends",
        (
            eq(_series(h_n(m)) / pi, q(pi) / 4 + omega * omega2 / 2 - H**2 / 2),
            eq(_series((-1) ** m * h_n(m)) / pi, q(0) / 4 + h * omega2 / 2),
        ),
    ),
)


def _second_problem(potential: Expr, left: Expr, right: Expr, length: Expr) -> tuple[Expr, ...]:
    names = (nt.other_q(x), nt.other_h, nt.other_H, nt.other_length)
    return tuple(map(eq, names, (potential, left, right, length)))


_SPECTRAL = (
    Identity(
        "wronskian",
        "The Wronskian of φ and S is 1, so at an eigenvalue φ(λ,π) = 1/Δ^0(λ)",
        (eq(1, phi(lam, pi) * Delta0(lam) - S(lam, pi) * Delta(lam)),),
    ),
    Identity(
        "norming-constant",
        "The square integral of φ; at an eigenvalue it is α_n = -Δ_λ/Δ^0",
        (
            eq(
                Integral(phi(lam, x) ** 2, (x, 0, pi)),
                Delta(lam) * Derivative(phi(lam, pi), lam) - phi(lam, pi) * Delta_lam(lam),
            ),
        ),
    ),
    Identity(
        "shift",
        "Adding c to q moves the characteristic functions, and so M and the eigenvalues, by c",
        (eq(nt.other_Delta(lam + c), Delta(lam)), eq(nt.other_Delta0(lam + c), Delta0(lam))),
        _second_problem(q(x) + c, h, H, pi),
    ),
    Identity(
        "flip",
        "Flipping keeps the eigenvalues, turns M into -φ(λ,π)/Δ, and α_n into -Δ_λ·Δ^0",
        (
            eq(nt.other_Delta(lam), Delta(lam)),
            eq(nt.other_Delta0(lam), phi(lam, pi)),
            eq(nt.other_phi(lam, pi), Delta0(lam)),
        ),
        _second_problem(q(pi - x), H, h, pi),
    ),
    Identity(
        "rescaling",
        "Shrinking the interval by σ multiplies the eigenvalues by σ², and M by 1/σ",
        (
            eq(nt.other_Delta(scale**2 * lam), scale * Delta(lam)),
            eq(nt.other_Delta0(scale**2 * lam), Delta0(lam)),
        ),
        _second_problem(scale**2 * q(scale * x), scale * h, scale * H, pi / scale),
    ),
)


def _volterra_data(start: Expr, order: Expr) -> Expr:
    return start + 2 * Integral(_series(h_n(order) * legendre(order, 1 - s / pi)), (s, 0, x)) / pi


_OVERLAP = legendre(n, t) * legendre(m, t + v) + legendre(m, t) * legendre(n, t + v)

_INVERSE = (
    Identity(
        "gelfand-levitan",
        "The f that solves the Gelfand-Levitan equation at t = 0 solves it for 0 < t < x",
        (GELFAND_LEVITAN,),
    ),
    Identity(
        "exact-kernel-volterra",
        "That f solves a Volterra equation whose data are ω, ω_2 and the h_n",
        (eq(f(x), b(x) - a(x) - Integral(a(x - s) * f(s), (s, 0, x))),),
        (eq(a(x), _volterra_data(omega, _EVEN)), eq(b(x), _volterra_data(omega2, _ODD))),
    ),
    Identity(
        "legendre-system",
        "The Gelfand-Levitan equation as a linear system for the β_n, with a row for each even n",
        (
            eq(
                2 * g(n, x) / (2 * n + 1),
                -Integral(f(x * v) * legendre(n, 1 - v), (v, 0, 2))
                - x * _series(g(_EVEN, x) * Integral(f(x * v) * W(n, _EVEN, v), (v, 0, 2))) / 2,
            ),
        ),
        (eq(g(n, x), 2 * beta(n, x) / x), eq(W(n, m, v), Integral(_OVERLAP, (t, -1, 1 - v)))),
        index_step=2,
    ),
)

GENERIC_IDENTITIES = (*_KERNEL, *_COEFFICIENTS, *_BESSEL_SERIES, *_SPECTRAL, *_INVERSE)

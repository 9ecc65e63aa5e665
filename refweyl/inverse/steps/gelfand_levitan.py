"""Step 5: the Gelfand-Levitan equation G(x,t) + F(x,t) + ∫_0^x F(t,s) G(x,s) ds = 0, by Legendre series.

G(x, t) = Σ g_k P_2k(t/x), where g_k = 2β_2k(x)/x. Everything follows from the kernel's moments μ_j at x.
"""

from collections.abc import Sequence

from refweyl.errors import DigitsNotReached
from refweyl.inverse.steps.kernel import GelfandLevitanKernel
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Rows, Scalar
from refweyl.progress import track


def moments_needed(equations: int) -> int:
    """How many moments a system takes."""
    return 4 * equations - 2


def linear_system(
    ar: Arithmetic, x: Scalar, mu: Sequence[Scalar], equations: int
) -> tuple[Rows, list[Scalar]]:
    """The symmetric system 2g_k/(4k+1) + (x/2) Σ_m I_{2k,2m} g_m = -μ_2k.

    I_km = ∫∫ f(x|σ - τ|) P_k(σ) P_m(τ) over [-1, 1]². A convolution commutes with differentiation, so
    (I_{k,m+1} - I_{k,m-1})/(2m+1) = (I_{k-1,m} - I_{k+1,m})/(2k+1), which is stable for k ≥ m.
    """
    top = moments_needed(equations) - 2
    inverse = [ar.one / (2 * k + 1) for k in range(top + 1)]
    start = [x * (mu[1] + mu[0]), *(x * (mu[k + 1] - mu[k - 1]) * inverse[k] for k in range(1, top + 1))]
    # Column m holds (x/2) I_km for k = m, m + 2, ..., top - m. Column -1 has the form of column 0.
    before, column = [ar.zero, *start[1::2]], start[::2]
    matrix = [[ar.zero] * equations for _ in range(equations)]
    for m in range(2 * equations - 1):
        if m % 2 == 0:
            for k, entry in enumerate(column[: equations - m // 2], m // 2):
                matrix[k][m // 2] = matrix[m // 2][k] = entry
            matrix[m // 2][m // 2] += 2 * inverse[m]
        steps = zip(before[1:], column, column[1:], inverse[m + 1 :: 2], strict=False)
        odd = ar.number(2 * m + 1)
        before, column = column, [old + (low - high) * weight * odd for old, low, high, weight in steps]
    return matrix, [-moment for moment in mu[: 2 * equations : 2]]


def solve(ar: Arithmetic, x: Scalar, mu: Sequence[Scalar], equations: int) -> list[Scalar]:
    """The g_k."""
    matrix, right = linear_system(ar, x, mu, equations)
    try:
        return [row[0] for row in ar.solve(matrix, [[entry] for entry in right])]
    except ZeroDivisionError:
        raise DigitsNotReached(
            "the Gelfand-Levitan system is singular, so the fit is not that of a problem; use fewer terms"
        ) from None


def diagonal(
    ar: Arithmetic, kernel: GelfandLevitanKernel, xs: Sequence[Scalar], equations: int
) -> list[Scalar]:
    """G(x, x) = h + Q(x)/2 at each x.

    It is taken from the equation at t = x rather than as Σ g_k: that squares the error of the truncation.
    """
    origin, found = kernel.value(ar.zero), []
    moments = kernel.moments(xs, moments_needed(equations))
    for x, mu in track(list(zip(xs, moments, strict=True)), "Gelfand-Levitan systems"):
        integral = x * ar.dot(solve(ar, x, mu, equations), mu[::2])
        found.append(ar.plain(-(kernel.value(2 * x) + origin + integral) / 2))
    return found


def beta0(ar: Arithmetic, kernel: GelfandLevitanKernel, xs: Sequence[Scalar], equations: int) -> list[Scalar]:
    """β_0 at each x."""
    pairs = list(zip(xs, kernel.moments(xs, moments_needed(equations)), strict=True))
    return [
        ar.plain(x * solve(ar, x, mu, equations)[0] / 2) for x, mu in track(pairs, "Gelfand-Levitan systems")
    ]


def residual(ar: Arithmetic, kernel: GelfandLevitanKernel, x: Scalar, equations: int) -> Scalar:
    """What the truncated solution leaves in the equation at t = x, where a Legendre series is worst."""
    (mu,) = kernel.moments([x], moments_needed(equations))
    g = solve(ar, x, mu, equations)
    return ar.plain(sum(g) + (kernel.value(2 * x) + kernel.value(ar.zero) + x * ar.dot(g, mu[::2])) / 2)

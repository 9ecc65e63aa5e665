"""Step 5: the Gelfand-Levitan equation, as a linear system for the β_2k(x) at each x.

    G(x, t) + F(x, t) + ∫_0^x F(t, s) G(x, s) ds = 0,      G(x, t) = Σ g_k P_2k(t/x),   g_k = 2β_2k(x)/x.

Here F(x, t) = [f(x + t) + f(|x - t|)]/2. Multiplying by P_2k(t/x) and integrating over t gives

    2g_k/(4k + 1) + (x/2) Σ_m I_{2k,2m} g_m = -μ_2k,

    μ_j  = ∫_0^2 f(xv) P_j(1 - v) dv,
    I_km = ∫∫ f(x|σ - τ|) P_k(σ) P_m(τ) dσ dτ   over [-1, 1]².

That is four times the paper's system, with C_km = I_{2k,2m}/4 and d_k = -μ_2k/2. The paper sums each entry
over the eigenvalues. Here the I_km follow from the moments μ_j by a recurrence, for either kernel.
"""

from collections.abc import Sequence
from typing import NamedTuple

from refweyl.errors import DigitsNotReached
from refweyl.inverse.steps.kernel import GelfandLevitanKernel
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Rows, Scalar
from refweyl.progress import track


class TruncatedSystem(NamedTuple):
    """The first equations of the infinite system at one x, in as many unknowns."""

    matrix: Rows
    right: list[Scalar]


def moments_needed(equations: int) -> int:
    """How many moments a system takes."""
    return 4 * equations - 2


def paper_systems(
    ar: Arithmetic, kernel: GelfandLevitanKernel, xs: Sequence[Scalar], equations: int
) -> list[TruncatedSystem]:
    """At each x > 0, the system as the paper prints it: β_2k/((4k + 1)x) + Σ_m C_km β_2m = d_k/2."""
    systems = []
    for x, mu in _with_moments(kernel, xs, equations):
        matrix, right = linear_system(ar, x, mu, equations)
        for_beta = [[entry / (2 * x) for entry in row] for row in matrix]
        systems.append(TruncatedSystem(for_beta, [entry / 4 for entry in right]))
    return systems


def linear_system(ar: Arithmetic, x: Scalar, mu: Sequence[Scalar], equations: int) -> TruncatedSystem:
    """The symmetric system for the g_k, which unlike the paper's holds at x = 0 too.

    Write J_km = (x/2) I_km, which is 0 unless k - m is even. A convolution commutes with differentiation, so

        J_{k,m+1} = J_{k,m-1} + (2m + 1) (J_{k-1,m} - J_{k+1,m})/(2k + 1),

    which is stable for k ≥ m. It starts from the columns m = 0 and m = -1, which have one form:

        J_00 = x (μ_1 + μ_0),      J_k0 or J_{k,-1} = x (μ_{k+1} - μ_{k-1})/(2k + 1).
    """
    top = moments_needed(equations) - 2
    reciprocals = [ar.one / (2 * k + 1) for k in range(top + 1)]
    start = [x * (mu[1] + mu[0])]
    start += [x * (mu[k + 1] - mu[k - 1]) * reciprocals[k] for k in range(1, top + 1)]

    # `column` holds J_km for k = m, m + 2, ..., top - m, and `before` the same for m - 1.
    before: list[Scalar] = [ar.zero, *start[1::2]]
    column = start[::2]
    matrix: list[list[Scalar]] = [[ar.zero] * equations for _ in range(equations)]
    for m in range(2 * equations - 1):
        if m % 2 == 0:
            j = m // 2
            for i, entry in enumerate(column[: equations - j], j):
                matrix[i][j] = matrix[j][i] = entry
            matrix[j][j] += 2 * reciprocals[m]
        factor = ar.number(2 * m + 1)
        neighbours = zip(before[1:], column, column[1:], reciprocals[m + 1 :: 2], strict=False)
        after = [old + (above - below) * reciprocal * factor for old, above, below, reciprocal in neighbours]
        before, column = column, after
    return TruncatedSystem(matrix, [-moment for moment in mu[: 2 * equations : 2]])


def solve(ar: Arithmetic, x: Scalar, mu: Sequence[Scalar], equations: int) -> list[Scalar]:
    """The g_k."""
    matrix, right = linear_system(ar, x, mu, equations)
    try:
        return [row[0] for row in ar.solve(matrix, [[entry] for entry in right])]
    except ZeroDivisionError:
        raise DigitsNotReached(
            "the Gelfand-Levitan system is singular, so the fit is not that of a problem; use fewer terms"
        ) from None


def beta0(ar: Arithmetic, kernel: GelfandLevitanKernel, xs: Sequence[Scalar], equations: int) -> list[Scalar]:
    """β_0 = x g_0/2 at each x."""
    places = track(_with_moments(kernel, xs, equations), "Gelfand-Levitan systems")
    return [ar.plain(x * solve(ar, x, mu, equations)[0] / 2) for x, mu in places]


def diagonal(
    ar: Arithmetic, kernel: GelfandLevitanKernel, xs: Sequence[Scalar], equations: int
) -> list[Scalar]:
    """G(x, x) = h + ½∫_0^x q at each x, from the equation at t = x:

        G(x, x) = -[f(2x) + f(0) + x Σ g_k μ_2k]/2.

    Σ g_k is G(x, x) too, but this form has only the square of that sum's truncation error.
    """
    f_at_0 = kernel.value(ar.zero)
    found: list[Scalar] = []
    for x, mu in track(_with_moments(kernel, xs, equations), "Gelfand-Levitan systems"):
        integral = x * ar.dot(solve(ar, x, mu, equations), mu[::2])
        found.append(ar.plain(-(kernel.value(2 * x) + f_at_0 + integral) / 2))
    return found


def residual(ar: Arithmetic, kernel: GelfandLevitanKernel, x: Scalar, equations: int) -> Scalar:
    """What the truncated solution leaves in the equation at t = x, where a Legendre series is worst."""
    (mu,) = kernel.moments([x], moments_needed(equations))
    g = solve(ar, x, mu, equations)
    integral = x * ar.dot(g, mu[::2])
    return ar.plain(sum(g) + (kernel.value(2 * x) + kernel.value(ar.zero) + integral) / 2)


def _with_moments(
    kernel: GelfandLevitanKernel, xs: Sequence[Scalar], equations: int
) -> list[tuple[Scalar, Sequence[Scalar]]]:
    return list(zip(xs, kernel.moments(xs, moments_needed(equations)), strict=True))

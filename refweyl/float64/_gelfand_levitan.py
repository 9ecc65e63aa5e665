"""Steps 4 and 5: the shift to λ_0 = 0, and the Gelfand-Levitan system for β_0, β_2, ..."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from refweyl.errors import BadInput
from refweyl.float64._arrays import Array, require_same_length, vector
from refweyl.float64._bessel import by_order
from refweyl.float64._fit import FloatSystem
from refweyl.limits import MAX_EQUATIONS, require_count

_BLOCK = 12_000
"""Bessel arguments taken at once, so that their table stays in the cache. Empirical."""
_FIRST_BLOCK = 64
"""Eigenvalues in the first block. Fewer would mean more calls, and more would be summed the slow way."""


class Shifted(NamedTuple):
    lam: Array
    omega: float
    omega2: float


def shift(lam: ArrayLike, omega: float, omega2: float) -> Shifted:
    """The eigenvalues, ω and ω₂ of the potential q - λ_0.

    >>> shift([2, 3], np.pi, np.pi)
    Shifted(lam=array([0., 1.]), omega=0.0, omega2=0.0)
    """
    values = vector("lam", lam, real=True)
    change = float(np.pi / 2 * values[0])
    return Shifted(values - values[0], omega - change, omega2 - change)


def gelfand_levitan(lam: ArrayLike, alpha: ArrayLike, omega: float, x: float, equations: int) -> FloatSystem:
    """The system for β_0(x), β_2(x), ..., from shifted eigenvalues and the shifted ω.

    >>> gelfand_levitan([0], [np.pi], 0, x=2, equations=2).matrix
    array([[0.5, 0. ],
           [0. , 0.1]])
    """
    matrices, sides = _systems(lam, alpha, omega, vector("x", x, real=True), equations)
    return FloatSystem(matrices[0], sides[0])


def beta0(lam: ArrayLike, alpha: ArrayLike, omega: float, x: ArrayLike, equations: int) -> Array:
    """β_0 at each x in (0, π], from shifted eigenvalues and the shifted ω.

    >>> beta0([0], [1 / (1 + 1 / np.pi)], 0, [1], 4).round(12)  # φ = 1/(1 + x)
    array([-0.25])
    """
    matrices, sides = _systems(lam, alpha, omega, vector("x", x, real=True), equations)
    return np.linalg.solve(matrices, sides[..., None])[:, 0, 0]


def spectrum_to_beta0(lam: ArrayLike, alpha: ArrayLike, omega: float, x: ArrayLike, equations: int) -> Array:
    """β_0 of the potential q - λ_0 at each x, from the eigenvalues and ω of q itself.

    >>> spectrum_to_beta0([2], [1 / (1 + 1 / np.pi)], np.pi, [1], 4).round(12)
    array([-0.25])
    """
    shifted = shift(lam, omega, 0)
    return beta0(shifted.lam, alpha, shifted.omega, x, equations)


def _systems(lam: ArrayLike, alpha: ArrayLike, omega: float, x: Array, equations: int) -> FloatSystem:
    """The systems Σ_m A_km β_2m(x) = b_k at all x, stacked.

    With (a)₃ = a(a + 1)(a + 2), s = ωx²/π², and the sums S of `_sums`,

        A_km = δ_km/((4k + 1)x) - ωx·B_km/(8π) + (-1)^(k+m) S_km,
        B_kk = -2/(2k - 1/2)₃,   B_k,k+1 = B_k+1,k = 1/(2k + 1/2)₃,
        b_k = -(-1)^k S_k/2.

    The lowest eigenvalue and the closed-form sums add 1/α_0 - 1/π + 2s/3 to A_00, and 2s/15 to A_01 and A_10.
    They take (1/α_0 - 1/π + 4s/3 - ωx/π)/2 from b_0, and s/15 from b_1.
    """
    size = require_count("equations", equations, 1, MAX_EQUATIONS)
    values, norms = vector("lam", lam, real=True), vector("alpha", alpha, real=True)
    require_same_length(lam=values, alpha=norms)
    if values[0] != 0 or (np.diff(values) <= 0).any() or (norms <= 0).any():
        raise BadInput("lam must rise from 0 (apply shift first), and alpha must be positive")
    if x.min() <= 0 or x.max() > np.pi:
        raise BadInput("x must lie in (0, π]")
    sums = np.zeros((len(x), size + 1, size))
    # Blocks double in length, so that only the first few need the slow, downward recurrence.
    first = 1
    while first < len(values):
        last = min(max(2 * first, _FIRST_BLOCK), first + _BLOCK, len(values))
        n, step = np.arange(first, last), max(_BLOCK // (last - first), 1)
        for i in range(0, len(x), step):
            sums[i : i + step] += _sums(n, np.sqrt(values[n]), norms[n], omega, x[i : i + step], size)
        first = last
    k = np.arange(size)
    signs = (-1.0) ** k
    matrices, sides = sums[:, :size] * np.outer(signs, signs), -sums[:, size] * signs

    def rising(start: Array) -> Array:
        return start * (start + 1) * (start + 2)

    beside = np.diag(1 / rising(2 * k[:-1] + 0.5), 1)
    band = beside + beside.T - np.diag(2 / rising(2 * k - 0.5))
    matrices += np.diag(1 / (4 * k + 1)) / x[:, None, None] - omega / (8 * np.pi) * x[:, None, None] * band
    lowest, square = 1 / norms[0] - 1 / np.pi, omega * (x / np.pi) ** 2
    matrices[:, 0, 0] += lowest + 2 / 3 * square
    sides[:, 0] -= lowest + 4 / 3 * square - omega * x / np.pi
    if size > 1:
        matrices[:, 0, 1] += 2 / 15 * square
        matrices[:, 1, 0] += 2 / 15 * square
        sides[:, 1] -= 2 / 15 * square
    return FloatSystem(matrices, sides / 2)


def _sums(n: Array, rho: Array, alpha: Array, omega: float, x: Array, size: int) -> Array:
    """The unsigned sums over these n at each x: `size` rows for the matrix, and one for the right side.

    With J_k = j_k(nx), and j_k alone for j_k(ρ_n x),

        S_km = Σ_n j_2k·j_2m/α_n - (2/π) J_2k·J_2m + (2ω/π²)(D_km + D_mk),
        D_km = J_2k·(x·J_{2m+1}/n - 2m·J_2m/n²).

    S_k is the same with cos in the place of j_2m and J_2m, sin in that of J_{2m+1}, and m = 0.
    """

    def tables(frequencies: Array) -> tuple[Array, Array]:
        """j_2k with cos as a last row, and j_{2k+1} with sin, at [x, k, n]."""
        z = np.outer(x, frequencies).ravel()
        j = by_order(z, 2 * size + 2)
        j[-1] = z * j[0]
        j[-2] = j[0] - z * j[1]
        both = j.reshape(-1, len(x), len(n)).transpose(1, 0, 2)
        return both[:, ::2], both[:, 1::2]

    def products(left: Array, right: Array) -> Array:
        return left @ right.transpose(0, 2, 1)

    even, _ = tables(rho)
    total = products(even / alpha, even)
    even, odd = tables(n.astype(float))
    total -= 2 / np.pi * products(even, even)
    over_n = even / n
    orders = np.append(2 * np.arange(size), 0)
    half = x[:, None, None] * products(over_n, odd) - orders * products(over_n, over_n)
    total += 2 * omega / np.pi**2 * (half + half.transpose(0, 2, 1))
    return total[:, :, :size]

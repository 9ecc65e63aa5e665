"""Step 3: the characteristic functions of a fit, their zeros, and the norming constants."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from refweyl.errors import DigitsNotReached, Undetermined
from refweyl.float64._arrays import Array, vector
from refweyl.float64._bessel import basis
from refweyl.limits import MAX_SUMMED_EIGENVALUES, require_count

_SCAN_STEP = 1 / 16
"""The step in ρ of the scan for changes of sign. A finer one costs more, and needs refining less often."""
_REFINEMENTS = 16
"""How often the scan is refined around the minima of |Δ| before the missing zeros are taken to be complex."""
_REFINED_POINTS = 17
"""The points that a refinement puts across the two steps around a minimum."""
_MOST_SCANNED = 10_000
"""Bounds the half-integers at which a wild fit is compared with -ρ sin πρ, and so the time."""
_NEWTON_STEPS = 200
"""Enough for bisection alone to close a bracket."""
_LARGEST_KAPPA = 200.0
"""The scan starts at λ = -κ². cosh κπ overflows soon after this κ."""


class FloatCharacteristic(NamedTuple):
    delta: Array
    delta0: Array
    ddelta: Array


class FloatSpectralData(NamedTuple):
    lam: Array
    alpha: Array


def characteristic(omega: float, omega2: float, h_n: ArrayLike, lam: ArrayLike) -> FloatCharacteristic:
    """Δ, Δ⁰ and dΔ/dλ at each λ, from their Bessel series.

    >>> characteristic(1, 0, [2], [0]).delta  # ω + 2h_0
    array([5.])
    """
    h, points = vector("h_n", h_n, real=True), vector("lam", lam)
    even, odd = h[::2], h[1::2]
    cos, sinc, table = basis(points, np.pi, 2 * len(even))
    # (2n+1) j_n' = n j_{n-1} - (n+1) j_{n+1} leaves odd orders only, so nothing is singular at λ = 0.
    n = 2 * np.arange(len(even))
    weights = even * (n + 1) / (2 * n + 1)
    weights[:-1] += (even * n / (2 * n + 1))[1:]
    return FloatCharacteristic(
        omega * cos - points * sinc + even @ table[::2],
        cos + omega2 * sinc + odd @ table[1 : len(h) : 2],
        -(sinc + np.pi * (cos + omega * sinc + weights @ table[1::2])) / 2,
    )


def zeros(omega: float, h_n: ArrayLike, eigenvalues: int) -> Array:
    """The lowest zeros of Δ, as values of λ in rising order.

    Rouché's theorem says how many lie below a large half-integer ρ. Raises Undetermined if some of those are
    not real, for then Δ belongs to no Sturm-Liouville problem.

    >>> zeros(0, [0], 4).round(12) + 0
    array([0., 1., 4., 9.])
    """
    count = require_count("eigenvalues", eigenvalues, 1, MAX_SUMMED_EIGENVALUES)
    h = vector("h_n", h_n, real=True)

    def delta(rho: Array) -> Array:
        """Δ at λ = ρ|ρ|, so that one real variable covers both signs of λ."""
        return characteristic(omega, 0, h, rho * abs(rho)).delta

    # Δ = -ρ sin πρ + a rest of size at most `weight`. From index `head` on, λ_n lies within 1/2 of n in ρ.
    weight = abs(vector("omega", omega, real=True)[0]) + 2 * abs(h).sum()
    halves = np.arange(int(min(2 * weight, _MOST_SCANNED)) + len(h) + 2) + 0.5
    asymptotic = abs(delta(halves) + halves * np.sin(np.pi * halves)) < halves / 2
    head = int(np.flatnonzero(~asymptotic).max(initial=0)) + 2
    kappa = min(abs(omega) + np.sqrt(weight) + 1, _LARGEST_KAPPA)
    grid = np.arange(np.floor(-kappa) / _SCAN_STEP, (head - 0.5) / _SCAN_STEP + 1) * _SCAN_STEP
    for _ in range(_REFINEMENTS):
        values = delta(grid)
        changes = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
        if len(changes) >= head:
            break
        size = abs(values)  # A close pair of zeros shows only as a minimum of |Δ|.
        minima = np.flatnonzero((size[1:-1] <= size[:-2]) & (size[1:-1] <= size[2:]))
        grid = np.union1d(grid, np.linspace(grid[minima], grid[minima + 2], _REFINED_POINTS))
    if len(changes) != head:
        raise Undetermined(
            f"the fitted Δ has {len(changes)} real zeros where {head} are due; change terms, or add data"
        )
    tail = np.arange(head, count)
    low, high = (np.append(grid[changes + side], tail + side - 0.5)[:count] for side in (0, 1))
    return _polish(omega, h, low * abs(low), high * abs(high))


def _polish(omega: float, h: Array, low: Array, high: Array) -> Array:
    """Newton's method in each bracket, with bisection where it strays. Δ has the sign (-1)^n below λ_n."""
    lam = (low + high) / 2
    active = np.arange(len(lam))
    for _ in range(_NEWTON_STEPS):
        here = lam[active]
        value, _, slope = characteristic(omega, 0, h, here)
        below = (value > 0) == (active % 2 == 0)
        low[active[below]], high[active[~below]] = here[below], here[~below]
        with np.errstate(divide="ignore", invalid="ignore"):
            newton = here - value / slope
        close = 8 * np.finfo(float).eps * (1 + abs(here))
        inside = (low[active] < newton) & (newton < high[active]) | (abs(newton - here) <= close)
        lam[active] = np.where(inside, newton, (low[active] + high[active]) / 2)
        active = active[abs(lam[active] - here) > close]
        if not len(active):
            return lam
    raise DigitsNotReached("the zeros of Δ don't settle in float64; use refweyl.recover")


def norming_constants(omega: float, omega2: float, h_n: ArrayLike, lam: ArrayLike) -> Array:
    """α = -Δ'/Δ⁰ at each eigenvalue, where Δ' is dΔ/dλ.

    >>> (norming_constants(0, 0, [0], [0, 1]) / np.pi).round(12)
    array([1. , 0.5])
    """
    _, delta0, slope = characteristic(omega, omega2, h_n, lam)
    return -slope / delta0


def flip(omega: float, omega2: float, h_n: ArrayLike, lam: ArrayLike) -> Array:
    """-Δ'Δ⁰ at each eigenvalue: the norming constants for q(π - x), with h and H exchanged.

    >>> (flip(0, 0, [0], [0, 1]) / np.pi).round(12)
    array([1. , 0.5])
    """
    _, delta0, slope = characteristic(omega, omega2, h_n, lam)
    return -slope * delta0


def spectral_data(omega: float, omega2: float, h_n: ArrayLike, eigenvalues: int) -> FloatSpectralData:
    """The lowest zeros of Δ, with their norming constants.

    >>> spectral_data(0, 0, [0], 2).alpha.round(4)
    array([3.1416, 1.5708])
    """
    lam = zeros(omega, h_n, eigenvalues)
    return FloatSpectralData(lam, norming_constants(omega, omega2, h_n, lam))

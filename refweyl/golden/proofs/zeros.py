"""The lowest zeros of a finite series for Δ, with a proof that none is missed."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeAlias

from flint import arb, ctx

from refweyl.golden.proofs.series import Enclosures, functions_at
from refweyl.proof.balls import NeedsBits, Unproved, sign

_GUESS_BITS = 204
"""A zero is sought within 2^-bits of its guess, which has 72 digits."""
_MOST_HALVINGS = 40

Point: TypeAlias = tuple[arb, arb]
"""λ and Δ(λ)."""


def spectral_data(
    omega: float, h_n: Sequence[float], eigenvalues: int, guesses: Sequence[arb], omega2: float = 0
) -> Enclosures:
    """The lowest real zeros of Δ, and α there.

    Δ = -ρ sin ρπ + ∫ cos ρt dμ(t) over [0, π], and μ has a total variation of at most A = |ω| + 2 Σ |h_2n|.
    So Δ > 0 at λ = -κ² once κ tanh κπ > A, and that bounds Δ'' too. The zeros are counted from there on.
    """
    variation = abs(arb(omega)) + 2 * sum(abs(arb(h)) for h in h_n[0::2])

    def delta(lam: arb) -> arb:
        return functions_at(omega, omega2, h_n, lam).delta

    if len(guesses) != eigenvalues:
        raise Unproved("a zero has no guess")
    lam, alpha, kappa = [], [], (variation + 1).upper()
    start = (-kappa * kappa).lower()
    before = start, delta(start)
    for guess in guesses:
        radius = (abs(guess) + 1) / 2**_GUESS_BITS
        low, high = (guess - radius).mid(), (guess + radius).mid()
        below, above = (low, delta(low)), (high, delta(high))
        if not (below[1] * above[1] < 0 and before[0] < low):
            raise NeedsBits("Δ does not change its sign at a zero")
        with ctx.workprec(96):
            is_alone = _is_free(delta, variation, before, below) and _is_monotone(variation, below, above)
        if not is_alone:
            raise Unproved("Δ may have more zeros than were found")
        # The slope at the centre is within reach·max|Δ''| of that at the zero.
        reach = abs(high - guess).max(abs(guess - low))
        spread = arb(0, 1) * reach * _bend(variation, guess - reach, guess + reach)
        ddelta = functions_at(omega, omega2, h_n, guess).ddelta + spread
        lam.append(low.union(high))
        alpha.append(-ddelta / _delta0_near(omega2, h_n, guess, reach))
        before = above
    return {"lam": lam, "alpha": alpha}


def _delta0_near(omega2: float, h_n: Sequence[float], lam: arb, radius: arb) -> arb:
    """Δ⁰ = cos ρπ + ∫ sin(ρt)/ρ dν(t), so its slope is at most (π²/2 + π³|ν|/6)·cosh(π Im ρ)."""
    of_nu = abs(arb(omega2)) + 2 * sum(abs(arb(h)) for h in h_n[1::2])
    slope = (5 + 6 * of_nu) * _growth(lam - radius)
    return functions_at(0, omega2, h_n, lam).delta0 + arb(0, 1) * radius * slope


def _growth(lam: arb) -> arb:
    return ((-lam).max(0).upper().sqrt() * arb.pi()).cosh()


def _bend(variation: arb, low: arb, high: arb) -> arb:
    """A bound on |Δ''| between the two, with z = ρπ.

    The second derivative in λ of cos ρt is (t⁴/4)·j_1(ρt)/(ρt), and that of ρ sin ρπ is
    π³(j_2(z)/4 - j_1(z)/z). For real or imaginary z, and in units of cosh Im z,

        |j_1/z| ≤ min(1/3, 2/|z|²)    and    |j_2| ≤ min(1, 3/|z|).
    """
    pi, first, second = arb.pi(), 1 / arb(3), arb(1)
    if low > 1 or high < -1:
        z = abs(low).min(abs(high)).sqrt() * pi
        first, second = 2 / (z * z), 3 / z
    return ((variation * pi**4 / 4 + pi**3) * first + pi**3 * second / 4) * _growth(low)


def _is_monotone(variation: arb, low: Point, high: Point) -> bool:
    """Δ' is within width·max|Δ''| of the slope of the chord."""
    width = high[0] - low[0]
    return bool(abs(high[1] - low[1]) > width * width * _bend(variation, low[0], high[0]))


def _is_free(delta: Callable[[arb], arb], variation: arb, low: Point, high: Point, halvings: int = 0) -> bool:
    """Whether Δ has no zero between two points. It lies within width²·max|Δ''|/8 of its chord."""
    if not (sign(low[1]) and sign(low[1]) == sign(high[1])) or halvings > _MOST_HALVINGS:
        return False
    width = high[0] - low[0]
    sag = width * width * _bend(variation, low[0], high[0]) / 8
    if abs(low[1]).min(abs(high[1])) > sag or _is_monotone(variation, low, high):
        return True
    middle = ((low[0] + high[0]) / 2).mid()
    points = [low, (middle, delta(middle)), high]
    return all(_is_free(delta, variation, *half, halvings + 1) for half in pairwise(points))

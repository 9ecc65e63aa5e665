"""Enclosures of eigenvalues, norming constants, eigenfunctions and the Weyl functions."""

from functools import reduce

from flint import acb, arb

from refweyl.model.ends import LEFT, RIGHT, Side
from refweyl.proof.balls import SEGMENT, Ball, NeedsBits, Refuted, Unproved, sign
from refweyl.proof.ends import CutStart, State
from refweyl.proof.verifier import Shot, Solutions, Verifier

_DISC = 8
"""Lemma 10 takes a disc of the radius 1/(8·length²), which every cell can absorb into its σ."""


def eigenvalue(verifier: Verifier, index: int, guess: arb, radius: arb) -> arb:
    """The theorem. If at most n eigenvalues lie below λ - ε, and more than n below λ + ε, λ_n is between.

    Where no tail is cut off, a change in the sign of Δ shows that one more lies below the upper level.
    Raises `Refuted` if it is proved to be elsewhere.
    """
    low, high = (guess - radius).mid(), (guess + radius).mid()
    at_low, at_high = verifier.at(low), verifier.at(high)
    below = at_low.count(is_upper=True)
    is_exact = not any(isinstance(start, CutStart) for start in verifier.starts)
    has_zero = is_exact and {sign(at_low.delta()), sign(at_high.delta())} == {-1, 1}
    if (below == index and has_zero) or below <= index < at_high.count():
        return low.union(high)
    for side, bound, is_so in (
        ("below", low, index < at_low.count()),
        ("above", high, at_high.count(is_upper=True) <= index),
    ):
        if is_so:
            raise Refuted(f"eigenvalue {index} is proved to lie {side} {bound.str(20, radius=False)}")
    raise NeedsBits("a tail was cut off too soon")


def count_below_continuum(verifier: Verifier) -> int:
    """The number of eigenvalues below the lowest start of a continuous spectrum, if its two bounds agree."""
    cuts = [start for start in verifier.starts if isinstance(start, CutStart) and start.is_threshold]
    if not cuts:
        raise Unproved("no tail is a barrier up to its continuous spectrum")
    shot = verifier.at(reduce(arb.min, (start.level for start in cuts)))
    least, most = (shot.count(is_upper=is_upper, is_threshold=True) for is_upper in (False, True))
    if least != most:
        raise Unproved("a tail was cut off too soon")
    return least


def norming_constant(verifier: Verifier, lam: arb, step_bits: int, scaled_end: Side) -> arb:
    """∫ w y² at an eigenvalue that lies in the ball, where y is φ, or ψ if that is the `scaled_end`'s."""
    shot = verifier.at(lam)
    solutions = shot.eigenfunction()
    ratio = _ratio(solutions)
    found = _norm(verifier, shot, solutions, lam, step_bits)
    return found if scaled_end == LEFT else found / (ratio * ratio)


def eigenfunction(verifier: Verifier, lam: arb, step_bits: int, scaled_end: Side | None) -> list[State]:
    """φ or ψ at each place, for an eigenvalue that lies in the ball; with no `scaled_end`, φ over its norm.

    Where φ decays, ratio·ψ is better.
    """
    shot = verifier.at(lam)
    solutions = shot.eigenfunction()
    ratio, found = _ratio(solutions), []
    size = (
        arb(1)
        if scaled_end == LEFT
        else ratio
        if scaled_end
        else _norm(verifier, shot, solutions, lam, step_bits).sqrt()
    )
    for node in verifier.nodes:
        pairs = zip(solutions.phi[node], solutions.psi[node], strict=True)
        y, slope = (
            _best([own / size, other if scaled_end == RIGHT else ratio * other / size])
            for own, other in pairs
        )
        found.append((y, slope))
    return found


def _norm(verifier: Verifier, shot: Shot, solutions: Solutions, lam: arb, step_bits: int) -> arb:
    """∫ w φ². At an eigenvalue φ = ratio·ψ, and dΔ/dλ = -∫ w φψ between the cut-offs.

    Their tails are added.
    """
    ratio, (y, slope) = _ratio(solutions), solutions.psi[-1]
    total = -ratio * solutions.bilinear(_delta_slopes(verifier, shot, lam, step_bits))
    for start, inward in zip(verifier.starts, (solutions.phi[0], (ratio * y, -ratio * slope)), strict=True):
        if isinstance(start, CutStart):
            total += start.beyond(inward, lam)
    return total


def _ratio(solutions: Solutions) -> arb:
    """φ/ψ at an eigenvalue. Every quotient of values or of slopes encloses it."""
    pairs = (
        pair
        for states in zip(solutions.phi, solutions.psi, strict=True)
        for pair in zip(*states, strict=True)
    )
    return _best([phi / psi for phi, psi in pairs])


def _best(enclosures: list[arb]) -> arb:
    return min(enclosures, key=lambda ball: ball.rad() if ball.is_finite() else arb.pos_inf())


def _delta_slopes(verifier: Verifier, shot: Shot, lam: arb, step_bits: int) -> list[list[arb]]:
    """Lemma 10. dΔ/dλ on a ball of the radius ε, from a central difference of the fourth order.

    If |Δ| ≤ M on a disc of the radius ρ, and ε, η ≤ ρ/4, the step η errs by at most (8(η/ρ)⁴ + 4ε/ρ)·M/ρ.
    """
    centre, epsilon, rho = lam.mid(), lam.rad(), (1 / (_DISC * verifier.length**2)).mid()
    eta = rho / 2**step_bits
    if not (4 * epsilon <= rho and step_bits >= 2):
        raise NeedsBits("the eigenvalue is not known well enough for its norming constant")
    points = acb(centre + SEGMENT * rho, SEGMENT * rho), *(centre + k * eta for k in (2, 1, -1, -2))
    share = (8 * (eta / rho) ** 4 + 4 * epsilon / rho) / rho
    return [
        [
            (8 * (above - below) - (highest - lowest)) / (12 * eta) + SEGMENT * share * abs(on_disc)
            for on_disc, highest, above, below, lowest in zip(*rows, strict=True)
        ]
        for rows in zip(*(shot.nearby(point).wronskians() for point in points), strict=True)
    ]


def characteristic(shot: Shot) -> tuple[Ball, list[State]]:
    """Δ, and the states of ψ, for a left end that has a condition.

    Δ⁰ is Δ for the start (0, 1), and so is ψ(a).
    """
    ((phi, phi_slope),), states = shot.left, shot.psi()
    psi, psi_slope = states[0]
    return phi_slope * psi - phi * psi_slope, states


def weyl(shot: Shot) -> Ball:
    """M = -Δ⁰/Δ."""
    delta, psi = characteristic(shot)
    return -psi[0][0] / delta


def m_function(shot: Shot) -> Ball:
    """m = ψ'(a)/ψ(a)."""
    psi, slope = shot.psi()[0]
    return slope / psi


def phi(verifier: Verifier, shot: Shot) -> list[State]:
    """φ at each place."""
    return [shot.phi[node] for node in verifier.nodes]


def weyl_solution(verifier: Verifier, shot: Shot) -> list[State]:
    """Φ = -ψ/Δ at each place."""
    delta, psi = characteristic(shot)
    return [(-psi[node][0] / delta, -psi[node][1] / delta) for node in verifier.nodes]

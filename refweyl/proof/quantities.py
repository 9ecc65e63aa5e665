"""Enclosures of eigenvalues, norming constants, eigenfunctions and the Weyl functions."""

from flint import acb, arb

from refweyl.proof.balls import SEGMENT, Ball, NeedsBits, Refuted
from refweyl.proof.verifier import Shot, State, Verifier

_DISC = 8
"""Lemma 10 takes a disc of the radius 1/(8·length²), which every cell can absorb into its σ."""


def eigenvalue(verifier: Verifier, index: int, guess: arb, radius: arb) -> arb:
    """The theorem. If at most n eigenvalues lie below λ - ε, and more than n below λ + ε, λ_n is between.

    Raises `Refuted` if it is proved to be elsewhere.
    """
    low, high = (guess - radius).mid(), (guess + radius).mid()
    below, above = (verifier.at(lam).count() for lam in (low, high))
    if not below <= index < above:
        side, bound = ("below", low) if index < below else ("above", high)
        raise Refuted(f"eigenvalue {index} is proved to lie {side} {bound.str(20, radius=False)}")
    return low.union(high)


def norming_constant(verifier: Verifier, lam: arb, step_bits: int) -> arb:
    """∫φ² at an eigenvalue that lies in the ball. There φ = ratio·ψ, and dΔ/dλ = -∫φψ."""
    return -_ratio(verifier.at(lam)) * _delta_slope(verifier, lam, step_bits)


def eigenfunction(verifier: Verifier, lam: arb) -> list[State]:
    """φ at each place, for an eigenvalue that lies in the ball. Where φ decays, ratio·ψ is better."""
    shot = verifier.at(lam)
    ratio, found = _ratio(shot), []
    for node in verifier.nodes:
        y, slope = (
            _best([own, ratio * other]) for own, other in zip(shot.phi[node], shot.psi[node], strict=True)
        )
        found.append((y, slope))
    return found


def _ratio(shot: Shot) -> arb:
    """φ/ψ at an eigenvalue. Every quotient of values or of slopes encloses it."""
    pairs = (pair for states in zip(shot.phi, shot.psi, strict=True) for pair in zip(*states, strict=True))
    return _best([phi / psi for phi, psi in pairs])


def _best(enclosures: list[arb]) -> arb:
    return min(enclosures, key=lambda ball: ball.rad() if ball.is_finite() else arb.pos_inf())


def _delta_slope(verifier: Verifier, lam: arb, step_bits: int) -> arb:
    """Lemma 10. dΔ/dλ on a ball of the radius ε, from a central difference with the step η.

    If |Δ| ≤ M on a disc of the radius ρ, and ε, η ≤ ρ/4, the error is at most (2(η/ρ)² + 4ε/ρ)·M/ρ.
    """
    centre, epsilon, rho = lam.mid(), lam.rad(), (1 / (_DISC * verifier.length**2)).mid()
    eta = rho / 2**step_bits
    if not (4 * epsilon <= rho and step_bits >= 2):
        raise NeedsBits("the eigenvalue is not known well enough for its norming constant")
    most = abs(verifier.at(acb(centre + SEGMENT * rho, SEGMENT * rho)).delta())
    difference = (verifier.at(centre + eta).delta() - verifier.at(centre - eta).delta()) / (2 * eta)
    return difference + SEGMENT * (2 * (eta / rho) ** 2 + 4 * epsilon / rho) * most / rho


def characteristic(verifier: Verifier, shot: Shot) -> tuple[Ball, Ball]:
    """Δ and Δ⁰. The latter is Δ for the start (0, 1), and so is ψ(a)."""
    (phi, phi_slope), (psi, psi_slope) = verifier.left, shot.psi[0]
    return phi_slope * psi - phi * psi_slope, psi


def weyl(verifier: Verifier, shot: Shot) -> Ball:
    """M = -Δ⁰/Δ."""
    delta, delta0 = characteristic(verifier, shot)
    return -delta0 / delta


def m_function(shot: Shot) -> Ball:
    """m = ψ'(a)/ψ(a)."""
    psi, slope = shot.psi[0]
    return slope / psi


def phi(verifier: Verifier, shot: Shot) -> list[State]:
    """φ at each place."""
    return [shot.phi[node] for node in verifier.nodes]


def weyl_solution(verifier: Verifier, shot: Shot) -> list[State]:
    """Φ = -ψ/Δ at each place."""
    delta, _ = characteristic(verifier, shot)
    return [(-shot.psi[node][0] / delta, -shot.psi[node][1] / delta) for node in verifier.nodes]

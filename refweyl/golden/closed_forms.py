"""Closed forms of the true outputs, for piecewise constant potentials.

They use nothing else of refweyl's numerics. Each returns None for a case that it doesn't cover.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import mpmath
from mpmath import MPContext

from refweyl.golden.encoding import Inputs
from refweyl.numerics.numbers import MpNumber

Entries: TypeAlias = Mapping[str, Sequence[MpNumber]]
"""The entries of each output, row by row."""
Pieces: TypeAlias = Sequence[Sequence[float]]


class Evidence(NamedTuple):
    """What vouches for the outputs of a case, as its file says it."""

    kind: Literal["proved", "closed form", "higher precision"]
    detail: str


class ClosedForm(NamedTuple):
    """Outputs, and the formula that gave them."""

    evidence: Evidence
    outputs: Entries


_PIECEWISE_CONSTANT = Evidence("closed form", "cosines and sines on each piece of a piecewise constant q")
_CONSTANT_SPECTRUM = Evidence("closed form", "q + (n + d/2)^2, with d Dirichlet ends")
_CONSTANT_KERNEL = Evidence("closed form", "the Legendre moments of the kernel of a constant q")


def closed_form(stage: str, inputs: Inputs, bits: int) -> ClosedForm | None:
    """The outputs at twice `bits`."""
    mp = mpmath.MPContext()
    mp.prec = 2 * bits
    return _FORMS[stage](mp, **inputs) if stage in _FORMS else None


def _solutions(
    mp: MPContext, starts: Sequence[float], q: Pieces, h: float, x: float, lam: Sequence[complex]
) -> ClosedForm | None:
    """The product of the pieces' transfer matrices, applied to the initial values of φ and S."""
    if len(q[0]) > 1:
        return None
    edges, ends = [*(mp.mpf(start) for start in starts if start < x), x], []
    for point in lam:
        state = mp.matrix([[1, 0], [h, 1]])
        for start, end, (level,) in zip(edges, edges[1:], q, strict=False):
            square = mp.convert(point) - level
            phase = (end - start) * mp.sqrt(square)
            cos, sinc = mp.cos(phase), (end - start) * mp.sinc(phase)
            state = mp.matrix([[cos, sinc], [-square * sinc, cos]]) * state
        ends.append(state)
    places = {"phi": (0, 0), "S": (0, 1), "dphi": (1, 0), "dS": (1, 1)}
    outputs = {name: [end[place] for end in ends] for name, place in places.items()}
    return ClosedForm(_PIECEWISE_CONSTANT, outputs)


def _weyl(
    mp: MPContext, starts: Sequence[float], q: Pieces, h: float, H: float, z: Sequence[complex]
) -> ClosedForm | None:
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
    return ClosedForm(_PIECEWISE_CONSTANT, {"weyl": weyl})


def _is_constant(q: Pieces) -> bool:
    return len(q) == 1 and len(q[0]) == 1


def _eigenvalues(
    mp: MPContext, starts: Sequence[float], q: Pieces, h: float, H: float, indices: Sequence[int]
) -> ClosedForm | None:
    """For a constant q, with each end Neumann or Dirichlet."""
    if not _is_constant(q) or {h, H} - {0, math.inf}:
        return None
    offset = mp.mpf(math.isinf(h) + math.isinf(H)) / 2
    return ClosedForm(_CONSTANT_SPECTRUM, {"lam": [(n + offset) ** 2 + q[0][0] for n in indices]})


def _coefficients(
    mp: MPContext, starts: Sequence[float], q: Pieces, h: float, x: float, terms: int
) -> ClosedForm | None:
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
    return ClosedForm(_CONSTANT_KERNEL, {"beta": beta})


_FORMS: dict[str, Callable[..., ClosedForm | None]] = {
    "coefficients": _coefficients,
    "solutions": _solutions,
    "weyl": _weyl,
    "eigenvalues": _eigenvalues,
}
"""Each takes a context, and the inputs of its stage by name."""

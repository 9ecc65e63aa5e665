"""The natural scale of each result. It decides only when a value is negligible, and may be given as 0.

The solver's numbers and the verifier's balls are measured alike.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from refweyl.direct.shooting import State
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured

AtAPoint: TypeAlias = Literal["Δ", "M", "m", "φ", "Φ"]
"""The quantities that one shot gives."""


class Scales(NamedTuple):
    """The natural size of p y'/y at one λ: at the left end, and at each place. φ starts from `left`."""

    left: State
    at_left: Scalar
    at_places: list[Scalar]

    @property
    def of_weyl(self) -> Scalar:
        """The scale of M."""
        return 1 / (self.at_left + abs(self.left.slope))


def measure_states(
    scales: Scales, states: Sequence[tuple[Scalar, Scalar]], p: Sequence[Scalar]
) -> list[Measured]:
    """y and y' at each place, from y and p y'. Their scale is the amplitude of the solution there."""
    size_of_h, results = abs(scales.left.slope) * scales.left.y, []  # It is 0 at a Dirichlet end.
    for (y, slope), k, divisor in zip(states, scales.at_places, p, strict=True):
        amplitude = abs(y) + abs(slope) / (k + size_of_h)
        results += [Measured(y, amplitude), Measured(slope / divisor, k * amplitude / divisor)]
    return results


def measure_characteristic(scales: Scales, delta: Scalar, psi: tuple[Scalar, Scalar]) -> list[Measured]:
    """Δ, and Δ⁰ = ψ, from the state of ψ at the left end."""
    (y, slope), k = psi, scales.at_left
    amplitude = abs(y) + abs(slope) / k
    return [Measured(delta, amplitude * (k * scales.left.y + abs(scales.left.slope))), Measured(y, amplitude)]

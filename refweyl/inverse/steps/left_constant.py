"""Step 2: the constant of the left end, h = ω - ω₂.

With a Dirichlet condition at π there is no ω. The transmutation kernel has K(x, -x) = h/2, so then

    h = 2K(π, -π) = (2/π) Σ (-1)ⁿ β_n(π).
"""

from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.model.ends import DIRICHLET, End
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar


def left_constant(ar: Arithmetic, series: CharacteristicSeries) -> Scalar:
    """h."""
    return ar.dot(left_functional(ar, len(series.unknowns), series.far_end), series.unknowns)


def left_functional(ar: Arithmetic, unknowns: int, far_end: End) -> list[Scalar]:
    """The weights w_k for which h = Σ w_k·unknown_k."""
    if far_end == DIRICHLET:
        return [ar.plain((-1) ** n * 2 / ar.pi) for n in range(unknowns)]
    return [ar.one, -ar.one, *[ar.zero] * (unknowns - 2)]

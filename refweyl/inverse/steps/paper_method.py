"""Steps 2 to 8 in a row, as Kravchenko and Torba publish them."""

from dataclasses import dataclass

from refweyl.inverse.steps import gelfand_levitan, potential, right_constant, shift
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.left_constant import left_constant
from refweyl.inverse.steps.paper_kernel import PaperKernel
from refweyl.inverse.steps.spectrum import spectrum
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar


@dataclass(frozen=True)
class PaperSizes:
    """The sizes of steps 3, 5 and 6."""

    equations: int
    """Of each Gelfand-Levitan system."""
    nodes: int
    """Equally spaced places x from 0 to π."""
    spline: int
    """The degree of the spline."""
    eigenvalues: int
    """How many are summed: the paper's K, plus 1."""


@dataclass(frozen=True)
class PaperSolution:
    """The problem on [0, π], and what truncation leaves in the Gelfand-Levitan equation at x = t = π/2."""

    q: potential.SplinePotential
    h: Scalar
    H: Scalar
    residual: Scalar


def solve(ar: Arithmetic, series: CharacteristicSeries, sizes: PaperSizes) -> PaperSolution:
    """The problem, from the series that step 1 found."""
    xs = [ar.plain(ar.pi * k / (sizes.nodes - 1)) for k in range(sizes.nodes)]

    h = left_constant(ar, series)  # Step 2.
    found = spectrum(ar, series, sizes.eigenvalues)  # Step 3.
    kernel = PaperKernel(ar, shift.to_zero(ar, found))  # Step 4.
    beta0 = gelfand_levitan.beta0(ar, kernel, xs, sizes.equations)  # Step 5.
    shifted_q = potential.from_beta0(ar, beta0, sizes.spline)  # Step 6.
    q = shift.add_back(shifted_q, found.eigenvalues[0])  # Step 8, first, so that ω₂ needs no shift.
    right = right_constant.from_potential(ar, series.omega2, q)  # Step 7.

    residual = gelfand_levitan.residual(ar, kernel, ar.plain(ar.pi / 2), sizes.equations)
    return PaperSolution(q, h, right, ar.size(residual))

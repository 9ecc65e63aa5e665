"""Each step of Kravchenko and Torba's algorithm, callable alone and to any number of digits.

`fit` maps the data to [0, π] and lowers q by `shift`; the later steps speak of that problem, and
`potential` adds the shift back. Data that were taken at the right end give the mirror image. The steps
from `kernel` on take a `Fit` for the exact kernel, or `SpectralData` for the paper's sums over it.
"""

from refweyl.model.result import Fit
from refweyl.steps.equation import (
    beta0,
    gelfand_levitan_residual,
    gelfand_levitan_system,
    kernel,
    potential,
    potential_from_beta0,
)
from refweyl.steps.fitted import characteristic, fit, linear_system
from refweyl.steps.spectral import SpectralData, shift_to_zero, spectral_data, zeros

__all__ = [
    "Fit",
    "SpectralData",
    "beta0",
    "characteristic",
    "fit",
    "gelfand_levitan_residual",
    "gelfand_levitan_system",
    "kernel",
    "linear_system",
    "potential",
    "potential_from_beta0",
    "shift_to_zero",
    "spectral_data",
    "zeros",
]

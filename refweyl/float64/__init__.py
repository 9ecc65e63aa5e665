"""Kravchenko and Torba's algorithm in NumPy and SciPy, on [0, π], one function for each golden stage.

It is fast, gives no error estimate, and shares no numerical code with the rest of refweyl.

>>> import numpy as np
>>> from refweyl import float64
>>> q, n = {"starts": [0], "q": [[0, 1]]}, np.arange(16)  # q = x
>>> z = np.concatenate([float64.eigenvalues(**q, h=h, H=2, indices=n) for h in (1, np.inf)])
>>> found = float64.recovery(z, np.repeat([np.inf, 0], 16), terms=20)
>>> bool(abs(found.q - found.x).max() < 1e-4), round(found.h, 6), round(found.H, 6)
(True, 1.0, 2.0)
"""

from refweyl.float64._bessel import bessel, series
from refweyl.float64._coefficients import coefficients
from refweyl.float64._direct import eigenvalues, solutions, weyl
from refweyl.float64._fit import fit, least_squares, system
from refweyl.float64._gelfand_levitan import beta0, gelfand_levitan, shift, spectrum_to_beta0
from refweyl.float64._recovery import potential, recovery
from refweyl.float64._spectrum import characteristic, flip, norming_constants, spectral_data, zeros

__all__ = [
    "bessel",
    "beta0",
    "characteristic",
    "coefficients",
    "eigenvalues",
    "fit",
    "flip",
    "gelfand_levitan",
    "least_squares",
    "norming_constants",
    "potential",
    "recovery",
    "series",
    "shift",
    "solutions",
    "spectral_data",
    "spectrum_to_beta0",
    "system",
    "weyl",
    "zeros",
]

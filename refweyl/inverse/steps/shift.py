"""Steps 4 and 8: the shift of q that makes the first eigenvalue 0, and the shift back.

    Step 4:  λ_n → λ_n - λ_0,   ω → ω - πλ_0/2,   ω₂ → ω₂ - πλ_0/2.   The α_n, h and H stay.
    Step 8:  q → q + λ_0.

Between the two, φ(0, x) is the first eigenfunction, so it has no zero and step 6 may divide by it.
"""

from dataclasses import replace

from refweyl.inverse.steps.potential import SplinePotential
from refweyl.inverse.steps.spectrum import NormedSpectrum
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar


def to_zero(ar: Arithmetic, spectrum: NormedSpectrum) -> NormedSpectrum:
    """Step 4: the data of q - λ_0."""
    lam0 = spectrum.eigenvalues[0]
    lowered = [ar.plain(lam - lam0) for lam in spectrum.eigenvalues]
    return NormedSpectrum(lowered, spectrum.norming_constants, lowered_omega(ar, spectrum.omega, lam0))


def lowered_omega(ar: Arithmetic, omega: Scalar, lam0: Scalar) -> Scalar:
    """Step 4: the ω, or the ω₂, of q - λ_0."""
    return ar.plain(omega - ar.pi * lam0 / 2)


def add_back(shifted: SplinePotential, lam0: Scalar) -> SplinePotential:
    """Step 8: q = λ_0 + φ''/φ, from the φ''/φ of step 6."""
    return replace(shifted, level=lam0)

"""The true outputs of each stage for float64 inputs, with their sensitivities.

The values come from the code that users run (`refweyl.direct`, `refweyl.inverse.steps` and
`refweyl.numerics`), so recomputing the corpus tests that code. What is added here is the sensitivities.

A sensitivity is the first-order change in an output when the inputs, and the terms of the sums that define
it, each change by their own size. A tolerance is the stage's unit times that.
"""

from collections.abc import Callable

from refweyl.golden.truth import direct, fit, kernel, potential, series
from refweyl.golden.truth.common import Truths

TRUTHS: dict[str, Callable[..., Truths]] = {
    "bessel": series.bessel,
    "coefficients": direct.coefficients,
    "series": series.series,
    "solutions": direct.solutions,
    "weyl": direct.weyl,
    "eigenvalues": direct.eigenvalues,
    "system": fit.system,
    "least_squares": fit.least_squares,
    "fit": fit.fit,
    "characteristic": series.characteristic,
    "zeros": series.zeros,
    "norming_constants": series.norming_constants,
    "spectral_data": series.spectral_data,
    "shift": kernel.shift,
    "flip": series.flip,
    "gelfand_levitan": kernel.gelfand_levitan,
    "beta0": kernel.beta0,
    "spectrum_to_beta0": kernel.beta0,
    "potential": potential.potential,
    "recovery": potential.recovery,
}

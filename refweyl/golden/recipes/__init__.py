"""The inputs of the corpus. A released id keeps its inputs for good: add cases, and never edit one."""

from collections.abc import Callable, Iterable, Iterator

from refweyl.golden.encoding import Json
from refweyl.golden.recipes import direct, fit, kernel, series
from refweyl.golden.recipes.inputs import Draft
from refweyl.golden.recipes.sources import INPUT_DIGITS, Sources
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.progress import track

_RECIPES: dict[str, Callable[[Sources], Iterator[Draft]]] = {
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
    "norming_constants": series.at_eigenvalues,
    "spectral_data": series.spectral_data,
    "shift": kernel.shift,
    "flip": series.at_eigenvalues,
    "gelfand_levitan": kernel.gelfand_levitan,
    "beta0": kernel.beta0,
    "spectrum_to_beta0": kernel.spectrum_to_beta0,
    "potential": kernel.potential,
    "recovery": kernel.recovery,
}


def drafts(stages: Iterable[str], backend: str | None) -> list[Json]:
    """The corpus's cases for these stages, without their outputs."""
    with working(bits_for(INPUT_DIGITS), backend) as ar:
        sources = Sources(ar)
        return [
            draft.encoded(stage) for stage in track(stages, "inputs") for draft in _RECIPES[stage](sources)
        ]

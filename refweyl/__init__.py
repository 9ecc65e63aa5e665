"""Direct and inverse Sturm-Liouville problems, to any number of digits."""

from typing import TYPE_CHECKING

from refweyl.lazy import lazy_names

if TYPE_CHECKING:
    from refweyl.direct.sampling import sample, two_spectra
    from refweyl.direct.solutions import phi, sine_solution, weyl_solution
    from refweyl.direct.spectrum import (
        count_eigenvalues,
        eigenfunction,
        eigenvalues,
        norming_constants,
        spectral_data,
    )
    from refweyl.direct.weyl import characteristic, m_function, weyl
    from refweyl.errors import BadInput, DigitsNotReached, RefweylError, Undetermined
    from refweyl.inverse.recover import recover
    from refweyl.model.data import WeylData
    from refweyl.model.potentials import table
    from refweyl.model.problem import Problem
    from refweyl.model.result import Recovery
    from refweyl.numerics.estimate import Estimate
    from refweyl.version import __version__
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "direct.sampling": ["sample", "two_spectra"],
            "direct.solutions": ["phi", "sine_solution", "weyl_solution"],
            "direct.spectrum": [
                "count_eigenvalues",
                "eigenfunction",
                "eigenvalues",
                "norming_constants",
                "spectral_data",
            ],
            "direct.weyl": ["characteristic", "m_function", "weyl"],
            "errors": ["BadInput", "DigitsNotReached", "RefweylError", "Undetermined"],
            "inverse.recover": ["recover"],
            "model.result": ["Recovery"],
            "model.data": ["WeylData"],
            "model.potentials": ["table"],
            "model.problem": ["Problem"],
            "numerics.estimate": ["Estimate"],
            "version": ["__version__"],
        },
    )

__all__ = [
    "BadInput",
    "DigitsNotReached",
    "Estimate",
    "Problem",
    "Recovery",
    "RefweylError",
    "Undetermined",
    "WeylData",
    "__version__",
    "characteristic",
    "count_eigenvalues",
    "eigenfunction",
    "eigenvalues",
    "m_function",
    "norming_constants",
    "phi",
    "recover",
    "sample",
    "sine_solution",
    "spectral_data",
    "table",
    "two_spectra",
    "weyl",
    "weyl_solution",
]

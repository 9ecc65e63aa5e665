"""Direct and inverse Sturm-Liouville problems, to any number of digits."""

import lazy_loader

# The names in __init__.pyi are imported on first use, since pytest loads this package in every run of any
# project, for its plugin. The subpackages listed there stay out of `__all__`.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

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
    "complex_eigenvalues",
    "count_eigenvalues",
    "eigenfunction",
    "eigenfunctions",
    "eigenvalues",
    "family",
    "m_function",
    "matrix_elements",
    "norming_constants",
    "phi",
    "recover",
    "sample",
    "sine_solution",
    "spectral_data",
    "sweep",
    "table",
    "two_spectra",
    "weyl",
    "weyl_solution",
]

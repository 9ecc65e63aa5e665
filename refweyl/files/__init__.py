"""Data from files and from lists, as exact numbers with their accuracy; and the files that refweyl writes."""

from refweyl.files.data import read_data, read_response, read_spectrum
from refweyl.files.lists import (
    from_m_values,
    from_norming_constants,
    from_response,
    from_slopes,
    from_spectrum,
    from_two_spectra,
    from_varying_h,
    from_weyl_values,
)
from refweyl.files.points import read_points, write_points
from refweyl.files.potential import read_problem
from refweyl.files.samples import write_data
from refweyl.files.saved import save_recovery
from refweyl.files.summary import report
from refweyl.model.records import Response, Spectrum

__all__ = [
    "Response",
    "Spectrum",
    "from_m_values",
    "from_norming_constants",
    "from_response",
    "from_slopes",
    "from_spectrum",
    "from_two_spectra",
    "from_varying_h",
    "from_weyl_values",
    "read_data",
    "read_points",
    "read_problem",
    "read_response",
    "read_spectrum",
    "report",
    "save_recovery",
    "write_data",
    "write_points",
]

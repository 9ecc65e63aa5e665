"""Other inverse problems, reduced to samples of the Weyl function; and the data to try them on."""

from refweyl.model.units import kinetic_constant
from refweyl.reductions.answer import Reconstruction
from refweyl.reductions.boundary import recover_with_boundary, reduce_with_boundary, sample_with_boundary
from refweyl.reductions.forms import from_impedance, from_string, to_impedance, to_string
from refweyl.reductions.partly_known import recover_partly_known, reduce_partly_known
from refweyl.reductions.rod import Rod, recover_rod, reduce_rod, sample_rod
from refweyl.reductions.sampling import (
    sample_m,
    sample_norming_constants,
    sample_slopes,
    sample_spectrum,
    sample_varying_h,
)
from refweyl.reductions.star import recover_star_edge, reduce_star_edge, sample_star
from refweyl.reductions.symmetric import Well, recover_symmetric, reduce_symmetric
from refweyl.reductions.transmission import recover_transmission, reduce_transmission, sample_transmission

__all__ = [
    "Reconstruction",
    "Rod",
    "Well",
    "from_impedance",
    "from_string",
    "kinetic_constant",
    "recover_partly_known",
    "recover_rod",
    "recover_star_edge",
    "recover_symmetric",
    "recover_transmission",
    "recover_with_boundary",
    "reduce_partly_known",
    "reduce_rod",
    "reduce_star_edge",
    "reduce_symmetric",
    "reduce_transmission",
    "reduce_with_boundary",
    "sample_m",
    "sample_norming_constants",
    "sample_rod",
    "sample_slopes",
    "sample_spectrum",
    "sample_star",
    "sample_transmission",
    "sample_varying_h",
    "sample_with_boundary",
    "to_impedance",
    "to_string",
]

"""The inputs of a case as float64 numbers, and the groups of them that several stages share."""

import math
from dataclasses import dataclass
from fractions import Fraction

import mpmath

from refweyl.expressions.convert import fraction
from refweyl.golden.encoding import Input, Inputs, Json, encode_inputs
from refweyl.golden.stages import STAGES
from refweyl.golden.truth.fit import NoiseSource
from refweyl.golden.truth.kernel import SeriesSource
from refweyl.golden.truth.potential import ProblemSource
from refweyl.numerics.numbers import MpNumber

_NEGLIGIBLE = 1e-20
"""An input below this becomes 0, for its digits could depend on the back end."""


@dataclass(frozen=True)
class Draft:
    """A case without its outputs. `inputs` may hold more than its stage takes."""

    name: str
    about: str
    inputs: Inputs
    source: SeriesSource | ProblemSource | NoiseSource | None = None

    def encoded(self, stage: str) -> Json:
        """The start of the case's record in the file of this stage."""
        return {
            "id": f"{stage}/{self.name}",
            "stage": stage,
            "about": self.about,
            "inputs": encode_inputs({name: self.inputs[name] for name in STAGES[stage].inputs}),
            "source": self.source,
        }


@dataclass(frozen=True)
class SeriesInputs:
    """ω, ω₂ and the coefficients of Δ and Δ⁰."""

    omega: float
    omega2: float
    h_n: tuple[float, ...]

    def named(self, **changes: Input) -> Inputs:
        """These inputs by name, with others added or replaced."""
        return {"omega": self.omega, "omega2": self.omega2, "h_n": self.h_n, **changes}


@dataclass(frozen=True)
class SpectrumInputs:
    """A series, with the lowest zeros of its Δ and their norming constants."""

    series: SeriesInputs
    lam: list[float]
    alpha: list[float]

    def named(self, **changes: Input) -> Inputs:
        """These inputs by name, with others added or replaced."""
        return {**self.series.named(), "lam": self.lam, "alpha": self.alpha, **changes}


@dataclass(frozen=True)
class SampleInputs:
    """Values of M, which are infinite at poles, and the number of terms to fit to them."""

    z: list[complex]
    weyl: list[complex]
    terms: int

    def named(self, **changes: Input) -> Inputs:
        """These inputs by name, with others added or replaced."""
        return {"z": self.z, "weyl": self.weyl, "terms": self.terms, **changes}


def nearest_float(number: MpNumber) -> float:
    """The float nearest to a real number."""
    rounded = float(fraction(number))
    return rounded if abs(rounded) > _NEGLIGIBLE else 0.0


def nearest_complex(number: MpNumber) -> complex:
    """The nearest complex number. It is a float if it is real or infinite."""
    if mpmath.isinf(number):
        return math.inf
    real, imaginary = nearest_float(number.real), nearest_float(number.imag)
    return complex(real, imaginary) if imaginary else real


def even_nodes(count: int) -> list[float]:
    """Equally spaced nodes from 0 to the float64 just below π."""
    return [float(Fraction(math.pi) * k / (count - 1)) for k in range(count)]

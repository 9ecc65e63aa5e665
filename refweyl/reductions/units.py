"""Physical units for a particle in a well."""

from dataclasses import dataclass
from fractions import Fraction

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.expression import PI, Expression, number
from refweyl.model.problem import Problem
from refweyl.numerics.digits import decimal
from refweyl.reductions.quantities import positive, to_mpf

_PLANCK = Fraction("6.62607015e-34")
_ELECTRONVOLT = Fraction("1.602176634e-19")
_ELECTRON_MASS = Fraction("9.1093837139e-31")
"""That of CODATA 2022, which has 11 digits. The SI fixes the two constants above."""
_KINETIC_DIGITS = 12
_JOULES = {"J": Fraction(1), "eV": _ELECTRONVOLT, "meV": _ELECTRONVOLT / 1000}


_METRES = {"m": Fraction(1), "um": Fraction("1e-6"), "nm": Fraction("1e-9"), "angstrom": Fraction("1e-10")}


_SYMBOLS = {"um": "µm", "angstrom": "Å"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KineticConstant(Expression):
    """ħ²/2m, as a number that remembers its unit, energy·length². Arithmetic on it forgets the unit."""

    energy: str
    length: str

    @property
    def length_symbol(self) -> str:
        """The unit of length as it is printed."""
        return _SYMBOLS.get(self.length, self.length)


def kinetic_constant(mass: Exact, *, energy: str = "meV", length: str = "nm") -> Expression:
    """ħ²/2m in energy·length², to 12 digits, for an effective `mass` in electron masses.

    `energy` is "meV", "eV" or "J", and `length` is "nm", "angstrom", "um" or "m". A `Well` that is
    recovered with this constant has these units on the axes of its plot.

    >>> kinetic_constant(1)
    '38.0998211097'
    """
    for unit, units in ((energy, _JOULES), (length, _METRES)):
        if unit not in units:
            raise BadInput(f"the unit {unit!r} is unknown; choose from {', '.join(units)}")
    factor = number(_PLANCK**2 / (8 * _ELECTRON_MASS * _JOULES[energy] * _METRES[length] ** 2))
    constant = to_mpf(factor / (PI**2 * positive(mass, "the mass")), _KINETIC_DIGITS)
    rounded = exact(decimal(constant, _KINETIC_DIGITS))
    return KineticConstant(rounded.operator, rounded.operands, rounded.rational, energy=energy, length=length)


def in_energy(problem: Problem, kinetic: Expression) -> Problem:
    """-kinetic·(p y')' + q y = E w y, divided by `kinetic`. So λ is E, and h and H keep their meaning."""
    return problem.replace(q=problem.q / kinetic, w=problem.w / kinetic)

"""Physical units: their names and sizes, and ħ²/2m for a particle in a well."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.expression import PI, Expression, number
from refweyl.model.quantities import positive, to_mpf
from refweyl.numerics.digits import decimal

Dimension: TypeAlias = Literal["energy", "length", "frequency", "angular frequency"]

# The SI fixes the first three constants. The others are those of CODATA 2022, good to about 10 digits.
_PLANCK = Fraction("6.62607015e-34")
_ELECTRONVOLT = Fraction("1.602176634e-19")
_LIGHT_SPEED = 299792458
_ELECTRON_MASS = Fraction("9.1093837139e-31")
_ELECTRON_MASSES = {"me": Fraction(1), "u": 1 / Fraction("5.485799090441e-4")}
_HARTREE = Fraction("4.3597447222060e-18")
_BOHR = Fraction("5.291772105438815e-11")
"""This is ħ/√(mₑ·hartree) for the values above, so that ħ²/2mₑ comes out as 1/2 in atomic units."""
_KINETIC_DIGITS = 12

_POWERS_OF_TEN = {
    "f": -15,
    "p": -12,
    "n": -9,
    "u": -6,
    "m": -3,
    "c": -2,
    "": 0,
    "k": 3,
    "M": 6,
    "G": 9,
    "T": 12,
}


def _prefixed(base: str, size: Fraction | int, prefixes: str) -> dict[str, Fraction]:
    return {prefix + base: size * Fraction(10) ** _POWERS_OF_TEN[prefix] for prefix in ("", *prefixes)}


_SIZES: dict[Dimension, dict[str, Fraction]] = {
    "energy": {
        **_prefixed("eV", _ELECTRONVOLT, "umkMG"),
        "J": Fraction(1),
        "cm-1": 100 * _PLANCK * _LIGHT_SPEED,
        "hartree": _HARTREE,
        "Ry": _HARTREE / 2,
    },
    "length": {**_prefixed("m", 1, "fpnumck"), "angstrom": Fraction("1e-10"), "bohr": _BOHR},
    "frequency": {**_prefixed("Hz", 1, "mkMGT"), "rpm": Fraction(1, 60), "s-1": Fraction(1)},
    "angular frequency": {**_prefixed("rad/s", 1, "kM"), "s-1": Fraction(1)},
}
"""Each unit in joules, metres, cycles per second or radians per second."""
_OTHER_SPELLINGS = {
    **dict.fromkeys(["å", "a", "aa", "ang", "ångström", "angstroms"], "angstrom"),
    **dict.fromkeys(["a0", "a_0", "bohrs"], "bohr"),
    **dict.fromkeys(["ha", "eh", "e_h", "hartrees"], "hartree"),
    **dict.fromkeys(["ryd", "rydberg"], "Ry"),
    **dict.fromkeys(["micron", "microns"], "um"),
    **dict.fromkeys(["rad/sec", "rad s-1", "rad·s-1", "radians/s"], "rad/s"),
    **dict.fromkeys(["hertz", "cycles/s"], "Hz"),
}
_POWER = re.compile(r"(?P<inverse>1?/)?(?P<base>.+?)(?:(?:\^|\*\*)?[({]?(?P<power>-?[1-4])[)}]?)?")
_SYMBOLS = {"um": "µm", "angstrom": "Å"}


class Unit(NamedTuple):
    """A named unit, to a power: 1/nm² is ("length", "nm", -2)."""

    dimension: Dimension
    name: str
    power: int = 1

    def in_terms_of(self, name: str) -> Fraction:
        """Return the size of this unit in the same power of another unit of its dimension."""
        sizes = _SIZES[self.dimension]
        return (sizes[self.name] / sizes[name]) ** self.power


def unit_of(text: str, dimension: Dimension) -> Unit | None:
    """Return the unit of this dimension that the text names, or None. A length may have any power.

    Letter case counts only where it tells two units apart, as it does meV and MeV.

    >>> unit_of("1/Å²", "length"), unit_of("1/cm", "energy").name, unit_of("MEV", "energy")
    (Unit(dimension='length', name='angstrom', power=-2), 'cm-1', None)
    """
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-").replace("μ", "u")
    plain = re.sub(r"\s*([-/^*])\s*", r"\1", plain)
    parts = _POWER.fullmatch(plain)
    if parts is None:
        return None
    base, power = parts["base"], int(parts["power"] or 1) * (-1 if parts["inverse"] else 1)
    if dimension != "length":
        base, power = base if power == 1 else f"{base}{power}", 1
    names = [name for name in _SIZES[dimension] if name == base] or [
        name for name in _SIZES[dimension] if name.lower() == _OTHER_SPELLINGS.get(base.lower(), base).lower()
    ]
    return Unit(dimension, names[0], power) if len(names) == 1 else None


def require_unit(text: str, dimension: Dimension) -> Unit:
    """Return the plain unit of this dimension that the text names. Any other text raises `BadInput`."""
    unit = unit_of(text, dimension)
    if unit is None or unit.power != 1:
        raise BadInput(
            f"{text!r:.40} is no known unit of {dimension}; choose from {', '.join(_SIZES[dimension])}"
        )
    return unit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KineticConstant(Expression):
    """ħ²/2m, as a number that remembers its unit, energy·length². Arithmetic on it forgets the unit."""

    energy: str
    length: str

    @property
    def length_symbol(self) -> str:
        """The unit of length as it is printed."""
        return _SYMBOLS.get(self.length, self.length)

    @property
    def statement(self) -> str:
        """The value for which a result's digits hold, in words. Nature's is known to about 10 digits."""
        digits = decimal(to_mpf(self, _KINETIC_DIGITS), _KINETIC_DIGITS)
        return f"ħ²/2m = {digits} {self.energy}·{self.length_symbol}²"


def kinetic_constant(
    mass: Exact, *, energy: str = "meV", length: str = "nm", mass_unit: str = "me"
) -> KineticConstant:
    """ħ²/2m in energy·length², rounded to 12 digits, for `Problem(kinetic=...)` and for a well.

    `mass` is in electron masses, or with `mass_unit="u"` in atomic mass units. `energy` is "meV", "eV",
    "MeV", "J", "cm-1", "hartree" or "Ry", and `length` is "nm", "angstrom", "bohr", "fm", "um" or "m".
    Tables and levels whose files name other units are converted to these.

    >>> kinetic_constant(1), kinetic_constant(1, energy="hartree", length="bohr")
    ('38.0998211097', '1/2')
    """
    if mass_unit not in _ELECTRON_MASSES:
        raise BadInput(
            f"{mass_unit!r:.40} is no known unit of mass; choose from {', '.join(_ELECTRON_MASSES)}"
        )
    energy, length = require_unit(energy, "energy").name, require_unit(length, "length").name
    kilograms = _ELECTRON_MASS * _ELECTRON_MASSES[mass_unit]
    factor = number(_PLANCK**2 / (8 * kilograms * _SIZES["energy"][energy] * _SIZES["length"][length] ** 2))
    constant = to_mpf(factor / (PI**2 * positive(mass, "the mass")), _KINETIC_DIGITS)
    rounded = exact(decimal(constant, _KINETIC_DIGITS))
    return KineticConstant(rounded.operator, rounded.operands, rounded.rational, energy=energy, length=length)

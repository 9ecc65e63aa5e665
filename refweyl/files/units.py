"""The units that a table's header names. None is dropped where that would change the answer.

The numbers of one dimension are brought to one unit: that of ħ²/2m if there is one, and else that of the
first column that names any. A rod's frequencies are brought to hertz or to radians per second. A unit that
refweyl doesn't know is only a name, as long as nothing has to be converted to it or from it.
"""

import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import NoReturn

from refweyl.errors import BadInput
from refweyl.files.table import Table
from refweyl.model.units import Dimension, KineticConstant, unit_of

_ENERGIES = ("lambda", "nu", "z", "q")
"""These are energies, or else they have the dimension of 1/length²."""
_FREQUENCIES: dict[str, tuple[Dimension, str]] = {
    "frequency": ("frequency", "Hz"),
    "omega": ("angular frequency", "rad/s"),
}
_RELATIVE = {
    **dict.fromkeys(["%", "percent", "pct", "rel.%", "rel%", "%rel", "%rel."], Fraction(1, 100)),
    **dict.fromkeys(["rel", "rel.", "relative"], Fraction(1)),
    "‰": Fraction(1, 1000),
    "ppm": Fraction(1, 10**6),
    "ppb": Fraction(1, 10**9),
}
_NOT_THE_QUANTITY = re.compile(
    r"(?i)^(?!1\s*(?:/|σ|sigma))[-+x×*·/ ]*[.,]?\d|[%‰°|√]|(?<![a-z])(?:abs(?:olute)?|mag(?:nitude)?"
    r"|mod(?:ulus)?|phase|arg|angle|deg(?:rees)?|db|log|ln|lg|sqrt|squared?|inverse|reciprocal"
    r"|neg(?:ative|ated)?|conj(?:ugate)?|ppm|percent|rel(?:ative)?|normali[sz]ed|variance|fwhm)(?![a-z])"
)
"""A factor such as 10^-3, which may have been applied or may be due, or a function of the quantity."""


class ColumnUnits:
    """The factor that takes each column of a table to the common unit of its dimension.

    `energy` is the unit that the eigenvalues name, as text, or None.
    """

    def __init__(self, table: Table, kinetic: object = None) -> None:
        self._table = table
        self._texts = {name: table.units.get(name, "") for name in table.columns}
        self._common: dict[Dimension, str] = {}
        self._is_physical = isinstance(kinetic, KineticConstant)
        if isinstance(kinetic, KineticConstant):
            self._common = {"energy": kinetic.energy, "length": kinetic.length}
        self._factors: dict[str, Fraction] = {}
        quantities = [name for name in table.columns if not name.startswith("sigma") and name != "index"]
        for name in quantities:
            self._require_plain(name)
        energies = [name for name in _ENERGIES if name in quantities]
        for name in sorted(quantities, key=lambda name: (name != "x", [*energies, name].index(name))):
            self._factors[name] = self._factor(name, energies)
        named = [self._texts[name] for name in energies if self._texts[name]]
        self.energy = named[0] if named else None

    def factor(self, name: str) -> Fraction:
        """Return the factor for a column of a quantity."""
        return self._factors[name]

    def of_uncertainty(self, column: str, name: str) -> tuple[Fraction, bool]:
        """Return the factor that takes a `column` of uncertainties to the unit in which `name` is written.

        The flag says that the uncertainties are relative, so that the factor applies to |name| too.
        """
        text = self._texts.get(column, "")
        if (share := _RELATIVE.get("".join(text.lower().split()))) is not None:
            return share, True
        return (
            Fraction(1) if text.lower() in ("", "abs", "abs.", "absolute") else self._ratio(column, name)
        ), False

    def _ratio(self, column: str, name: str) -> Fraction:
        text, own = self._texts[column], self._texts[name]
        own = own or (self.energy if name in _ENERGIES else _FREQUENCIES.get(name, ("", ""))[1]) or ""
        self._require_plain(column)
        units = [(unit_of(text, one), unit_of(own, one)) for one in self._dimensions(name)]
        for unit, target in units:
            if unit and target and unit.power == target.power:
                return unit.in_terms_of(target.name)
        if name in ("alpha", "slope") and column == "sigma" and _same(text, self.energy or ""):
            return Fraction(0)  # Its unit shows that the column is meant for λ alone.
        if own and not _same(text, own) and not re.search("σ|sigma", text):
            self._refuse(column, f"that can't be converted to {own!r}, the unit of {name}")
        if not own and unit_of(text, "energy") and name in _ENERGIES:
            self._refuse(column, f"{name} names no unit, and may be in another")
        return Fraction(1)

    def _factor(self, name: str, energies: Sequence[str]) -> Fraction:
        text = self._texts[name]
        if name.endswith("_im"):
            if text and not _same(text, self._texts.get(name.removesuffix("_im"), text)):
                self._refuse(name, "the real part has another unit")
            return Fraction(1)
        if name == "response" and text not in ("", "m", "m/N", "a.u.", "arb. units"):
            self._refuse(name, "the rod's constants name no unit, so a response can only be in m")
        if not text:
            return Fraction(1)
        peers = [self._texts[other] for other in energies if name in energies and self._texts[other]]
        for dimension in self._dimensions(name):
            unit = unit_of(text, dimension)
            if unit is None or (dimension == "length" and name in energies and unit.power != -2):
                continue
            if name in _FREQUENCIES:
                return unit.in_terms_of(_FREQUENCIES[name][1])
            if all(unit_of(peer, dimension) for peer in peers) and (unit.power == 1 or not self._is_physical):
                return unit.in_terms_of(self._common.setdefault(dimension, unit.name))
        if name in _FREQUENCIES:
            self._refuse(name, "a column frequency is in Hz, kHz or the like, and a column omega in rad/s")
        if self._is_physical:
            self._refuse(name, f"it is no known unit of {self._dimensions(name)[0]}, which ħ²/2m needs")
        if other := next((peer for peer in peers if not _same(peer, text)), None):
            self._refuse(name, f"it can't be converted to {other!r}, the unit of another column")
        return Fraction(1)

    @staticmethod
    def _dimensions(name: str) -> tuple[Dimension, ...]:
        if name in _FREQUENCIES:
            return (_FREQUENCIES[name][0],)
        return ("energy", "length", "frequency") if name in _ENERGIES else ("length",)

    def _require_plain(self, name: str) -> None:
        if _NOT_THE_QUANTITY.search(self._texts[name]):
            raise BadInput(
                f"{self._table.source}: {self._texts[name]!r:.40} says that the column {name} holds a "
                f"multiple or a function of {name}; write the quantity itself, or remove that remark"
            )

    def _refuse(self, name: str, cause: str) -> NoReturn:
        raise BadInput(
            f"{self._table.source}: the column {name} is in {self._texts[name]!r:.40}, but {cause}; convert "
            "its numbers, or correct or remove the unit"
        )


def _same(first: str, second: str) -> bool:
    """Whether two units are written alike, but for spaces and the forms of raised digits."""
    one, other = (
        "".join(unicodedata.normalize("NFKC", text).split()).replace("^", "") for text in (first, second)
    )
    return one == other

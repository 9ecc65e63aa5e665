"""The units that a table's header names. None is dropped where that would change the answer.

The numbers of one dimension are brought to one unit: that of ħ²/2m if there is one, and else that of the
first column that names any. A rod's frequencies are brought to hertz or to radians per second. A unit that
refweyl doesn't know is only a name, as long as nothing has to be converted to it or from it.
"""

import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import NoReturn, get_args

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
    **dict.fromkeys(["‰", "permille", "permil"], Fraction(1, 1000)),
    "ppm": Fraction(1, 10**6),
    "ppb": Fraction(1, 10**9),
}
_NOT_THE_QUANTITY = re.compile(
    r"(?i)^(?:[-−x×*·]\s*[.,]?\d|/?\s*(?:10+\b|1?e[-+−]?\d|0?[.,]0*1\b))|^(?:[-−]|1/)(?-i:[Mzq])$|[%‰°|√]"
    r"|(?<![a-z])(?:abs(?:olute)?|mag(?:nitude)?|mod(?:ulus)?|amplitude|phase|arg|angle|deg(?:rees)?|db|log|ln|lg"
    r"|sqrt|squared?|inv(?:erse)?|reciprocal|neg(?:ative|ated)?|conj(?:ugate)?|im(?:ag(?:inary)?)?|derivative|ppm"
    r"|percent|rel(?:ative)?|variance|fwhm)(?![a-z])"
)
"""A factor such as 10^-3, which may have been applied or may be due, or a function of the quantity."""
_WORD = re.compile(
    r"(?<![\d.,] )(?<![^\W_])(?:rad/s|1/cm|[^\W\d_]{2,}(?:\^?[-−]1)?|Å|(?<=[(\[/])[mJ]|%)(?![^\W_])"
)
"""What may be the unit of a column. After a number, as in 1.42 eV, it is the unit of that number."""
_UNITS_OF_RESPONSE = re.compile(r"(?i)|m|m ?/ ?N|m[ ·]N\^?[-−]1|a\.u\.|arb.*")


class ColumnUnits:
    """The factor that takes each column of a table to the common unit of its dimension.

    `energy` is the unit of the eigenvalues after that, as text, or None if they name none.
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
        self.energy = self._written_energy = named[0] if named else None
        if named and self._is_physical:
            self.energy = self._common["energy"]
        for name in table.columns:
            if not self._texts[name] and (name not in _ENERGIES or not named):
                self._require_no_stray_unit(name, len(energies))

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
        own = (
            own or (self._written_energy if name in _ENERGIES else _FREQUENCIES.get(name, ("", ""))[1]) or ""
        )
        self._require_plain(column)
        units = [(unit_of(text, one), unit_of(own, one)) for one in self._dimensions(name)]
        for unit, target in units:
            if unit and target and unit.power == target.power:
                return unit.in_terms_of(target.name)
        if name in ("alpha", "slope") and column == "sigma" and _same(text, self._written_energy or ""):
            return Fraction(0)  # Its unit shows that the column is meant for λ alone.
        if own and not _same(text, own) and not _are_remarks(text, own):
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
        if name == "response" and not _UNITS_OF_RESPONSE.fullmatch(text):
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
        if other := next(
            (peer for peer in peers if not (_same(peer, text) or _are_remarks(peer, text))), None
        ):
            self._refuse(name, f"it can't be converted to {other!r}, the unit of another column")
        return Fraction(1)

    def _require_no_stray_unit(self, name: str, energies: int) -> None:
        """A column that names no unit may have one in a title, a comment, or a header that was overridden."""
        words = dict.fromkeys(_WORD.findall(unicodedata.normalize("NFKC", "\n".join(self._table.preamble))))
        words = {word: None for word in words if word not in self._table.units.values()}
        dimension = self._dimensions(name)[0]
        assumed = _FREQUENCIES[name][1] if name in _FREQUENCIES else self._common.get(dimension)
        units = [(word, unit) for word in words if (unit := unit_of(word, dimension))]
        stray = []
        if name.startswith("sigma"):
            stray = [word for word in words if word.lower() in _RELATIVE]
        elif (
            assumed
            and (self._is_physical or name in _FREQUENCIES)
            and name in ("x", *_ENERGIES, *_FREQUENCIES)
        ):
            stray = [word for word, unit in units if unit.in_terms_of(assumed) != 1]
        elif name in _ENERGIES and energies > 1 and len({unit for _, unit in units}) > 1:
            stray = [word for word, _ in units]
        if stray:
            raise BadInput(
                f"{self._table.source} mentions {stray[0]!r}, and the column {name} names no unit; write "
                f"its unit beside its name, as in '{name} ({stray[0]})', in the header or in --columns"
            )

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


def _are_remarks(first: str, second: str) -> bool:
    """Whether two texts only describe their columns, as Neumann and Dirichlet do. K and mK are units."""
    is_known = any(unit_of(text, dimension) for text in (first, second) for dimension in get_args(Dimension))
    return not (is_known or first.endswith(second) or second.endswith(first) or "/" in first + second)


def _same(first: str, second: str) -> bool:
    """Whether two units are written alike, but for spaces and the forms of raised digits."""
    one, other = (
        "".join(unicodedata.normalize("NFKC", text).split()).replace("^", "") for text in (first, second)
    )
    return one == other

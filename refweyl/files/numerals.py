"""A number as some program wrote it: its exact value, and the place of its last digit."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

from refweyl.errors import BadInput
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import IMAGINARY_UNIT, Expression, number
from refweyl.expressions.parser import decimal_fraction, parse
from refweyl.files.floats import Format, Printed
from refweyl.limits import MAX_DATA_DIGITS
from refweyl.model.rounding import decade

_UNSIGNED = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_REAL = rf"[-+]?{_UNSIGNED}"
_ORDINARY = re.compile(r"([-+]?[0-9]{1,200})(?:\.([0-9]{0,200}))?(?:[eE]([-+]?[0-9]{1,3}))?")
"""Nearly every number in a file is like this: real, plainly written, and far from any limit."""
_COMPLEX = re.compile(rf"(?:({_REAL})(?=[-+]|$))?(?:([-+]?)({_UNSIGNED})?\*?([ij]|im))?")
_FORTRAN_PAIR = re.compile(rf"\(({_REAL})[,;]({_REAL})\)")
_INFINITE = re.compile(
    rf"[-+]?(?:inf|infinity|∞|complexinfinity|directedinfinity\[-?1?\]|1\.#inf0*)(?:[-+](?:{_UNSIGNED}|inf|nan)[ij])?"
)
_ABSENT = re.compile(r"|-+|[-+]?nan(?:[-+](?:nan|0\.?0*)[ij])?|na|n/a|#n/a|null|none|missing")
_FORMULA = re.compile(r"[-+]?[0-9]+/[0-9]+|.*(?:pi|π|[a-z][(\[]).*")
_RESPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in [
        (r"[−–—‐‑]", "-"),
        (r"`+[0-9.]*", ""),  # Mathematica's mark of precision.
        (r"(?<=[0-9.])(?:[dq]|\s*\*\^|\s*[*x×·]\s*10\^)(?=[-+]?[0-9])", "e"),
        (r"^([-+]?[0-9]*\.[0-9]+)(?=[-+][0-9]{3}$)", r"\1e"),  # Fortran drops the E from a long exponent.
        (r"\s*([-+*,;()])\s*", r"\1"),
        (r"\s+(?=[ij]\)?$)", ""),
        (r"\+-", "-"),
    ]
]


@dataclass(frozen=True, slots=True)
class Numeral:
    """A decimal whose last written digit stands for 10^place.

    `format` is that of the array it came from, unless that is float64. `significant` counts the digits
    written, from the first that is not 0.
    """

    value: Fraction
    place: int
    format: Format | None = None
    significant: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "significant", decade(self.value) + 1 - self.place if self.value else 0)

    @property
    def decade(self) -> int:
        """The place of its first digit, if it is not 0."""
        return self.place + self.significant - 1


@dataclass(frozen=True, slots=True)
class Entry:
    """The number in a cell. `value` is None for infinity.

    `parts` are the decimals of its real and imaginary parts, and there are none if it is exact.
    `error` is that of an `Estimate`, and None for any other number. A number that `is_percent` was written
    with that sign, and has been divided by 100.
    """

    value: Expression | None
    parts: tuple[Numeral, ...] = ()
    error: Fraction | None = None
    is_percent: bool = False


def joined(parts: list[Fraction]) -> Expression:
    """The number with this real part and, if there is one, this imaginary part."""
    return number(parts[0]) + parts[1] * IMAGINARY_UNIT if len(parts) > 1 else number(parts[0])


def entry(text: str) -> Entry | None:
    """The number in a cell with a decimal point, or None if the cell says that it has none.

    >>> [entry(text).value for text in ("1.5D+02", "1.5*^2", "−3", "(1 + 2j)", "∞")]
    ['150', '150', '-3', '2*i + 1', None]
    """
    found = _ordinary(text) or _respelled(text)
    if found and isinstance(text, Printed):
        return replace(found, parts=tuple(replace(part, format=text.origin) for part in found.parts))
    return found


def _ordinary(text: str) -> Entry | None:
    match = _ORDINARY.fullmatch(text)
    if not match:
        return None
    whole, decimals, exponent = match.groups("")
    digits, place = int(whole + decimals), int(exponent or 0) - len(decimals)
    size = Fraction(digits, 10**-place) if place < 0 else Fraction(digits * 10**place)
    return Entry(number(size), (Numeral(size, place),))


def _respelled(text: str) -> Entry | None:
    if len(text) > 2 * MAX_DATA_DIGITS + 100:
        raise BadInput(f"a number has {len(text)} characters; the limit is {MAX_DATA_DIGITS} digits")
    if not text.isascii() and any(unicodedata.category(character) == "No" for character in text):
        raise BadInput(f"{text[:40]!r} has a raised digit or a fraction sign; write it like 1.5e-3")
    plain = unicodedata.normalize("NFKC", text).strip().removeprefix("'").lower()
    for pattern, replacement in _RESPELLINGS:
        plain = pattern.sub(replacement, plain)
    if percent := re.fullmatch(rf"({_REAL})\s*%", plain):
        (written,) = _decimals(percent[1]).parts
        share = Numeral(written.value / 100, written.place - 2)
        return Entry(number(share.value), (share,), is_percent=True)
    if pair := _FORTRAN_PAIR.fullmatch(plain):
        return _decimals(pair[1], pair[2])
    if re.fullmatch(r"\([^()]*[ij]\)", plain):
        plain = plain[1:-1]
    if _ABSENT.fullmatch(plain):
        return None
    if _INFINITE.fullmatch(plain):
        return Entry(None)
    if match := _COMPLEX.fullmatch(plain):
        real, sign, size, unit = match.groups()
        return _decimals(real or "0", sign + (size or "1")) if unit else _decimals(real)
    if _FORMULA.fullmatch(plain):
        formula = parse(plain.replace("[", "(").replace("]", ")"))
        approximately(formula)
        return Entry(formula)
    raise BadInput(f"{text[:40]!r} is not a number; write it like -1.5e-3, 1+2j or inf")


def _decimals(*texts: str) -> Entry:
    parts = []
    for text in texts:
        size, (_, digits, place) = decimal_fraction(text), Decimal(text).as_tuple()
        if len(digits) > MAX_DATA_DIGITS:
            raise BadInput(f"a number has {len(digits)} digits; the limit is {MAX_DATA_DIGITS}, so round it")
        parts.append(Numeral(size, int(place)))
    return Entry(joined([part.value for part in parts]), tuple(parts))

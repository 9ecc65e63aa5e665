"""How accurate a column of numbers is, judged from the digits written.

A spreadsheet trims zeros, so no number is judged alone. A column shows its finest decimal place and its
most significant digits. Whichever of the two the writer fixed gives the coarser unit in every row, so each
row gets the coarser one.
"""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from statistics import median

from refweyl.files.numerals import Numeral, decade

UNIFORM_SIGMA = Fraction(2887, 10000)
"""1/√12: the standard uncertainty of a rounding to whole units."""

# Empirical. Five trimmed zeros in one number, or in a run at a column's end, are no longer chance.
_UNLIKELY_ZEROS = 5
_FEWEST_ROWS = 4
_NOISE_ULPS = 4
_CLEAR_OF_NOISE = 100
_FLOAT64_DIGITS = 16
_FLOAT32_ULPS = 2**29
_TEN = Fraction(10)


@dataclass(frozen=True)
class Judgement:
    """The value of each number, the unit to which it was rounded, and the rule in words."""

    values: list[Fraction]
    units: list[Fraction]
    rule: str


def to_digits(numerals: Sequence[Numeral], digits: int) -> Judgement:
    """The numbers as rounded to `digits` significant digits. A zero is as fine as the finest of the rest."""
    values = [numeral.value for numeral in numerals]
    finest = min((decade(value) for value in values if value), default=0)
    units = [_TEN ** ((decade(value) if value else finest) + 1 - digits) for value in values]
    return Judgement(values, units, f"{digits} significant digits")


def are_round(numerals: Sequence[Numeral]) -> bool:
    """Whether all are whole numbers of quarters, as the spectra of q = 0 are: their digits may be trimmed."""
    return all((4 * numeral.value).denominator == 1 for numeral in numerals)


def judge(numerals: Sequence[Numeral], *, spectrum: bool = False) -> Judgement:
    """The accuracy that the digits show. A `spectrum` may have been shifted after it was rounded.

    >>> from refweyl.files.numerals import entry
    >>> column = [entry(text).parts[0] for text in ("1.2345", "20.5", "31.416")]
    >>> judge(column).rule, [float(unit) for unit in judge(column).units]
    ('5 significant digits', [0.0001, 0.001, 0.001])
    """
    floats = _floats_behind(numerals)
    if floats is None:
        return _judge_decimals(numerals, spectrum)
    single = all(abs(x) < 1e38 and struct.unpack("f", struct.pack("f", x))[0] == x for x in floats)
    widen = _FLOAT32_ULPS if single else 1
    typical = median(map(abs, floats))
    noise = [
        Fraction(math.ulp(x) * widen / 2 if single else _NOISE_ULPS * math.ulp(max(abs(x), typical)))
        for x in floats
    ]
    short = [_shortest(Fraction(x), within) for x, within in zip(floats, noise, strict=True)]
    clearance = 10 if single else _CLEAR_OF_NOISE
    clear = sum(_TEN**n.place >= clearance * within for n, within in zip(short, noise, strict=True))
    if clear >= max(_FEWEST_ROWS - 1, len(short) / 2):
        found = _judge_decimals(short, spectrum)
        return replace(found, units=[max(pair) for pair in zip(found.units, noise, strict=True)])
    units = [Fraction(math.ulp(x or min(filter(None, map(abs, floats))))) * widen for x in floats]
    if (
        max(numeral.significant for numeral in numerals) == _FLOAT64_DIGITS
    ):  # One short of telling floats apart.
        units = [
            max(unit, _TEN**place) for unit, place in zip(units, _fixed_places(numerals)[0], strict=True)
        ]
    return Judgement([Fraction(x) for x in floats], units, "float32" if single else "float64")


def _floats_behind(numerals: Sequence[Numeral]) -> list[float] | None:
    """The float64 numbers that a long column was printed from, if every row agrees with that."""
    if max(numeral.significant for numeral in numerals) < _FLOAT64_DIGITS:
        return None
    if any(numeral.value and abs(decade(numeral.value)) > 300 for numeral in numerals):
        return None
    floats = [float(numeral.value) for numeral in numerals]
    rows = list(zip(floats, numerals, strict=True))
    if all(
        Fraction(x) == n.value and n.significant > _trimmed(n).significant + _UNLIKELY_ZEROS for x, n in rows
    ):
        return None  # Exact values, written out to show their accuracy.
    return floats if all(2 * abs(Fraction(x) - n.value) <= _TEN**n.place for x, n in rows) else None


def _trimmed(numeral: Numeral) -> Numeral:
    """The numeral without the zeros at the end of its decimals."""
    digits = str(Decimal(int(numeral.value / _TEN**numeral.place)))
    zeros = len(digits) - len(digits.rstrip("0")) if numeral.value else -numeral.place
    return Numeral(numeral.value, max(numeral.place, min(numeral.place + zeros, 0)))


def _unpadded(numerals: Sequence[Numeral]) -> Sequence[Numeral]:
    """Zeros that a wide format appended say nothing, unless the numbers are plainly exact."""
    trimmed = [_trimmed(numeral) for numeral in numerals]
    gaps = [Numeral(numeral.value - numerals[0].value, 0) for numeral in numerals]
    long = sum(numeral.significant > 3 for numeral in trimmed)
    return trimmed if long >= max(_FEWEST_ROWS, len(trimmed) / 2) and not are_round(gaps) else numerals


def _shortest(value: Fraction, within: Fraction) -> Numeral:
    """The decimal with the fewest digits that is this near to a terminating decimal."""
    place = min(0, decade(value) + 1) if value else 0
    while abs((rounded := round(value, -place)) - value) > within:
        place -= 1
    return Numeral(rounded, place)


def _fixed_places(numerals: Sequence[Numeral]) -> tuple[list[int], str]:
    nonzero = [numeral for numeral in numerals if numeral.value] or numerals
    finest, digits = min(n.place for n in nonzero), max(n.significant for n in nonzero)
    places = [max(finest, decade(n.value) + 1 - digits) if n.value else finest for n in numerals]
    if max(places) > finest:
        return places, f"{digits} significant digits"
    return (
        places,
        f"{-finest} decimals" if finest < 0 else f"rounding to 1e{finest}" if finest else "whole numbers",
    )


def _judge_decimals(numerals: Sequence[Numeral], spectrum: bool) -> Judgement:
    numerals = _unpadded(numerals)
    places, rule = _fixed_places(numerals)
    if spectrum:
        graded = [max(pair) for pair in zip(places, _graded_places(numerals), strict=True)]
        if sum(min(new - old, 2) for old, new in zip(places, graded, strict=True)) >= _UNLIKELY_ZEROS:
            places, rule = graded, f"rounding that grows from 1e{min(graded)} to 1e{max(graded)}"
    odd = [k for k, n in enumerate(numerals) if n.place - places[k] >= _UNLIKELY_ZEROS and not _is_short(n)]
    for k in odd:
        places[k] = numerals[k].place
    rule += f", but fewer in {len(odd)} of the numbers" if odd else ""
    return Judgement([numeral.value for numeral in numerals], [_TEN**place for place in places], rule)


def _is_short(numeral: Numeral) -> bool:
    """Whether a number among much longer ones is likelier to be exact than to be coarse."""
    return numeral.place >= -2 or numeral.significant <= 3


def _graded_places(numerals: Sequence[Numeral]) -> list[int]:
    """The finest places that never get finer away from the column's finest number.

    That is what fixed significant digits look like after a constant is added.
    """
    order = sorted(range(len(numerals)), key=lambda k: numerals[k].value)
    centre = min(range(len(order)), key=lambda j: numerals[order[j]].place)
    places = [0] * len(order)
    for side in (order[centre:], order[centre::-1]):
        seen = [numerals[side[0]].place]
        for numeral in (numerals[k] for k in side[1:]):
            exact = _is_short(numeral) and numeral.place - seen[-1] >= _UNLIKELY_ZEROS
            seen.append(seen[-1] if exact else numeral.place)
        for k, place in zip(reversed(side), accumulate(reversed(seen), min), strict=True):
            places[k] = place
    return places

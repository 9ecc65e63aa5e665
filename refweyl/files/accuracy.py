"""How accurate a column of numbers is, judged from the digits written.

A spreadsheet trims zeros, so no number is judged alone. A column shows its finest decimal place and its
most significant digits. Whichever of the two the writer fixed gives the coarser unit in every row, so each
row gets the coarser one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from statistics import median

from refweyl.files.floats import FLOAT32, FLOAT64, Format
from refweyl.files.numerals import Numeral
from refweyl.model.rounding import decade, power_of_ten
from refweyl.progress import track

_UNLIKELY_ZEROS = 5
"""This many trimmed zeros in one number, or in a run at a column's end, are not chance.

A lower value would take more numbers for coarse that only happen to end in zeros.
"""
_FEWEST_ROWS = 4
"""Fewer numbers than this may show a pattern in their digits by chance."""
_FEW_DIGITS = 3
"""A number with no more significant digits than this may well be exact."""
_FEW_DECIMALS = 2
"""The same for decimals."""
_NOISE_ULPS = 4
"""How many units in the last place a float64 may have moved when it was shifted or scaled."""
_CLEAR_OF_NOISE = 100
"""A float64 is a short decimal if the last digit of that is this many times its noise.

With a smaller factor, more floats would lie near a short decimal by chance.
"""
_CLEAR_OF_SPACING = 5
"""The same, in spacings, for a number that was only stored in a narrow format, which has few to spare."""
_FLOAT64_DIGITS = 16
"""The fewest digits at which text may show the rounding of a float64."""
_FLOAT64_DECADES = 300
"""Beyond 10^±300 a number is near the end of float64's range, or outside it."""


@dataclass(frozen=True)
class Judgement:
    """The value of each number, the unit to which it was rounded, and the rule in words."""

    values: list[Fraction]
    units: list[Fraction]
    rule: str


def to_digits(numerals: Sequence[Numeral], digits: int) -> Judgement:
    """The numbers as rounded to `digits` significant digits. A zero is as fine as the finest of the rest."""
    finest = min((n.decade for n in numerals if n.significant), default=0)
    units = [power_of_ten((n.decade if n.significant else finest) + 1 - digits) for n in numerals]
    return Judgement([numeral.value for numeral in numerals], units, f"{digits} significant digits")


def are_round(numerals: Sequence[Numeral]) -> bool:
    """Whether all are whole numbers of quarters, as the spectra of q = 0 are: their digits may be trimmed."""
    return all(numeral.value.denominator in (1, 2, 4) for numeral in numerals)


def judge(numerals: Sequence[Numeral], *, spectrum: bool = False) -> Judgement:
    """The accuracy that the digits show. A `spectrum` may have been shifted after it was rounded.

    >>> from refweyl.files.numerals import entry
    >>> column = [entry(text).parts[0] for text in ("1.2345", "20.5", "31.416")]
    >>> judge(column).rule, [float(unit) for unit in judge(column).units]
    ('5 significant digits', [0.0001, 0.001, 0.001])
    """
    formats = {numeral.format for numeral in numerals}
    if len(formats) == 1 and (form := numerals[0].format):
        if all(power_of_ten(n.place) >= _CLEAR_OF_SPACING * form.spacing(n.value) for n in numerals):
            return _judge_decimals(numerals, spectrum)
        return _judge_binary([form.nearest(numeral.value) for numeral in numerals], form, spectrum)
    floats = _floats_behind(numerals)
    if floats is None:
        found = _judge_decimals(numerals, spectrum)
    else:
        found = _judge_binary(floats, FLOAT64, spectrum)
    digits = max(numeral.significant for numeral in numerals)
    if found.rule in (FLOAT32.name, FLOAT64.name) and digits == _FLOAT64_DIGITS:
        # That is one digit short of telling floats apart.
        found = _at_least(found, [power_of_ten(place) for place in _fixed_places(numerals)[0]])
    if any(formats):  # A list that mixes formats.
        found = _at_least(found, [n.format.spacing(n.value) if n.format else Fraction(0) for n in numerals])
    return found


def _at_least(found: Judgement, units: Sequence[Fraction]) -> Judgement:
    return replace(found, units=[max(pair) for pair in zip(found.units, units, strict=True)])


def _judge_binary(values: list[Fraction], form: Format, spectrum: bool) -> Judgement:
    """Binary numbers have the spacing of their format, unless they are plainly short decimals.

    Numbers that all fit a narrower format came from that one.
    """
    for narrower in (FLOAT64, FLOAT32):
        if narrower.bits < form.bits and all(narrower.nearest(x) == x for x in values):
            form = narrower
    spacings = [form.spacing(x) for x in values]
    if form.bits < FLOAT64.bits:  # Such numbers were only stored in this format.
        noise = [spacing / 2 for spacing in spacings]
        clear_units = [_CLEAR_OF_SPACING * spacing for spacing in spacings]
        floors = spacings
    else:  # They may have been shifted or scaled in it.
        typical = form.spacing(median(map(abs, values)))
        floors = noise = [_NOISE_ULPS * max(spacing, typical) for spacing in spacings]
        clear_units = [_CLEAR_OF_NOISE * within for within in noise]
    rows = track(list(zip(values, noise, strict=True)), "judging the digits")
    short = [_shortest(x, within) for x, within in rows]
    clear = sum(power_of_ten(n.place) >= unit for n, unit in zip(short, clear_units, strict=True))
    if clear >= max(_FEWEST_ROWS - 1, len(short) / 2):
        return _at_least(_judge_decimals(short, spectrum), floors)
    finest = min((spacing for x, spacing in zip(values, spacings, strict=True) if x), default=spacings[0])
    return Judgement(values, [max(spacing, finest) for spacing in spacings], form.name)


def _floats_behind(numerals: Sequence[Numeral]) -> list[Fraction] | None:
    """The float64 numbers that a long column was printed from, if every row agrees with that."""
    if max(numeral.significant for numeral in numerals) < _FLOAT64_DIGITS:
        return None
    if any(numeral.significant and abs(numeral.decade) > _FLOAT64_DECADES for numeral in numerals):
        return None
    floats = []
    for numeral in numerals:
        x = Fraction(float(numeral.value))
        if 2 * abs(x - numeral.value) > power_of_ten(numeral.place):
            return None
        floats.append(x)
    rows = zip(floats, numerals, strict=True)
    if all(x == n.value and n.significant > _trimmed(n).significant + _UNLIKELY_ZEROS for x, n in rows):
        return None  # Exact values, written out to show their accuracy.
    return floats


def _trimmed(numeral: Numeral) -> Numeral:
    """The numeral without the zeros at the end of its decimals."""
    place = numeral.place
    while place < 0 and 10 ** -(place + 1) % numeral.value.denominator == 0:
        place += 1
    return numeral if place == numeral.place else Numeral(numeral.value, place)


def _unpadded(numerals: Sequence[Numeral]) -> Sequence[Numeral]:
    """Zeros that a wide format appended say nothing, unless the numbers are plainly exact."""
    trimmed = [_trimmed(numeral) for numeral in numerals]
    long = sum(numeral.significant > _FEW_DIGITS for numeral in trimmed)
    if long < max(_FEWEST_ROWS, len(trimmed) / 2):
        return numerals
    has_round_gaps = all((4 * (n.value - numerals[0].value)).denominator == 1 for n in numerals)
    return numerals if has_round_gaps else trimmed


def _shortest(value: Fraction, within: Fraction) -> Numeral:
    """The decimal with the fewest digits that is this near to a terminating decimal."""
    top, bottom = value.numerator, value.denominator
    decimals = max(0, -decade(value) - 1) if value else 0
    while True:
        scale = 10**decimals
        rest = top * scale % bottom
        miss = min(rest, bottom - rest)  # The rounding error is miss / (bottom * scale).
        if miss * within.denominator <= within.numerator * bottom * scale:
            return Numeral(round(value, decimals), -decimals)
        decimals += 1


def _fixed_places(numerals: Sequence[Numeral]) -> tuple[list[int], str]:
    """The place to which each number was rounded, by fixed decimals or significant digits; and that rule."""
    nonzero = [numeral for numeral in numerals if numeral.significant] or numerals
    finest, digits = min(n.place for n in nonzero), max(n.significant for n in nonzero)
    places = [max(finest, n.decade + 1 - digits) if n.significant else finest for n in numerals]
    if max(places) > finest:
        return places, f"{digits} significant digits"
    if finest < 0:
        return places, f"{-finest} decimals"
    return places, f"rounding to 1e{finest}" if finest else "whole numbers"


def _judge_decimals(numerals: Sequence[Numeral], spectrum: bool) -> Judgement:
    """Decimals follow one rule for the column, except those that are far shorter than it allows."""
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
    return Judgement([numeral.value for numeral in numerals], list(map(power_of_ten, places)), rule)


def _is_short(numeral: Numeral) -> bool:
    """Whether a number among much longer ones is likelier to be exact than to be coarse."""
    return numeral.place >= -_FEW_DECIMALS or numeral.significant <= _FEW_DIGITS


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

"""The uncertainty of each number in a table: from a column sigma, from stated digits, or from its digits."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from refweyl.errors import BadInput
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import Expression
from refweyl.files.accuracy import Judgement, are_round, judge, to_digits
from refweyl.files.columns import ParsedTable
from refweyl.files.numerals import Entry, Numeral, joined
from refweyl.files.table import Table
from refweyl.limits import MAX_DATA_DIGITS, require_count
from refweyl.model.data import Origin
from refweyl.model.rounding import UNIFORM_SIGMA, magnitude, power_of_ten
from refweyl.progress import track

_EIGENVALUES = ("lambda", "nu", "z")
_NONE = Fraction(0)

_FLOAT_DIGITS = range(15, 20)
"""How many digits programs write for a float64: from a spreadsheet's 15 to NumPy's 19."""
_SHORT_DECIMAL = 10**14
"""A decimal of fewer units than this fits a float64 with a digit to spare, so it was not rounded to one."""
_BELOW_ROUNDING = 4
"""A sigma this many times below that of the rounding is warned of. Less would warn of ordinary tables."""


class Reading(NamedTuple):
    """A number, its standard uncertainty, and where it stands."""

    value: Expression
    sigma: Fraction
    origin: Origin


class Readings(ParsedTable):
    """Gives a table's numbers their uncertainties, and keeps account of the rules used and of warnings.

    `user_digits` are the significant digits that the user states, and they hold. `file_digits` come from
    the file's first line, and hold unless the numbers have since lost some.
    """

    def __init__(
        self,
        table: Table,
        user_digits: int | None = None,
        file_digits: int | None = None,
        kinetic: object = None,
    ) -> None:
        if user_digits is not None:
            require_count("--data-digits", user_digits, 1, MAX_DATA_DIGITS)
            if file_digits is not None and user_digits > file_digits:
                raise BadInput(
                    f"--data-digits contradicts {table.source}, which says digits={file_digits}; leave it out"
                )
        super().__init__(table, kinetic)
        self.user_digits, self.stated_digits = user_digits, user_digits or file_digits
        self.warnings = list(table.warnings)
        self.used_sigmas: set[str] = set()
        self._rules: dict[str, list[str]] = {}

    @property
    def accuracy(self) -> str:
        """Where the uncertainties came from, in words."""
        if len(self._rules) <= 1:
            return next(iter(self._rules), "exact data")
        return "; ".join(f"{' and '.join(columns)}: {rule}" for rule, columns in self._rules.items())

    def measured(
        self, name: str, rows: Sequence[int], *, real: bool = False, peers: Iterable[str] = ()
    ) -> list[Reading]:
        """These rows of a column of measured numbers.

        Round numbers alone don't show their accuracy. They then have that of the columns `peers`.
        """
        values = [self.finite(name, row, real=real) for row in track(rows, f"checking {name}")]
        parts = [self.parts(name, row) for row in rows]
        numerals = [numeral for pair in parts for numeral in pair]
        is_round = are_round(numerals)
        factor = self.units.factor(name)
        alike = [peer for peer in peers if is_round and self.units.factor(peer) == factor]
        others = [numeral for peer in alike for numeral in self.numerals(peer)]
        judged = self._judge(name, numerals, others)
        column = f"sigma_{name}" if f"sigma_{name}" in self.entries else "sigma"
        readings, too_fine, unstated = [], [], []
        each_row = zip(track(rows, f"weighing {name}"), values, parts, _by_row(judged, parts), strict=True)
        for row, value, pair, (judged_parts, rounding) in each_row:
            found = self._at(name, row)
            if not self.user_digits:
                rounding = max(rounding, _rounding_of_estimate(found))
            sigma = self._sigma(column, name, row)
            if sigma and name in ("alpha", "slope") and column == "sigma":  # It may be meant for λ alone.
                sigma = max(sigma, rounding)
            if sigma and _BELOW_ROUNDING * sigma < rounding and not is_round:
                too_fine.append(row)
            if pair and self._at(column, row) is None:
                unstated.append(row)
            uncertainty, error = sigma or rounding, self.error(name, row)
            if error > uncertainty:
                uncertainty = error
                self._note(name, "the errors of the estimates")
            elif sigma or pair:
                self._note(name, f"the column {column}" if sigma else judged.rule)
            if judged_parts != [numeral.value for numeral in pair]:
                value = joined(judged_parts)
            readings.append(self._converted(name, row, value, uncertainty))
        if unstated and any(self._at(column, row) for row in rows):
            self.warnings.append(
                f"{self.place(name, unstated[0])}: {column} is missing, so {name} is taken to be as accurate "
                "as its digits; fill it in if it is not"
            )
        if too_fine:
            self.warnings.append(
                f"{self.place(name, too_fine[0])}: sigma is below the rounding of {name} ({judged.rule}), so "
                "the error estimate may be too small; write more digits, or raise sigma"
            )
        return readings

    def chosen(self, name: str, row: int, *, real: bool = False) -> Reading:
        """A number that was chosen. It is exact, unless it has a column of uncertainties or an error."""
        value = self.finite(name, row, real=real)
        sigma = max(self._sigma(f"sigma_{name}", name, row), self.error(name, row))
        return self._converted(name, row, value, sigma)

    def points(self, name: str, rows: Sequence[int], values: str) -> list[Reading]:
        """The chosen points at which the column `values` was measured.

        They count as rounded if they seem to have passed through floats together with the values.
        """
        found = [self.chosen(name, row) for row in rows]
        parts = [self.parts(name, row) for row in rows]
        numerals = [numeral for pair in parts for numeral in pair]
        point_digits, value_digits = _most_digits(numerals), _most_digits(self.numerals(values))
        formats = {numeral.format.name for numeral in numerals if numeral.format}
        fill_a_float = point_digits in _FLOAT_DIGITS and value_digits in _FLOAT_DIGITS
        are_floats = fill_a_float or (formats and not are_round(numerals))
        keep_their_digits = self.stated_digits and self.stated_digits <= value_digits
        if not are_floats or keep_their_digits:
            return found
        judged = judge(numerals)
        longest = max(abs(value) / unit for value, unit in zip(judged.values, judged.units, strict=True))
        is_short = longest < _SHORT_DECIMAL and judged.rule not in formats
        if not is_short:
            self._note(name, judged.rule)
        for k, (judged_parts, rounding) in enumerate(_by_row(judged, parts)):
            if judged_parts:
                rounded = self._converted(
                    name, rows[k], joined(judged_parts), _NONE if is_short else rounding
                )
                found[k] = rounded._replace(sigma=found[k].sigma or rounded.sigma)
        return found

    def error(self, name: str, row: int) -> Fraction:
        """The error of an `Estimate`, and 0 for any other number."""
        found = self._at(name, row)
        return (found.error if found else None) or _NONE

    def _converted(self, name: str, row: int, value: Expression, sigma: Fraction) -> Reading:
        """A number and its uncertainty, from the unit of their column to the common one."""
        factor = self.units.factor(name)
        return Reading(value if factor == 1 else value * factor, sigma * factor, self.origin(name, row))

    def _sigma(self, column: str, name: str, row: int) -> Fraction:
        """The uncertainty that a `column` gives to the quantity `name`, in the unit of that; or 0."""
        self.used_sigmas.add(column)
        if (cell := self.cell(column, row)) is None:
            return _NONE
        value = self.finite(column, row, real=True)
        if sign_of(value, "an uncertainty") < 0:
            raise self.refusal(column, row, "an uncertainty can't be negative")
        factor, is_relative = (
            (Fraction(1), True) if cell.is_percent else self.units.of_uncertainty(column, name)
        )
        return magnitude(value) * factor * (magnitude(self.finite(name, row)) if is_relative else 1)

    def _judge(self, name: str, numerals: list[Numeral], peers: list[Numeral]) -> Judgement:
        """The rounding of a column: by the stated digits if there are any, and else by those written."""
        if not numerals:
            return Judgement([], [], "exact data")
        is_round = are_round(numerals)
        written = judge(numerals + peers, spectrum=name in _EIGENVALUES and not is_round)
        digits = self.stated_digits
        if digits is None:
            return written
        claimed = to_digits(numerals, digits)
        pairs = list(zip(written.units, claimed.units, numerals, strict=False))
        lost = not is_round and any(seen > 10 * said and numeral.value for seen, said, numeral in pairs)
        if lost and self.user_digits:
            self.warnings.append(
                f"{name} shows only {written.rule}, and is taken to have {digits} digits as told; if it has "
                "not, the error estimate is too small"
            )
        elif lost:
            self.warnings.append(
                f"the file says digits={digits}, but {name} shows only {written.rule}, which is used; "
                "a spreadsheet keeps 15 digits at most"
            )
            return Judgement(written.values, [max(seen, said) for seen, said, _ in pairs], written.rule)
        return claimed

    def _note(self, name: str, rule: str) -> None:
        if name not in self._rules.setdefault(rule, []):
            self._rules[rule].append(name)


def _by_row(
    judged: Judgement, parts: Iterable[Sequence[Numeral]]
) -> Iterator[tuple[list[Fraction], Fraction]]:
    """For each row, the judged values of its parts, and the standard uncertainty of the coarser rounding."""
    start = 0
    for pair in parts:
        end = start + len(pair)
        yield judged.values[start:end], max(judged.units[start:end], default=0) * UNIFORM_SIGMA
        start = end


def _rounding_of_estimate(found: Entry | None) -> Fraction:
    """An `Estimate` is rounded to its own digits, however many the rest of its column has."""
    if found is None or found.error is None:
        return _NONE
    units = [power_of_ten(part.place) for part in found.parts if part.value]
    return max(units, default=_NONE) * UNIFORM_SIGMA


def _most_digits(numerals: Iterable[Numeral]) -> int:
    return max((numeral.significant for numeral in numerals), default=0)

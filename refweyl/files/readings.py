"""The columns of a table as exact numbers: chosen ones as they stand, measured ones with an uncertainty."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from refweyl.errors import BadInput
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import approximately, sign_of
from refweyl.expressions.expression import Expression
from refweyl.files.accuracy import Judgement, are_round, judge, to_digits
from refweyl.files.numerals import Entry, Numeral, entry, joined
from refweyl.files.table import Cell, Table
from refweyl.limits import MAX_DATA_DIGITS, MAX_INDEX, require_count
from refweyl.model.rounding import UNIFORM_SIGMA, magnitude
from refweyl.progress import track

_EIGENVALUES = ("lambda", "nu", "z")
_LARGEST = Fraction(1e150)
_UNBOUNDED = ("weyl", "m_function", "h", "alpha", "response")
_WORDS_FOR_H = {"dirichlet": "inf", "neumann": "0"}
_SPREADSHEET_DIGITS = range(15, 20)


class Reading(NamedTuple):
    """A measured number, its standard uncertainty, and where it stands."""

    value: Expression
    sigma: Fraction
    where: str


class Readings:
    """Reads a table, and keeps account of the accuracy that it used and of what is suspicious.

    `stated` digits come from the user and hold. `stamped` digits come from the file's first line, and hold
    unless the numbers have since lost some.
    """

    def __init__(self, table: Table, stated: int | None = None, stamped: int | None = None) -> None:
        if stated is not None:
            require_count("--data-digits", stated, 1, MAX_DATA_DIGITS)
            if stamped is not None and stated > stamped:
                raise BadInput(
                    f"--data-digits contradicts {table.source}, which says digits={stamped}; leave it out"
                )
        self.table, self.stated, self.stamped = table, stated, stamped
        self.warnings = list(table.warnings)
        self._rules: dict[str, list[str]] = {}
        self.entries = {
            name: [self._entry(name, cell) for cell in track(cells, f"reading {name}")]
            for name, cells in table.columns.items()
        }

    @property
    def accuracy(self) -> str:
        """Where the uncertainties came from, in words."""
        if len(self._rules) <= 1:
            return next(iter(self._rules), "exact data")
        return "; ".join(f"{' and '.join(columns)}: {rule}" for rule, columns in self._rules.items())

    def place(self, name: str, row: int) -> str:
        """Where a row stands."""
        cells = self.table.columns[name]
        return cells[row].where if row < len(cells) else f"row {row + 1}"

    def refusal(self, name: str, row: int, cause: str) -> BadInput:
        """An error about one cell."""
        return self.table.refusal(name, self.place(name, row), cause)

    def cell(self, name: str, row: int) -> Entry | None:
        """A cell, with the imaginary part from its own column; None if it is empty or there is none."""
        real, imaginary = self._at(name, row), self._at(f"{name}_im", row)
        if real is None or real.value is None or imaginary is None:
            return real
        if imaginary.value is None or len(real.parts) != 1 or len(imaginary.parts) != 1:
            raise self.refusal(name, row, f"with a column {name}_im, each part must be a finite real decimal")
        parts = real.parts + imaginary.parts
        return Entry(joined([part.value for part in parts]), parts)

    def filled(self, *columns: str) -> list[int]:
        """The rows that have a number in one of these columns. Each must have one in all of them."""
        length = max(len(self.entries[name]) for name in columns)
        rows = [k for k in range(length) if any(self.cell(name, k) for name in columns)]
        for name in columns:
            if (empty := next((k for k in rows if not self.cell(name, k)), None)) is not None:
                raise self.refusal(name, empty, "the number is missing; fill it in, or remove the row")
        return rows

    def chosen(self, name: str, row: int) -> Expression | None:
        """A number that is exact, or None for infinity."""
        found = self.cell(name, row)
        return found.value if found else None

    def finite(self, name: str, row: int, *, real: bool = False) -> Expression:
        """A number that is exact, and must be finite."""
        value = self.chosen(name, row)
        if value is None or (real and value.rational is None and approximately(value).imag):
            raise self.refusal(name, row, f"this must be a finite {'real ' if real else ''}number")
        if name not in _UNBOUNDED and magnitude(value) > _LARGEST:
            raise self.refusal(
                name, row, f"the limit is {float(_LARGEST):.0e}; correct the number, or use another unit"
            )
        return value

    def index(self, row: int) -> int | None:
        """A row's index, if there is such a column."""
        if "index" not in self.entries:
            return None
        value = self.chosen("index", row)
        whole = None if value is None else value.rational
        if whole is None or whole.denominator != 1 or not 0 <= whole <= MAX_INDEX:
            raise self.refusal("index", row, f"an index must be a whole number from 0 to {MAX_INDEX}")
        return int(whole)

    def measured(
        self, name: str, rows: Sequence[int], *, real: bool = False, peers: Iterable[str] = ()
    ) -> list[Reading]:
        """These rows of a column. One of round numbers alone is as accurate as the columns of its `peers`."""
        values = [self.finite(name, row, real=real) for row in track(rows, f"checking {name}")]
        parts = [found.parts if (found := self.cell(name, row)) else () for row in rows]
        numerals = [numeral for pair in parts for numeral in pair]
        is_round = are_round(numerals)
        others = [numeral for peer in peers for numeral in self._numerals(peer)] if is_round else []
        judged = self._judge(name, numerals, others)
        column = f"sigma_{name}" if f"sigma_{name}" in self.entries else "sigma"
        seen, units = iter(judged.values), iter(judged.units)
        readings, too_fine, unstated = [], [], []
        for row, value, pair in zip(track(rows, f"weighing {name}"), values, parts, strict=True):
            rounding = max((next(units) for _ in pair), default=0) * UNIFORM_SIGMA
            sigma = self.sigma(column, row)
            if sigma and name == "alpha" and column == "sigma":
                sigma = max(sigma, rounding)
            if sigma and 4 * sigma < rounding and not is_round:
                too_fine.append(row)
            if pair and self._at(column, row) is None:
                unstated.append(row)
            if sigma or pair:
                self._note(name, f"the column {column}" if sigma else judged.rule)
            judged_parts = [next(seen) for _ in pair]
            if judged_parts != [numeral.value for numeral in pair]:
                value = joined(judged_parts)
            readings.append(Reading(value, sigma or rounding, self.place(name, row)))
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

    def sigma(self, name: str, row: int) -> Fraction:
        """An uncertainty that the table gives, or 0."""
        if self.cell(name, row) is None:
            return Fraction(0)
        value = self.finite(name, row, real=True)
        if sign_of(value, "an uncertainty") < 0:
            raise self.refusal(name, row, "an uncertainty can't be negative")
        return magnitude(value)

    def points(self, name: str, rows: Sequence[int], values: str) -> list[Reading]:
        """Chosen points are exact, unless they and their `values` both fill a float: then both were cut."""
        found = [
            Reading(self.finite(name, k), self.sigma(f"sigma_{name}", k), self.place(name, k)) for k in rows
        ]
        parts = [cell.parts if (cell := self.cell(name, row)) else () for row in rows]
        numerals = [numeral for pair in parts for numeral in pair]
        lengths = [
            max((n.significant for n in column), default=0) for column in (numerals, self._numerals(values))
        ]
        vouched = self.stated or self.stamped or 0
        formats = {numeral.format.name for numeral in numerals if numeral.format}
        are_cut = set(lengths) <= set(_SPREADSHEET_DIGITS) or (formats and not are_round(numerals))
        if not are_cut or 0 < vouched <= lengths[1]:
            return found
        judged = judge(numerals)
        is_short = max(abs(v) / unit for v, unit in zip(judged.values, judged.units, strict=True)) < 10**14
        is_short = is_short and judged.rule not in formats
        if not is_short:
            self._note(name, judged.rule)
        seen, units = iter(judged.values), iter(judged.units)
        for k, pair in enumerate(parts):
            if pair:
                rounding = max(next(units) for _ in pair) * UNIFORM_SIGMA * (not is_short)
                found[k] = Reading(
                    joined([next(seen) for _ in pair]), found[k].sigma or rounding, found[k].where
                )
        return found

    def _judge(self, name: str, numerals: list[Numeral], peers: list[Numeral]) -> Judgement:
        if not numerals:
            return Judgement([], [], "exact data")
        is_round = are_round(numerals)
        written = judge(numerals + peers, spectrum=name in _EIGENVALUES and not is_round)
        digits = self.stated or self.stamped
        if digits is None:
            return written
        claimed = to_digits(numerals, digits)
        pairs = list(zip(written.units, claimed.units, numerals, strict=False))
        lost = not is_round and any(seen > 10 * said and numeral.value for seen, said, numeral in pairs)
        if lost and self.stated:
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

    def _numerals(self, name: str) -> list[Numeral]:
        return [numeral for found in self.entries[name] if found for numeral in found.parts]

    def _at(self, name: str, row: int) -> Entry | None:
        column = self.entries.get(name, [])
        return column[row] if row < len(column) else None

    def _entry(self, name: str, cell: Cell) -> Entry | None:
        content = cell.content
        try:
            if isinstance(content, str):
                return entry(_WORDS_FOR_H.get(content.strip().lower(), content) if name == "h" else content)
            if isinstance(content, BadInput):
                raise content
            if content is None:  # Python's word for a pole or a Dirichlet end.
                return Entry(None)
            return Entry(None if str(content).lstrip("+-") in ("inf", "oo", "Infinity") else exact(content))
        except BadInput as error:
            raise self.table.refusal(name, cell.where, error) from None

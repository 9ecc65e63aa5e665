"""The columns of a table as exact numbers. A cell that is not what it should be is refused by its place."""

from fractions import Fraction

from refweyl.errors import BadInput
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import Expression
from refweyl.files.numerals import Entry, Numeral, entry, joined
from refweyl.files.table import Cell, Table
from refweyl.files.units import ColumnUnits
from refweyl.limits import MAX_INDEX
from refweyl.model.data import Origin
from refweyl.model.rounding import magnitude
from refweyl.progress import track

_LARGEST = Fraction(1e150)
"""The largest point, eigenvalue or uncertainty. Its square is still a float64."""
_UNBOUNDED = ("weyl", "m_function", "h", "alpha", "slope", "response")
_WORDS_FOR_H = {"dirichlet": "inf", "neumann": "0"}


class ParsedTable:
    """A table with the number in each of its cells, as it is written. `units` converts them."""

    def __init__(self, table: Table, kinetic: object = None) -> None:
        self.table, self.units = table, ColumnUnits(table, kinetic)
        self.entries = {
            name: [self._entry(name, cell) for cell in track(cells, f"reading {name}")]
            for name, cells in table.columns.items()
        }

    def place(self, name: str, row: int) -> str:
        """Where a row stands."""
        cells = self.table.columns[name]
        return cells[row].where if row < len(cells) else f"row {row + 1}"

    def origin(self, name: str, row: int) -> Origin:
        """A row's number, with its place."""
        return Origin(row, self.place(name, row))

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

    def value(self, name: str, row: int) -> Expression | None:
        """A number as it stands, or None for infinity."""
        found = self.cell(name, row)
        return found.value if found else None

    def finite(self, name: str, row: int, *, real: bool = False) -> Expression:
        """A number as it stands, which must be finite."""
        value = self.value(name, row)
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
        value = self.value("index", row)
        whole = None if value is None else value.rational
        if whole is None or whole.denominator != 1 or not 0 <= whole <= MAX_INDEX:
            raise self.refusal("index", row, f"an index must be a whole number from 0 to {MAX_INDEX}")
        return int(whole)

    def parts(self, name: str, row: int) -> tuple[Numeral, ...]:
        """The decimals of a cell's real and imaginary parts. An exact number has none."""
        found = self.cell(name, row)
        return found.parts if found else ()

    def numerals(self, name: str) -> list[Numeral]:
        """All the decimals in a column."""
        return [numeral for found in self.entries[name] if found for numeral in found.parts]

    def _at(self, name: str, row: int) -> Entry | None:
        column = self.entries.get(name, [])
        return column[row] if row < len(column) else None

    def _entry(self, name: str, cell: Cell) -> Entry | None:
        if isinstance(cell.parsed, BadInput):
            raise self.table.refusal(name, cell.where, cell.parsed)
        text = _WORDS_FOR_H.get(cell.content.strip().lower(), cell.content) if name == "h" else cell.content
        try:
            return cell.parsed or entry(text)
        except BadInput as error:
            raise self.table.refusal(name, cell.where, error) from None

"""Named columns of cells, from a file of any format or from a caller's lists."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from refweyl.errors import BadInput
from refweyl.files.numerals import Entry
from refweyl.limits import MAX_ROWS


class Cell(NamedTuple):
    """The text of a cell, and where it stands: "line 7".

    What did not come as text, such as a caller's `Fraction`, is in `parsed` instead. If it is no number,
    that is the `BadInput` to raise should its column be used.
    """

    content: str
    where: str
    parsed: Entry | BadInput | None = None


@dataclass(frozen=True)
class Table:
    """`columns` has the standard names, and `labels` each as it was written.

    `preamble` is the text above the data, and `units` has those that the columns name. `empty_rows` are the
    places of the rows among the data that have no cell in any of the columns, each with whether it has a
    number in another one.
    """

    source: str
    columns: dict[str, list[Cell]]
    preamble: Sequence[str] = ()
    warnings: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    empty_rows: Sequence[tuple[str, bool]] = ()

    def only(self, names: Collection[str]) -> "Table":
        """Return the table with these of its columns."""
        return replace(self, columns={name: cells for name, cells in self.columns.items() if name in names})

    def refusal(self, name: str, where: str, cause: object) -> BadInput:
        """An error about one cell of a column."""
        return BadInput(f"{self.source}, {where}, column {name}: {cause}")


class NoHeader(BadInput):
    """Nothing names the columns. `width` is their number if they hold only numbers, and else 0."""

    def __init__(self, cause: str, remedy: str = "", width: int = 0) -> None:
        super().__init__(f"{cause}; {remedy}" if remedy else cause)
        self.cause, self.width = cause, width


def require_rows(count: int, source: str) -> None:
    """Refuse a table that is too long."""
    if count > MAX_ROWS:
        raise BadInput(f"{source} has more than the limit of {MAX_ROWS} rows; keep a part of them")

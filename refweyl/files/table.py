"""Named columns of cells, from a file of any format or from a caller's lists."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from refweyl.errors import BadInput
from refweyl.limits import MAX_ROWS


class Cell(NamedTuple):
    """Text with a decimal point, or a caller's number, and where it stands: "line 7"."""

    content: Any
    where: str


@dataclass(frozen=True)
class Table:
    """`columns` has the standard names, and `labels` each as it was written.

    `preamble` is the text above the data.
    """

    source: str
    columns: dict[str, list[Cell]]
    preamble: Sequence[str] = ()
    warnings: Sequence[str] = ()
    labels: Mapping[str, str] = field(default_factory=dict)

    @contextmanager
    def reading(self, name: str, cell: Cell) -> Iterator[None]:
        """Give an error inside the block the cell's place."""
        try:
            yield
        except BadInput as error:
            raise BadInput(f"{self.source}, {cell.where}, column {name}: {error}") from None


def require_rows(count: int, source: str) -> None:
    """Refuse a table that is too long."""
    if count > MAX_ROWS:
        raise BadInput(f"{source} has more than the limit of {MAX_ROWS} rows; keep a part of them")

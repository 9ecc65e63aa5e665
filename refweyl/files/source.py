"""From a path, or from a caller's lists, to a table."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

from refweyl.errors import BadInput
from refweyl.expressions.convert import listed
from refweyl.files.binary import binary_table
from refweyl.files.dataset import INDEX, dataset_refusal, is_dataset
from refweyl.files.floats import FLOAT64, is_masked, scalar_text
from refweyl.files.header import table_in
from refweyl.files.names import given_labels
from refweyl.files.table import Cell, Table
from refweyl.files.text import decoded, text_cuts
from refweyl.limits import MAX_FILE_BYTES
from refweyl.numerics.precision import Estimate, decimal

FilePath: TypeAlias = str | os.PathLike[str]
Columns: TypeAlias = str | Sequence[str] | None

_OCTAVE_TEXT = re.compile(
    r"(?:[#%].*\n|\n)*?[#%] name: \S+ *\n[#%] type: [\w ]*(?:"
    r"(?:matrix|range|string|struct|cell) *\n[#%] (?:rows:|ndims:|nnz:|elements:|length:|base,)"
    r"|(?:scalar|bool) *\n *(?:[-+(0-9]|Inf|N[aA])|(?:handle|class|object) *\n)"
)
"""The start of a variable. A name and a type alone may be comments above a table."""


def contents(path: FilePath) -> bytes:
    """The bytes of a file that is within the limit, and is not a part of a dataset."""
    if os.path.isfile(os.path.join(path, INDEX)):
        raise dataset_refusal(os.fspath(path))
    try:
        with open(path, "rb") as stream:
            raw = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise BadInput(f"can't read {path}: {error.strerror or error}; check the path") from error
    if is_dataset(raw):
        raise dataset_refusal(os.fspath(path))
    if len(raw) > MAX_FILE_BYTES:
        raise BadInput(f"{path} is larger than the limit of {MAX_FILE_BYTES} bytes; keep a part of the data")
    return raw


def file_table(
    raw: bytes, path: FilePath, columns: Columns = None, decimal: str | None = None, sheet: str | None = None
) -> Table:
    """The table in a file of any format that refweyl reads. Its numbers are still text."""
    source, labels = os.fspath(path), None if columns is None else given_labels(columns)
    table = binary_table(raw, source, labels, decimal, sheet)
    table = table or _text_table(decoded(raw, source), source, labels, decimal)
    if not any(table.columns.values()):
        raise BadInput(f"{source} has a header but no rows; put the data below the header")
    return table


def _text_table(text: str, source: str, labels: list[str] | None, decimal: str | None) -> Table:
    if not _OCTAVE_TEXT.match(text):
        return table_in(text_cuts(text.split("\n")), source, labels, decimal)
    from refweyl.files.arrays import arrays_table  # These load NumPy, which other text doesn't need.
    from refweyl.files.octave import octave_variables

    return arrays_table(octave_variables(text, source), source, labels)


def list_table(measured: Mapping[str, Any], others: Mapping[str, Any]) -> Table:
    """A caller's lists as a table. Measured numbers become the text that shows their accuracy.

    One number in `others` holds for every row, and None leaves its column out. A masked entry is missing.
    """
    columns = {name: written(listed(items)) for name, items in measured.items()}
    length = max(map(len, columns.values()))
    for name, items in others.items():
        if items is not None:
            found = listed(items)
            is_one = bool(found) and found[0] is items
            columns[name] = ["" if is_masked(item) else item for item in found] * (length if is_one else 1)
    if not length:
        raise BadInput("the data are empty; give at least one number")
    cells = {
        name: [Cell(item, f"item {k}") for k, item in enumerate(items)] for name, items in columns.items()
    }
    return Table("the data", cells)


def written(items: list[Any]) -> list[Any]:
    """Numbers as text. mpmath's carry no precision, so the longest mantissa among them stands for it."""
    parts = [part for item in items if _is_mpmath(item) for part in (item.real, item.imag)]
    bits = max((part._mpf_[3] for part in parts), default=0)

    def text(item: Any) -> Any:
        if isinstance(item, Estimate):
            return str(item)
        if _is_mpmath(item) and bits > FLOAT64.bits:
            return decimal(item, math.floor(bits * math.log10(2)))
        if _is_mpmath(item):
            item = complex(item) if item.imag else float(item.real)
        if hasattr(item, "dtype") and not item.ndim:
            if item.dtype.kind != "O" or is_masked(item):
                return scalar_text(item)
            item = item.item()
        return str(item) if isinstance(item, int | float | complex | Decimal) else item

    return [text(item) for item in items]


def _is_mpmath(item: Any) -> bool:
    return (hasattr(item, "_mpf_") or hasattr(item, "_mpc_")) and not hasattr(item, "free_symbols")

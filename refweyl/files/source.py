"""From a path to a table, whatever the file's format."""

import os
import re
from collections.abc import Sequence
from typing import TypeAlias

from refweyl.errors import BadInput
from refweyl.files.binary import binary_table
from refweyl.files.dataset import INDEX, dataset_refusal, is_dataset
from refweyl.files.header import table_in
from refweyl.files.names import given_labels
from refweyl.files.table import Table
from refweyl.files.text import decoded, text_cuts
from refweyl.limits import MAX_FILE_BYTES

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

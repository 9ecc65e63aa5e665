"""Tables in the files of NumPy, Matlab and Excel. Each library is loaded only for its own files."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import Any

from refweyl.errors import BadInput
from refweyl.files import names
from refweyl.files.table import Cell, Table, require_rows
from refweyl.files.text import text_table
from refweyl.limits import MAX_FILE_BYTES, MAX_ROWS

_MOST_SHEET_COLUMNS = 200


def binary_table(
    raw: bytes, source: str, labels: list[str] | None, decimal: str | None, sheet: str | None
) -> Table | None:
    """The table in a binary file, which is known by its first bytes. None if the file is not one."""
    if raw.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise BadInput(
            f"{source} is HDF5, as a version 7.3 MAT-file is; save it again with save(name, '-v7')"
        )
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadInput(f"{source} is an old or locked Excel file; save it as .xlsx or CSV, with no password")
    with _library_errors(source):
        if raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            members = zipfile.ZipFile(io.BytesIO(raw)).infolist()
            if sum(member.file_size for member in members) > 4 * MAX_FILE_BYTES:
                raise BadInput(
                    f"{source} unpacks to more than {4 * MAX_FILE_BYTES} bytes; save the data alone"
                )
            if any(member.filename.startswith("xl/") for member in members):
                return _workbook(raw, source, labels, decimal, sheet)
            if not all(member.filename.endswith(".npy") for member in members):
                raise BadInput(f"{source} is an archive, but not .xlsx or .npz; save the data as CSV")
            return _from_arrays(_numpy_arrays(raw), source, labels)
        if raw.startswith(b"\x93NUMPY"):
            return _from_arrays(_numpy_arrays(raw), source, labels)
        if raw.startswith(b"MATLAB 5") or (source.lower().endswith(".mat") and 0 in raw[:4]):
            from scipy.io import loadmat

            return _from_arrays(loadmat(io.BytesIO(raw), simplify_cells=True), source, labels)
    return None


@contextmanager
def _library_errors(source: str) -> Iterator[None]:
    """The libraries raise errors of every type on a damaged file, and warn of styles that don't matter."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except BadInput:
        raise
    except Exception as error:
        cause = "it holds Python objects, not numbers" if "pickle" in str(error) else str(error)[:120]
        raise BadInput(f"can't read {source}: {cause}; save it again as plain arrays, or as CSV") from error


def _numpy_arrays(raw: bytes) -> dict[str, Any]:
    import numpy

    loaded = numpy.load(io.BytesIO(raw), allow_pickle=False)
    return dict(loaded) if hasattr(loaded, "files") else {"the array": loaded}


def _flattened(variables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Every array by name, with the fields of structures among them."""
    import numpy

    for name, content in variables.items():
        if isinstance(content, Mapping):
            yield from _flattened(content)
        elif not name.startswith("__"):
            array = numpy.asarray(content).squeeze()
            if array.dtype.names:
                yield from _flattened({field: array[field] for field in array.dtype.names})
            elif array.dtype.kind in "iufcUS":
                yield name, array


def _from_arrays(variables: Mapping[str, Any], source: str, labels: list[str] | None) -> Table:
    """Columns from vectors that have their names, or from one matrix whose columns `labels` name."""
    everything = list(_flattened(variables))
    arrays = [(name, array) for name, array in everything if array.ndim]
    inventory = ", ".join(f"{name} {array.shape}" for name, array in everything[:12]) or "no numbers"
    if labels is None:
        arrays += [
            (name, array) for name, array in everything if not array.ndim and names.meaning(name) == "sigma"
        ]
        labels, vectors = [name for name, _ in arrays], [array for _, array in arrays]
    elif len(arrays) == 1 and arrays[0][1].ndim == 2:
        matrix = arrays[0][1]
        vectors = list(matrix.T if matrix.shape[1] == len(labels) else matrix)
    else:
        vectors = [array for _, array in arrays]
    places = names.positions(labels, source)
    if (
        not names.KEYS & set(places)
        or len(vectors) != len(labels)
        or any(vectors[k].ndim > 1 for k in places.values())
    ):
        raise BadInput(
            f"{source} holds {inventory}; save vectors with names such as z and weyl, or one matrix, and "
            "name each of its columns with --columns"
        )
    length = max(vectors[place].size for place in places.values())
    require_rows(length, source)
    columns = {}
    for name, place in places.items():
        items = vectors[place] if vectors[place].ndim else [vectors[place][()]] * length
        columns[name] = [Cell(_text(item.item()), f"row {k + 1}") for k, item in enumerate(items)]
    written = {name: labels[place] for name, place in places.items()}
    return Table(source, columns, warnings=names.unused_uncertainties(labels), labels=written)


def _text(item: Any) -> str:
    return "" if item is None else item.decode() if isinstance(item, bytes) else str(item)


def _workbook(
    raw: bytes, source: str, labels: list[str] | None, decimal: str | None, sheet: str | None
) -> Table:
    """The one sheet that holds a table, or the sheet that the user named."""
    try:
        import openpyxl
    except ImportError:
        raise BadInput(
            f"reading {source} needs openpyxl; install refweyl[excel], or save it as CSV"
        ) from None
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=d) for d in (True, False)
    )
    if sheet is not None and sheet not in values.sheetnames:
        raise BadInput(f"{source} has no sheet {sheet!r}; its sheets are {', '.join(values.sheetnames)}")
    tables, refusals = {}, []
    for page in values.worksheets:
        if page.title == sheet or (sheet is None and page.sheet_state == "visible"):
            text = _sheet_text(page, formulas[page.title], decimal)
            try:
                if text.strip():
                    tables[page.title] = text_table(text, source, labels, decimal, unit="row")
            except BadInput as refusal:
                refusals.append(refusal)
    if len(tables) > 1:
        raise BadInput(f"{source} has data on the sheets {', '.join(tables)}; choose one with --sheet")
    refusals.sort(key=lambda refusal: " has no " in str(refusal))
    if refusals and not (tables and " has no " in str(refusals[0])):
        raise refusals[0]
    if not tables:
        raise BadInput(f"{source} is empty; put a header and the data on a sheet")
    return next(iter(tables.values()))


def _sheet_text(values: Any, formulas: Any, decimal: str | None) -> str:
    """A sheet as lines with tabs. A formula that was never computed is left as text, and so is refused."""
    for page in (values, formulas):
        page.reset_dimensions()
    rows = zip(*(page.iter_rows(values_only=True) for page in (values, formulas)), strict=True)
    lines = []
    for computed, typed in islice(rows, 11 * MAX_ROWS):
        pairs = islice(zip(computed, typed, strict=True), _MOST_SHEET_COLUMNS)
        cells = [_sheet_cell(formula if value is None else value, decimal) for value, formula in pairs]
        lines.append("\t".join(cells))
    return "\n".join(lines)


def _sheet_cell(item: Any, decimal: str | None) -> str:
    if isinstance(item, float) and decimal == "comma":
        return str(item).replace(".", ",")
    return " ".join(_text(item).replace('"', "").split())

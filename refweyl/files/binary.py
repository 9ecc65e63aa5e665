"""Binary files, known by their first bytes. Each library is loaded only for its own files."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from refweyl.errors import BadInput
from refweyl.files.table import Table
from refweyl.files.workbook import workbook_table
from refweyl.limits import MAX_FILE_BYTES

_MOST_UNPACKED_BYTES = 4 * MAX_FILE_BYTES


def binary_table(
    raw: bytes, source: str, labels: list[str] | None, decimal: str | None, sheet: str | None
) -> Table | None:
    """The table in a binary file. None if the file is not one."""
    if raw.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise BadInput(
            f"{source} is HDF5, as a version 7.3 MAT-file is; save it again with save(name, '-v7')"
        )
    if raw.startswith(b"Octave-1-"):
        raise BadInput(f"{source} is in Octave's own binary format; save it again with save('-v7', name)")
    if raw.startswith(b"\x1f\x8b"):
        raise BadInput(f"{source} is compressed with gzip; unpack it first")
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadInput(f"{source} is an old or locked Excel file; save it as .xlsx or CSV, with no password")
    with _library_errors(source):
        if raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            if _is_workbook(raw, source):
                return workbook_table(raw, source, labels, decimal, sheet)
            variables = _numpy_arrays(raw)
        elif raw.startswith(b"\x93NUMPY"):
            variables = _numpy_arrays(raw)
        elif raw.startswith(b"MATLAB 5") or (source.lower().endswith(".mat") and 0 in raw[:4]):
            from scipy.io import loadmat

            variables = loadmat(io.BytesIO(raw), simplify_cells=True)
        else:
            return None
        from refweyl.files.arrays import arrays_table

        return arrays_table(variables, source, labels)


def _is_workbook(raw: bytes, source: str) -> bool:
    """Whether an archive is .xlsx rather than .npz. Any other is refused."""
    members = zipfile.ZipFile(io.BytesIO(raw)).infolist()
    if sum(member.file_size for member in members) > _MOST_UNPACKED_BYTES:
        raise BadInput(f"{source} unpacks to more than {_MOST_UNPACKED_BYTES} bytes; save the data alone")
    if any(member.filename.startswith("xl/") for member in members):
        return True
    if not all(member.filename.endswith(".npy") for member in members):
        raise BadInput(f"{source} is an archive, but not .xlsx or .npz; save the data as CSV")
    return False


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


def _numpy_arrays(raw: bytes) -> dict[str, object]:
    import numpy

    loaded = numpy.load(io.BytesIO(raw), allow_pickle=False)
    return dict(loaded) if isinstance(loaded, numpy.lib.npyio.NpzFile) else {"the array": loaded}

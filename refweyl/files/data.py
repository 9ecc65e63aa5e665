"""Reading a data file."""

from typing import TypedDict, Unpack

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact
from refweyl.files.kinds import Data, interpreted
from refweyl.files.source import Columns, FilePath, contents, file_table
from refweyl.limits import MAX_ROWS
from refweyl.model.data import WeylData
from refweyl.model.interval import AnyInterval
from refweyl.model.records import Response, Spectrum

_DESCRIPTIONS = {
    WeylData: "data about M, which read_data reads",
    Spectrum: "one spectrum, which needs a model of the left end; read_spectrum reads it",
    Response: "a rod's frequency response, which read_response reads",
}


class ReadOptions(TypedDict, total=False):
    """The options of `read_data`."""

    columns: Columns
    decimal: str | None
    sheet: str | None
    interval: AnyInterval | None
    left: Exact | None
    right: Exact | None
    data_end: str | None
    data_digits: int | None


def read_any(
    path: FilePath,
    *,
    columns: Columns = None,
    decimal: str | None = None,
    sheet: str | None = None,
    interval: AnyInterval | None = None,
    left: Exact | None = None,
    right: Exact | None = None,
    data_end: str | None = None,
    data_digits: int | None = None,
    most_rows: int = MAX_ROWS,
    kinetic: Exact | None = None,
) -> Data:
    """The data in a file, of whichever kind its header says. More than `most_rows` are refused at once."""
    table = file_table(contents(path), path, columns, decimal, sheet)
    rows = max(map(len, table.columns.values()))
    if rows > most_rows:
        raise BadInput(f"{path} has {rows} rows, and the limit here is {most_rows}; keep the lowest points")
    return interpreted(
        table,
        interval=interval,
        left=left,
        right=right,
        data_end=data_end,
        data_digits=data_digits,
        kinetic=kinetic,
    )


def read_data(path: FilePath, **options: Unpack[ReadOptions]) -> WeylData:
    """The values of M or m, two spectra, or eigenvalues with h, norming constants or slopes, in a file.

    The file is text, .xlsx, .npy, .npz or .mat. `columns` names its columns in order, such as "z,weyl".
    `decimal` is "point" or "comma", and `sheet` a worksheet's name. `interval` is by default [0, π], `left`
    is h if that is known, and `right` is "dirichlet" for such an end. The accuracy comes from a column
    of uncertainties such as sigma, else from `data_digits`, else from the digits written; `.accuracy` says
    which.

    `data_end="right"` says that the data were taken at b, so that they vary H. A column `H` beside `lambda`
    says so too. Then `right` is H if that is known, and `left` is "dirichlet" for such an end.

    Raises `BadInput`, with the line, for whatever is ambiguous, and for an option that contradicts the
    file's first line. Data that no problem can have are reported in `.warnings`.

    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "spectra.csv")
    >>> _ = path.write_text("Lambda;Nu\\n0,512;0,75\\n1,5;2,751\\n4,503;")
    >>> read_data(path)
    <WeylData: 5 samples on [0, pi], 3 decimals>
    >>> folder.cleanup()
    """
    data = read_any(path, **options)
    if not isinstance(data, WeylData):
        raise _other_kind(path, data)
    return data


def read_spectrum(path: FilePath, **options: Unpack[ReadOptions]) -> Spectrum:
    """The one spectrum in a file with the column lambda, and perhaps sigma and index. See `read_data`.

    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "levels.txt")
    >>> _ = path.write_text("index lambda sigma\\n0 1.02 0.01\\n2 9.05 0.02")
    >>> read_spectrum(path)
    <Spectrum: 2 eigenvalues, the column sigma>
    >>> folder.cleanup()
    """
    data = read_any(path, **options)
    if not isinstance(data, Spectrum):
        raise _other_kind(path, data)
    return data


def read_response(path: FilePath, **options: Unpack[ReadOptions]) -> Response:
    """A rod's response, from the columns omega (or frequency, in cycles) and response. See `read_data`.

    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "rod.csv")
    >>> _ = path.write_text("frequency,response\\n100,-1.25e-6\\n200,3.75e-7")
    >>> read_response(path)
    <Response: 2 frequencies, 3 significant digits>
    >>> folder.cleanup()
    """
    data = read_any(path, **options)
    if not isinstance(data, Response):
        raise _other_kind(path, data)
    return data


def _other_kind(path: FilePath, data: Data) -> BadInput:
    return BadInput(f"{path} holds {_DESCRIPTIONS[type(data)]}")

"""A file of points at which to measure: a column z, or omega for a rod."""

import re
from collections.abc import Sequence
from fractions import Fraction

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact_list
from refweyl.expressions.expression import Expression
from refweyl.files.atomic import write_text
from refweyl.files.columns import ParsedTable
from refweyl.files.samples import number_text
from refweyl.files.source import FilePath, contents, file_table
from refweyl.files.table import NoHeader
from refweyl.progress import notice

FORMAT, VERSION = "refweyl-points", 1


def write_points(points: Exacts, path: FilePath) -> None:
    """Write points as the column z, below a first line that gives the format's version.

    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> write_points(["1/4", "2 + i"], path := pathlib.Path(folder.name, "points.csv"))
    >>> [complex(z) for z in read_points(path)]
    [(0.25+0j), (2+1j)]
    >>> folder.cleanup()
    """
    cells = (number_text(z, Fraction(0), None) for z in exact_list(points))
    write_text(path, "\n".join([f"# {FORMAT} {VERSION}", "z", *cells]) + "\n")


def read_points(path: FilePath, *, column: str = "z", kinetic: Exact | None = None) -> list[Expression]:
    """The exact numbers in one column of a table of any format, or in a single column with no header.

    A column omega is converted to rad/s, and with `kinetic` from `kinetic_constant`, z to its energy unit.

    >>> read_points("absent.csv")
    Traceback (most recent call last):
    refweyl.errors.BadInput: can't read absent.csv: No such file or directory; check the path
    """
    raw = contents(path)
    try:
        found = file_table(raw, path)
    except NoHeader as error:
        if error.width != 1:
            raise BadInput(f"{error.cause}; a file of points needs a column named {column}") from None
        found = file_table(raw, path, column)
    _require_version(found.preamble, found.source)
    if column not in found.columns:
        raise BadInput(f"{path} has the columns {','.join(found.columns)}, and the points need {column}")
    parsed = ParsedTable(found.only({column, f"{column}_im"}), kinetic)
    if not (rows := parsed.filled(column)):
        raise BadInput(f"{path} has no numbers in the column {column}; fill it in")
    missing = [cell.where for row, cell in enumerate(found.columns[column]) if not parsed.cell(column, row)]
    if missing := missing + [where for where, has_other_numbers in found.empty_rows if has_other_numbers]:
        raise found.refusal(column, missing[0], "the point is missing; fill it in, or remove the row")
    if found.empty_rows:  # It may be a lost point, or only a gap in the text.
        more = f", as are {len(found.empty_rows) - 1} more like it" if found.empty_rows[1:] else ""
        notice(f"{path}: {found.empty_rows[0][0]} has no point, and is left out{more}")
    return [parsed.finite(column, row) * parsed.units.factor(column) for row in rows]


def has_points_alone(path: FilePath) -> bool:
    """Whether the file has no column but z. Any other is read as data."""
    try:
        return file_table(contents(path), path).columns.keys() <= {"z", "z_im"}
    except NoHeader:
        return True


def _require_version(preamble: Sequence[str], source: str) -> None:
    stamp = re.search(rf"{FORMAT}\s+(\w+)", " ".join(preamble))
    if stamp and stamp[1] != str(VERSION):
        raise BadInput(f"{source} has version {stamp[1]:.20} of its format; upgrade refweyl")

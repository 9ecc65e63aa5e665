"""Text as rows of cells: the encoding, and the ways in which a line may be cut."""

import csv
import re
from collections.abc import Iterator, Sequence

from refweyl.errors import BadInput
from refweyl.files.rows import Cut, Row, starts_with_mark

SEPARATORS = ("\t", ";", ",", "|", " ")

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_LIST_ROW = re.compile(r"\s*[{\[]+\s*[-+.0-9]")
"""A row of a Mathematica or Python list."""
_PROSE = re.compile(r"\s*(?:[#%!]+|//)\s")
"""A comment in which a quote is only a character."""
_SPACED_PROSE = re.compile(r'\s*+(?:[#%!]|//)(?![0-9])|(?:[^"]|"[^"]*+")*?\s[#%!]\s')
"""The same where spaces separate the cells: any comment, or a remark that starts outside quotes."""
_SPACED_CELL = re.compile(
    r'"(?:[^"]|"")*"|(?:\([^()]*\)|\s+[-+−]\s+(?=[0-9.,]\S*\s?[ijI]\b)|\s+(?=[ijI]\b|[(\[][^\W\d])|\S)+'
)
"""Between spaces, quotes and round brackets hold a cell together, as do 1 + 2i and a label with its unit."""


def decoded(raw: bytes, source: str) -> str:
    """Return the text of a file in UTF-8, UTF-16, UTF-32 or Windows' Western code page.

    Line ends become plain, and the invisible marks that editors and web pages leave in text are removed.
    """
    import chardet  # It takes 0.2 s to load, which a command that reads no file is spared.

    body = raw.removesuffix(b"\x1a")  # DOS ends a file so, and a short one would then pass for binary.
    encoding = chardet.detect(body, include_encodings=_ENCODINGS, max_bytes=len(raw) + 1)["encoding"]
    if encoding is None or "\0" in (text := raw.decode(encoding, errors="replace")):
        raise BadInput(f"{source} is damaged, or is not text; save it as text in UTF-8")
    return re.sub(r"\r+\n?", "\n", re.sub("[\ufeff\u200b\u200e\u200f]", "", text))


def text_cuts(lines: Sequence[str]) -> list[Cut]:
    """The lines as rows, once for each separator."""
    return [Cut(separator, _rows(lines, separator)) for separator in SEPARATORS]


def split(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    return _row([line], 0, separator)[0].cells


def _rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
    start = 0
    while start < len(lines):
        row, start = _row(lines, start, separator)
        yield row


def _row(lines: Sequence[str], start: int, separator: str) -> tuple[Row, int]:
    """The row that begins at a line, and the line after it. A line break in quotes belongs to its cell."""
    text, end, flaw, last_broken = lines[start], start + 1, "", -1
    if _LIST_ROW.match(text) and '"' not in text:
        cells = _plain_cells(text.strip().lstrip("{[").rstrip(",;").rstrip("]}"), separator)
    elif '"' not in text:
        cells = _plain_cells(text, separator)
    else:
        cells, end, flaw = _quoted_cells(lines, start, separator)
        text = " ".join(lines[start:end])
        if separator == " ":
            cells = _plain_cells(text, separator)
        else:
            last_broken = max((place for place, cell in enumerate(cells) if "\n" in cell), default=-1)
            cells = [" ".join(cell.split()) for cell in cells]
    is_marked = starts_with_mark(cells)
    is_bare = is_marked and bool(cells[0]) and not text.lstrip().startswith('"')
    return Row(start + 1, cells, text, is_marked, is_bare, flaw, last_broken), end


def _plain_cells(text: str, separator: str) -> list[str]:
    if separator != " ":
        return [cell.strip() for cell in text.split(separator)]
    return [cell.strip().strip('"') for cell in _SPACED_CELL.findall(" ".join(text.split()))]


def _quoted_cells(lines: Sequence[str], start: int, separator: str) -> tuple[list[str], int, str]:
    """The cells of a row that has quotes, the line after it, and any flaw."""
    is_prose = (_SPACED_PROSE if separator == " " else _PROSE).match(lines[start])
    try:
        cells, end = _csv_row(lines, range(start, start + 1 if is_prose else len(lines)), separator)
    except csv.Error as error:  # The quotes don't pair up, so they hold nothing together.
        cells = [re.sub(r'^"(.*)"$', r"\1", cell) for cell in _plain_cells(lines[start], separator)]
        is_long = "limit" in str(error)
        flaw = f"a quote is still open after {csv.field_size_limit()} characters; close it" if is_long else ""
        return cells, start + 1, flaw
    dittos = ({separator, "\n"}, {separator})  # In the first or last column, and in any other.
    has_dittos = any("\n" in cell and {cell[0], cell[-1]} in dittos for cell in cells)
    flaw = "a quote stands alone, and would join this row to the next; remove it" if has_dittos else ""
    return cells, end, flaw


def _csv_row(lines: Sequence[str], numbers: range, separator: str) -> tuple[list[str], int]:
    """The first row in these lines, and the line after it. R puts a backslash before a quote in quotes."""

    def read(escape: str | None) -> tuple[list[str], int]:
        tidy = (_tidied(lines[k], separator) for k in numbers)
        reader = csv.reader(tidy, delimiter=separator, escapechar=escape, skipinitialspace=True, strict=True)
        return next(reader), numbers.start + reader.line_num

    try:
        return read(None)
    except csv.Error:
        if '\\"' not in lines[numbers.start]:
            raise
        return read("\\")


def _tidied(line: str, separator: str) -> str:
    """A line as `csv` needs it: with its line end, and no space between a quote and the separator."""
    if separator == " ":
        return " ".join(line.split()) + "\n"
    blank = " " if separator == "\t" else r"[ \t]"
    mark = re.escape(separator)
    line = re.sub(rf'"{blank}+(?={mark}|$)', '"', line)
    return re.sub(rf'(^|{mark}){blank}+"', r'\1"', line) + "\n"

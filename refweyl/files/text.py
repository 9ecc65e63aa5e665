"""Tables in text: finding the encoding, the header, the separator and the decimal mark."""

import codecs
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from refweyl.errors import BadInput
from refweyl.files import names
from refweyl.files.marks import with_decimal_points
from refweyl.files.numerals import entry
from refweyl.files.table import Cell, Table, require_rows

_SEPARATORS = ("\t", ";", ",", "|", " ")
_MOST_PREAMBLE_LINES = 1000
_TRIAL_ROWS = 20
_COMMENT = re.compile(
    r'\s*"?(?:#(?!N/A|DIV/0|VALUE!|NUM!|REF!|NAME\?|#{3,}\s*(?:[,;\t]\s*[-0-9#]))|%|!|//|\(\*)'
)
_RULE = re.compile(r'[-=_+|:,;"{}\[\]\s\x1a]*|"?sep=.[\s",;]*')
_SPACED_CELL = re.compile(
    r'"[^"]*"|(?:\([^()]*\)|\s+[-+−]\s+(?=[0-9.,]\S*\s?[ijI]\b)|\s+(?=[ijI]\b|[(\[][^\W\d])|\S)+'
)
_GROUPED = re.compile(r"[-+−]?[0-9]{1,3}(?:[.,'\s][0-9]{3})+(?:[.,][0-9]*)?")
_NUMBER_START = re.compile(r"(?i)[-+−(]*(?:[.,]?[0-9]|inf\b|nan|∞|pi\b)")
_BOMS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class _Line(NamedTuple):
    number: int
    text: str
    is_comment: bool


def decoded(raw: bytes, source: str) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows' Western code page."""
    encoding = next((name for mark, name in _BOMS if raw.startswith(mark)), None)
    if encoding is None and 3 * raw.count(0) > len(raw):
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise BadInput(f"{source} is damaged, or is not text, .xlsx, .npy, .npz or .mat; save it as CSV")
    return re.sub("[\ufeff\u200b\u200e\u200f]", "", text)


def split(text: str, separator: str) -> list[str]:
    """The cells of a line. Quotes and round brackets hold a cell together."""
    if re.match(r"\s*[{\[]+\s*[-+.0-9]", text):  # A row of a Mathematica or Python list.
        text = text.strip().lstrip("{[").rstrip(",;").rstrip("]}")
    if separator == " ":
        return [cell.strip().strip('"') for cell in _SPACED_CELL.findall(" ".join(text.split()))]
    mark = re.escape(separator)
    cells = re.findall(rf'( *"(?:[^"]|"")*" *|(?:\([^()"]*\)|[^{mark}])*){mark}', text + separator)
    return [cell.strip().removeprefix('"').removesuffix('"').strip() for cell in cells]


def text_table(
    text: str, source: str, labels: list[str] | None, decimal: str | None, unit: str = "line"
) -> Table:
    """The table in `text`. `labels` name its columns in order, in place of any header."""
    lines = _lines(text)
    require_rows(sum(not line.is_comment for line in lines) - _MOST_PREAMBLE_LINES, source)
    if labels is None:
        layout, start = _find_header(lines, source)
        places = names.positions(layout.labels, f"{source}, {unit} {lines[start - 1].number}")
    else:
        places = names.positions(labels, "--columns")
        layout, start = _find_rows(lines, labels, source)
    columns: dict[str, list[Cell]] = {name: [] for name in places}
    rows = [line for line in lines[start:] if not line.is_comment]
    for line in rows[layout.is_units(rows[0].text) :] if rows else ():
        cells = layout.cells(line.text, f"{source}, {unit} {line.number}")
        if any(cells[place] for place in places.values()) and not layout.is_header(cells):
            for name, place in places.items():
                columns[name].append(Cell(cells[place], f"{unit} {line.number}"))
    require_rows(max(map(len, columns.values()), default=0), source)
    preamble = [line.text for k, line in enumerate(lines) if k < start or line.is_comment]
    written = {name: layout.labels[place] for name, place in places.items()}
    table = Table(source, columns, preamble, names.unused_uncertainties(layout.labels), written)
    return with_decimal_points(table, decimal, semicolons=layout.separator == ";")


def _lines(text: str) -> list[_Line]:
    """The lines that say something. A line break inside quotes belongs to its cell."""
    lines = []
    number = 1
    for match in re.finditer(
        r'((?:(?<![^,;\t\n])"[^"]{0,500}"(?![^,;\t\n])|[^\n])*)\n', re.sub(r"\r+\n?", "\n", text) + "\n"
    ):
        line = match[1].replace("\n", " ")
        if comment := _COMMENT.match(line):
            lines.append(_Line(number, line[comment.end() :].lstrip("#%! "), True))
        elif not _RULE.fullmatch(line):
            lines.append(_Line(number, line if '"' in line else re.sub(r" [#%!] .*", "", line), False))
        number += match[0].count("\n")
    return lines


def _is_number(text: str) -> bool:
    try:
        return bool(_GROUPED.fullmatch(text) or entry(text.replace(",", ".")))
    except BadInput:
        return bool(re.fullmatch(r"\([-+0-9. ,edED]+\)", text))


@dataclass
class _Layout:
    """The labels of the columns, and how a row is cut into them."""

    labels: list[str]
    separator: str
    _full_row: str = ""

    def __post_init__(self) -> None:
        self.used = [place for place, label in enumerate(self.labels) if names.meaning(label)]

    def fit(self, rows: Sequence[_Line]) -> tuple[int, int]:
        """How many cells of these rows are numbers where they should be, and how many rows are as wide."""
        cut = [split(row.text, self.separator) for row in rows]
        cut = [cells for cells in cut if not self._overflows(cells)]
        numbers = sum(_is_number(cells[place]) for cells in cut for place in self.used if place < len(cells))
        return numbers, sum(len(cells) == len(self.labels) for cells in cut)

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether a row repeats the header, as it does where files were joined."""
        return all(cells[place].casefold() == self.labels[place].casefold() for place in self.used)

    def is_units(self, text: str) -> bool:
        """Whether a row has words alone, as a row of units has."""
        return not re.search(r"(?<![^\s,;|\"(+−-])[.,]?[0-9](?!/\D)|∞|inf|pi", text.replace("^-", "^"), re.I)

    def cells(self, text: str, where: str) -> list[str]:
        """One cell for each label."""
        cells, width = split(text, self.separator), len(self.labels)
        if self._overflows(cells):
            raise BadInput(
                f"{where} has {len(cells)} cells for {width} columns; name every column, use ; between "
                "numbers that have decimal commas, and start a remark with #"
            )
        if self.separator == " " and len(cells) <= self.used[-1]:
            if width != 2 or not self._full_row:
                raise BadInput(
                    f"{where} has {len(cells)} cells for {width} columns; write nan in an empty one"
                )
            return ["", *cells] if self._is_indented(text) else [*cells, ""]
        self._full_row = text
        return cells + [""] * (width - len(cells))

    def _overflows(self, cells: Sequence[str]) -> bool:
        extra = [cell for cell in cells[len(self.labels) :] if cell]
        remark = self.separator == " " and self.used[-1] < len(self.labels) - 1
        return bool(extra) and not (remark and not all(map(_is_number, cells)))

    def _is_indented(self, text: str) -> bool:
        """Whether a lone number stands in the second of two columns."""
        indent, usual = (len(row) - len(row.lstrip()) for row in (text, self._full_row))
        return indent >= usual + len(split(self._full_row, " ")[0]) or indent > usual == 0


def _best_layout(labels: list[str], rows: Sequence[_Line], first: str = "\t") -> _Layout:
    """The layout that reads most numbers; NumPy writes a header with one separator and rows with another."""
    layouts = [_Layout(labels, separator) for separator in (first, *_SEPARATORS)]
    return max(layouts, key=lambda layout: layout.fit(rows))


def _rows_from(lines: Sequence[_Line], start: int) -> list[_Line]:
    return [line for line in lines[start : start + _MOST_PREAMBLE_LINES] if not line.is_comment][:_TRIAL_ROWS]


def _find_header(lines: Sequence[_Line], source: str) -> tuple[_Layout, int]:
    """The line that looks most like a header and has numbers below it, and where the rows start."""
    candidates = []
    for k, line in enumerate(lines[:_MOST_PREAMBLE_LINES]):
        text = re.sub(r"(?i)^\s*+columns?\s*[:=]", "", line.text)
        for separator in _SEPARATORS:
            labels = split(text, separator)
            while labels and not labels[-1]:
                labels.pop()
            known = [name for label in labels if (name := names.meaning(label))]
            prose = line.is_comment and 2 * len(known) < len(labels)
            if names.KEYS.intersection(known) and not prose:
                rows = _rows_from(lines, k + 1)
                layout = _best_layout(labels, rows, separator)
                rows = rows[bool(rows) and layout.is_units(rows[0].text) and len(labels) > 1 :]
                rank = (layout.fit(rows[:1])[0] > 0, not line.is_comment, len(known), -len(labels), -k)
                candidates.append((rank, layout, k + 1))
    if not candidates:
        seen = next(
            (f"line {line.number} is {line.text[:40]!r}" for line in lines if not line.is_comment), None
        )
        raise BadInput(
            f"{source} has no header that says what the data are ({seen or 'it has no rows'}); add one such "
            "as z,weyl or lambda,nu, or name the columns with --columns"
        )
    return max(candidates, key=lambda candidate: candidate[0])[1:]


def _find_rows(lines: Sequence[_Line], labels: list[str], source: str) -> tuple[_Layout, int]:
    """The layout of a table whose columns the user named, and its first row: titles start with a word."""
    if not any(map(names.meaning, labels)):
        raise BadInput("--columns names no column; write it like --columns z,weyl")
    last = [line for line in lines if not line.is_comment][-_TRIAL_ROWS:]
    layout = _best_layout(labels, last)

    def starts_with_number(line: _Line, place: int) -> bool:
        return bool(_NUMBER_START.match("".join(split(line.text, layout.separator)[place:])))

    first = 0 if last and starts_with_number(last[-1], 0) else layout.used[0]
    for k, line in enumerate(lines):
        if not line.is_comment and starts_with_number(line, first):
            return layout, k
    raise BadInput(f"{source} has no row of numbers for the columns {','.join(labels)}; check --columns")

"""The table among rows of cells: finding the header, the separator that suits it, and the first row."""

import re
from collections.abc import Iterator, Sequence
from itertools import dropwhile, takewhile
from statistics import median_high
from typing import NamedTuple

from refweyl.errors import BadInput
from refweyl.files import names
from refweyl.files.layout import (
    Layout,
    before_remark,
    is_error,
    is_number,
    summary_label,
    with_brackets_joined,
    words_before_remark,
)
from refweyl.files.marks import with_decimal_points
from refweyl.files.rows import MOST_PREAMBLE_ROWS, TRIAL_ROWS, Cut, Row, without_mark
from refweyl.files.table import Cell, NoHeader, Table, require_rows
from refweyl.files.text import SEPARATORS, split
from refweyl.files.unit_rows import column_units
from refweyl.progress import track

_NUMBER_START = re.compile(r"(?i)[-+−(]*(?:[.,]?\d|inf(?:inity)?\b|nan|∞|pi\b)")
_LETTER_OF_NO_NUMBER = re.compile(r"[^\W\dedijEDIJ]")
_END = re.compile(r'(?i)[\s"*&/]*(?:end|eof|end of (?:data|file|table))[\s.",;|]*')
_INTRODUCTION = re.compile(r"(?i)^\s*+columns?\s*[:=] *")


class _Header(NamedTuple):
    """A row that may be the header, read in one way."""

    row: Row
    layout: Layout
    has_numbers: bool
    is_as_wide: bool


def table_in(
    cuts: Sequence[Cut], source: str, labels: list[str] | None, decimal: str | None, unit: str = "line"
) -> Table:
    """The table in the cut that suits it best. `labels` name its columns in order, in place of any header."""
    if labels is None:
        header = _find_header(cuts, source, unit)
        layout, start = header.layout, header.row.number + 1
        places = names.positions(layout.labels, f"{source}, {unit} {header.row.number}")
    else:
        places = names.positions(labels, "--columns")
        layout, start = _find_rows(cuts, labels, source)
    rows, preamble, ambiguous, empty_rows = _sorted_out(layout, start, source, unit)
    columns = {name: [Cell(cells[place], where) for where, cells in rows] for name, place in places.items()}
    warnings = names.unused_uncertainties(layout.labels)
    ambiguous = [number for number in ambiguous if labels or number >= start]
    if ambiguous:
        more = f", as are {len(ambiguous) - 1} more like it" if ambiguous[1:] else ""
        warnings.append(
            f"{unit} {ambiguous[0]} is left out as a comment{more}; if it is data, put its first cell in "
            "quotes"
        )
    written = {name: layout.labels[place] for name, place in places.items()}
    found = column_units(layout, start, source, is_named_by_user=labels is not None)
    units = {name: found[place] for name, place in places.items()}
    table = Table(source, columns, preamble, warnings, written, units, empty_rows)
    return with_decimal_points(table, decimal, semicolons=layout.cut.separator == ";")


def _sorted_out(
    layout: Layout, start: int, source: str, unit: str
) -> tuple[list[tuple[str, list[str]]], list[str], list[int], list[tuple[str, bool]]]:
    """The rows of data with their places; the titles and comments; which of those may be data; empty rows."""
    rows: list[tuple[str, list[str]]] = []
    preamble, ambiguous, empty_rows = [], [], []
    may_be_units, end, last = True, None, start - 1
    for row in track(layout.cut, "reading rows"):
        if row.number > max(last + 1, start):
            empty_rows.append((f"{unit} {last + 1}", False))
        last = row.number
        if row.number < start or layout.is_comment(row):
            preamble.append(without_mark(row.text))
            if row.is_bare and layout.may_be_data(row):
                ambiguous.append(row.number)
            continue
        where = f"{unit} {row.number}"
        if end:
            raise BadInput(f"{source}: {end} ends the table, and {where} goes on; keep one table in the file")
        if rows and _END.fullmatch(row.text):
            end = where
            continue
        if may_be_units:
            may_be_units = False
            if layout.is_units(row):
                preamble.append(row.text)
                continue
        cells = layout.cells(row, f"{source}, {where}")
        if not any(cells[place] for place in layout.used):
            empty_rows.append((where, any(map(is_number, cells))))
        elif not layout.is_header(cells):
            rows.append((where, cells))
            require_rows(len(rows), source)
    if rows and (label := summary_label(rows[-1][1])) and not summary_label(rows[0][1]):
        raise BadInput(
            f"{source}, {rows[-1][0]}: {label!r} seems to sum up the rows above; remove the row, or that "
            "word if the row is data"
        )
    return rows, preamble, ambiguous, empty_rows


def _find_header(cuts: Sequence[Cut], source: str, unit: str) -> _Header:
    """The row that looks most like a header and has numbers below it."""
    readings: dict[int, list[_Header]] = {}
    for cut in cuts:
        for row in cut.head[:MOST_PREAMBLE_ROWS]:
            for header in _as_headers(row, cut, cuts):
                readings.setdefault(row.number, []).append(header)
    if not readings:
        rows = cuts[0].unmarked
        seen = f"{unit} {rows[0].number} is {rows[0].text[:40]!r}" if rows else "it has no rows"
        raise NoHeader(
            f"{source} has no header that says what the data are ({seen})",
            "add one such as z,weyl or lambda,nu, or name the columns with --columns",
            max(map(_columns_of_numbers, cuts)),
        )

    def names_most(header: _Header) -> tuple[int, int]:
        return len(header.layout.used), -len(header.layout.labels)

    best = [
        max(found, key=lambda h: (h.has_numbers, h.is_as_wide, names_most(h))) for found in readings.values()
    ]
    return max(best, key=lambda h: (h.has_numbers, not h.row.is_marked, names_most(h), -h.row.number))


def _as_headers(row: Row, own: Cut, cuts: Sequence[Cut]) -> Iterator[_Header]:
    """Each reading of a row that names a column which every table has."""
    if not _LETTER_OF_NO_NUMBER.search(row.text):
        return
    for cells in _spellings(row, own):
        if not any(names.meaning(before_remark(cell) or cell) in names.KEYS for cell in cells):
            continue
        labels = _without_remark(cells, _usual_width(own.below(row.number), own.separator))
        known = [name for label in labels if (name := names.meaning(label))]
        is_prose = row.is_marked and 2 * len(known) < len(labels)
        if is_prose or not names.KEYS.intersection(known):
            continue
        # NumPy writes a header with one separator and the rows with another. But |weyl| is a modulus.
        layouts = [Layout(labels, cut) for cut in (own, *(() if own.separator == "|" else cuts))]
        layout = max(layouts, key=lambda layout: layout.fit(layout.cut.below(row.number)))
        rows = layout.cut.below(row.number)
        if rows and len(labels) > 1 and layout.is_units(rows[0]):
            del rows[0]
        yield _Header(row, layout, layout.fit(rows[:1])[0] > 0, layout.fit(rows)[1] > 0)


def _spellings(row: Row, cut: Cut) -> list[list[str]]:
    """The labels that a row may hold. A spreadsheet may keep them all in one cell."""
    filled = [cell for cell in row.cells if cell]
    if row.is_bare or (cut.separator and _INTRODUCTION.match(row.text)):
        separator = cut.separator or "\t"
        text = _INTRODUCTION.sub("", without_mark(row.text))
        return [with_brackets_joined(split(text, separator), separator)]
    cells = [_INTRODUCTION.sub("", cell) for cell in with_brackets_joined(row.cells, cut.separator or ",")]
    found = [cells]
    if row.is_marked:
        cells[row.first] = _INTRODUCTION.sub("", without_mark(cells[row.first]))
    if len(filled) == 1 and (row.is_marked or cut.separator is None):
        found += [[""] * row.first + split(cells[row.first], separator) for separator in SEPARATORS]
    return found


def _usual_width(rows: Sequence[Row], separator: str | None) -> int:
    widths = [len(words_before_remark(row.cells) if separator == " " else row.cells) for row in rows]
    return median_high(widths or [0])


def _without_remark(cells: list[str], width: int) -> list[str]:
    """The labels before a remark, which may follow a known name or the last of `width` columns.

    A mark that ends the row is the label of a column of row numbers.
    """
    labels = []
    for place, cell in enumerate(cells):
        before = None if cells[place:] == ["#"] else before_remark(cell)
        is_beyond = len(cells) > width and place >= width - 1
        if before is not None and (names.meaning(before) or is_beyond):
            labels.append(before)
            break
        labels.append(cell)
    while labels and not labels[-1]:
        labels.pop()
    return labels


def _columns_of_numbers(cut: Cut) -> int:
    """How many columns of numbers most rows have; 0 if a row that may be their header stands above them."""

    def width(row: Row) -> int:
        cells = _without_remark(row.cells, 0)
        return len(cells) if all(map(is_number, cells)) else 0

    count = median_high([width(row) for row in cut.unmarked[-TRIAL_ROWS:]] or [0])
    above = list(takewhile(lambda row: width(row) != count, cut.head))
    if not above:
        return count
    labels = _without_remark(split(without_mark(above[-1].text), cut.separator or "\t"), 0)
    is_prose = above[-1].is_marked and not any(map(names.meaning, labels[:1]))
    return 0 if len(labels) == count and not is_prose else count


def _find_rows(cuts: Sequence[Cut], labels: list[str], source: str) -> tuple[Layout, int]:
    """The layout of a table whose columns the user named, and its first row: titles start with a word."""
    if not any(map(names.meaning, labels)):
        raise BadInput("--columns names no column; write it like --columns z,weyl")
    layouts = [Layout(labels, cut) for cut in cuts]
    layout = max(layouts, key=lambda layout: layout.fit(layout.cut.unmarked[-TRIAL_ROWS:]))

    def starts_with_value(row: Row, place: int) -> bool:
        first = next(filter(None, row.cells[place:]), "")
        return bool(_NUMBER_START.match("".join(row.cells[place:]))) or is_error(first)

    # Where the first column numbers the rows, a title may have numbers in the other columns.
    rows = list(dropwhile(lambda row: not starts_with_value(row, 0), layout.cut.unmarked))
    first = 0 if rows and all(starts_with_value(row, 0) for row in rows[:TRIAL_ROWS]) else layout.used[0]
    for row in layout.cut.head:
        if layout.is_comment(row):
            continue
        is_full = layout.cut.separator != " " and len(layout.used) > 1 and layout.is_complete(row.cells)
        if is_full or starts_with_value(row, layout.used[0] if row.is_marked else first):
            return layout, row.number
    raise BadInput(f"{source} has no row of numbers for the columns {','.join(labels)}; check --columns")

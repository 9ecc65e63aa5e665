"""Decimal commas, and marks between thousands. One column has one convention."""

import re
from dataclasses import replace

from refweyl.errors import BadInput
from refweyl.files.table import Cell, Table
from refweyl.progress import track

_MARKS = {"point": ".", "comma": ","}
_SPACED = re.compile(r"[-+−]?[0-9]{1,3}(?:[ '’\xa0\u202f\u2009][0-9]{3})+(?:[.,][0-9]*)?")
_GROUPED = {
    mark: re.compile(rf"[-+−]?[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
"""For each decimal mark, a number that has the other mark between its thousands."""
_NOT_PLAIN = re.compile(r"[,'’\s]|\.[0-9]{3}\.")
_UNGROUPED = re.compile(r"-?[0-9]+([.,])[0-9]{4,}")
"""The usual case: too many digits follow the mark for it to stand between thousands."""
_PAIR = re.compile(r"\([^,ijI]*,[^,ijI]*\)")


def with_decimal_points(table: Table, decimal: str | None, *, semicolons: bool) -> Table:
    """The table with a point as its decimal mark, and nothing between thousands.

    `decimal` is "point", "comma", or None to tell from the numbers. Where they can't tell, as in 1,234,
    semicolons between the cells mean a decimal comma, and anything else is refused.
    """
    if decimal is not None and decimal not in _MARKS:
        raise BadInput(f"the decimal mark must be 'point' or 'comma', not {decimal!r}")
    cells = (cell for column in table.columns.values() for cell in column)
    if decimal != "comma" and not any(_NOT_PLAIN.search(cell.content) for cell in cells):
        return table
    marks = {name: _column_mark(table, name) for name in table.columns}
    usual = set(filter(None, marks.values()))
    commas = semicolons and any("," in cell.content for column in table.columns.values() for cell in column)
    default = usual.pop() if len(usual) == 1 else "," if commas and not usual else "."

    def plain(name: str, cell: Cell) -> Cell:
        mark = _MARKS[decimal] if decimal else marks[name] or default
        text, other = cell.content, "," if mark == "." else "."
        if other not in text and _UNGROUPED.fullmatch(text):
            return Cell(text.replace(",", "."), cell.where)
        if _SPACED.fullmatch(text):
            text = re.sub(r"[^-+−0-9.,]", "", text)
        if other in text and not _PAIR.fullmatch(text):
            if not _GROUPED[mark].fullmatch(text) or not (decimal or _mark_shown(text)):
                raise table.refusal(
                    name,
                    cell.where,
                    f"it is not clear what the {other!r} in {text[:40]!r} means; save the numbers with a "
                    "decimal point and no mark between thousands, or give --decimal point or --decimal comma",
                )
            text = text.replace(other, "")
        return Cell(text if _PAIR.fullmatch(text) else text.replace(",", "."), cell.where)

    columns = {
        name: [plain(name, cell) for cell in track(column, f"reading {name}")]
        for name, column in table.columns.items()
    }
    return replace(table, columns=columns)


def _column_mark(table: Table, name: str) -> str | None:
    shown = {mark: cell for cell in reversed(table.columns[name]) if (mark := _mark_shown(cell.content))}
    if len(shown) == 2:
        point, comma = shown["."], shown[","]
        raise BadInput(
            f"{table.source}: {point.where} has a decimal point in {point.content[:40]!r}, and {comma.where} "
            f"has a decimal comma in {comma.content[:40]!r}; use one of them throughout"
        )
    return next(iter(shown), None)


def _mark_shown(text: str) -> str | None:
    """The decimal mark that a cell proves: 0,123 and 1.234,5 do, and 1,234 doesn't."""
    if fraction := _UNGROUPED.fullmatch(text):
        return fraction[1]
    marks = re.findall(r"(?<=[0-9])[.,]|[.,](?=[0-9])", text)
    if not marks or _PAIR.fullmatch(text) or re.search(r"[^\W\dedqijEDQIJ]", text):
        return None
    grouped = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text)]
    if grouped:
        return grouped[0] if len(marks) > 1 else None
    return marks[0] if len(set(marks)) == 1 else None

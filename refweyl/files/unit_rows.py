"""Where a table names its units: in its labels, in a row below them, or in an overridden header."""

import re
from typing import get_args

from refweyl.errors import BadInput
from refweyl.files import names
from refweyl.files.layout import Layout, with_brackets_joined
from refweyl.files.rows import Row, without_mark
from refweyl.files.text import split
from refweyl.model.units import Dimension, unit_of

_HEADER_ROWS = 2
"""A header is a row of names, and perhaps a row of units."""
_LONGEST_UNIT = len("kcal/mol")


def column_units(layout: Layout, start: int, source: str, *, is_named_by_user: bool) -> list[str]:
    """Return the unit of each column, or nothing where it has none. The table's rows begin at `start`.

    A unit that the user gives with a column's name holds, whatever the file says.
    """
    own = [names.unit_in(label) for label in layout.labels]
    if is_named_by_user:
        above = [row for row in layout.cut.head if row.number < start][-_HEADER_ROWS:]
        stated = [_units_in(row, layout, source, may_be_labels=True) for row in above]
    else:
        below = (row for row in layout.cut.after(start - 1) if row.is_marked or layout.is_units(row))
        first_data = min(
            (row.number for row in layout.cut.below(start - 1) if not layout.is_units(row)), default=0
        )
        stated = [
            _units_in(row, layout, source, may_be_labels=False) for row in below if row.number < first_data
        ]
    units = []
    for place, label in enumerate(layout.labels):
        named = [own[place], *(row[place] for row in stated if place < len(row))]
        first, *others = dict.fromkeys(filter(None, named)) or [""]
        if others and place in layout.used and not (is_named_by_user and own[place]):
            raise BadInput(f"{source}: the column {label!r} is in {first!r} and in {others[0]!r}; keep one")
        units.append(first)
    return units


def _units_in(row: Row, layout: Layout, source: str, *, may_be_labels: bool) -> list[str]:
    """The units in a row beside the header. A comment or a title counts only if it fits the columns."""
    separator, width = layout.cut.separator or "\t", len(layout.labels)
    cells = (
        with_brackets_joined(split(without_mark(row.text), separator), separator)
        if row.is_marked
        else row.cells
    )
    if separator == " " and len(cells) != width:  # Units in brackets were joined to the cell before them.
        cells = re.findall(r"\([^()]*\)|\[[^\[\]]*\]|\S+", without_mark(row.text))
    plain = [names.plain_unit(cell) for cell in cells]
    has_units = any(map(_is_known, plain)) or all(cell[:1] + cell[-1:] in ("()", "[]") for cell in cells)
    if len(cells) != width and (row.is_marked or separator == " "):
        if has_units and not (row.is_marked or may_be_labels):
            raise BadInput(
                f"{source}: {row.text.strip()[:40]!r} has {len(cells)} units for {width} columns; write - "
                "for a column that has none"
            )
        return []
    if may_be_labels:
        return plain if has_units else [_unit_of_label(cell) for cell in cells]
    is_remark = row.is_marked and not (has_units and layout.is_units(row))
    is_prose = not has_units and any(len(cell) > _LONGEST_UNIT or " " in cell for cell in plain)
    return [] if is_remark or is_prose or layout.is_header(cells + [""] * width) else plain


def _unit_of_label(label: str) -> str:
    """The unit in a label that need not be one of refweyl's, so that it may be R/bohr or V_eV too."""
    if not label[:1].isalpha() or names.unit_in(label):
        return names.unit_in(label)
    last = re.split(r"[_\s]", label)[1:][-1:]
    return names.plain_unit(label.partition("/")[2]) or next(filter(_is_known, last), "")


def _is_known(text: str) -> bool:
    """Whether the text is a unit. One Latin letter is likelier a name."""
    is_letter = len(text) == 1 and text.isascii()
    return not is_letter and any(unit_of(text, dimension) for dimension in get_args(Dimension))

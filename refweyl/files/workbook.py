"""The table in an Excel workbook."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import Any

from refweyl.errors import BadInput
from refweyl.files.header import table_in
from refweyl.files.rows import Cut, Row, starts_with_mark
from refweyl.files.table import NoHeader, Table
from refweyl.files.text import SEPARATORS, text_cuts
from refweyl.limits import MAX_ROWS
from refweyl.progress import track

_MOST_COLUMNS = 200
_MOST_ROWS = 11 * MAX_ROWS
"""More than a sheet of Excel's can have."""


def workbook_table(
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
            formats: set[str] = set()
            rows = list(_rows(page, formulas[page.title], decimal, formats))
            try:
                if rows:
                    found = table_in(_cuts(rows), source, labels, decimal, unit="row")
                    units = re.findall(r'"([^"%]*)"', "".join(sorted(formats)))  # As in 0.00 "eV".
                    tables[page.title] = replace(found, preamble=[*found.preamble, *units])
            except BadInput as refusal:
                refusals.append(refusal)
    if len(tables) > 1:
        raise BadInput(
            f"{source} has data on the sheets {', '.join(tables)}; keep one, or choose one with --sheet"
        )
    faults = [refusal for refusal in refusals if " has no " not in str(refusal)]
    if faults:
        raise faults[0]
    if tables:
        return next(iter(tables.values()))
    if refusals:
        raise max(refusals, key=lambda refusal: refusal.width if isinstance(refusal, NoHeader) else 0)
    raise BadInput(f"{source} is empty; put a header and the data on a sheet")


def _rows(values: Any, formulas: Any, decimal: str | None, formats: set[str]) -> Iterator[Row]:
    """The rows that are not empty. The `formats` of their numbers are added to that set.

    A formula that was never computed is left as text, and so is refused.
    """
    for page in (values, formulas):
        page.reset_dimensions()
    typed_rows = enumerate(formulas.iter_rows(values_only=True), 1)
    for number, row in enumerate(track(islice(values.iter_rows(), _MOST_ROWS), "reading the sheet"), 1):
        items = [cell.value for cell in row[:_MOST_COLUMNS]]
        if None in items:  # Only now is the sheet's second reading needed, which takes as long again.
            typed = next(found for at, found in typed_rows if at == number)
            items = [formula if item is None else item for item, formula in zip(items, typed, strict=False)]
        cells = [_text(_as_shown(item, cell), decimal) for item, cell in zip(items, row, strict=False)]
        formats.update(cell.number_format or "" for cell in row if type(cell.value) in (int, float))
        if any(cells):
            first = next(cell for cell, text in zip(row, cells, strict=False) if text)
            yield Row(number, cells, "\t".join(cells), first.data_type != "e" and starts_with_mark(cells))


class _Percent(str):
    """A number of a sheet, written as the percentage that the sheet shows."""


def _as_shown(item: object, cell: Any) -> object:
    """A number that is shown with a percent sign keeps it. In quotes, the sign doesn't scale the number."""
    if type(item) not in (int, float) or "%" not in (shown := cell.number_format or ""):
        return item
    is_scaled = "%" in re.sub(r'"[^"]*"|\\.', "", shown)
    return _Percent(f"{Decimal(str(item)).scaleb(2 * is_scaled)}%")


def _text(item: object, decimal: str | None) -> str:
    if isinstance(item, float | _Percent) and decimal == "comma":
        return str(item).replace(".", ",")
    text = "" if item is None else " ".join(str(item).split())
    return text.strip('"') if text.count('"') <= 2 and text[:1] == text[-1:] else text


def _cuts(rows: list[Row]) -> list[Cut]:
    """The first column may hold whole lines, as when Excel opens a file that has another separator."""
    whole = [row for row in rows if not any(row.cells[1:]) and set(row.cells[0]) & set(SEPARATORS)]
    if 2 * len(whole) < len(rows):
        return [Cut(None, rows)]
    lines = [""] * rows[-1].number
    for row in rows:
        lines[row.number - 1] = row.text.rstrip()
    return [Cut(None, rows), *text_cuts(lines)]

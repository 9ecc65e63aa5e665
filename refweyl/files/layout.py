"""What a row means below a header: a comment, a row of units, or one cell for each label."""

import re
from collections.abc import Sequence
from functools import cached_property

from refweyl.errors import BadInput
from refweyl.files import names
from refweyl.files.numerals import entry
from refweyl.files.rows import Cut, Row, without_mark

_GROUPED = re.compile(r"[-+−]?[0-9]{1,3}(?:[.,'\s][0-9]{3})+(?:[.,][0-9]*)?")
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/.]*[!?]|#[^\W\d]/[^\W\d]|#GETTING_DATA|Err:[0-9]+|=\S.*")
"""What a spreadsheet leaves where it has no number: #SPILL!, #¿NOMBRE?, #N/A, or a formula."""
_PERHAPS_ERROR = re.compile(r"#[^\W\d]\w+|#{4,}")
"""The same if it is in capitals and stands beside a number: #NV, or #### in a narrow column."""
_REMARK = re.compile(r"(?:^|\s)(?:[#!](?:\s|$)|%\s)")
"""A remark at the end of a row. With nothing after it, % is a unit."""
_SUMMARY = re.compile(r"(?i)(?:grand |sub)?(?:totals?|sum|summe|gesamt|mean|average|avg)\s*:?")
_NUMBER_SIGN = re.compile(r"#[0-9]")
_ANY_NUMBER = re.compile(r"(?i)(?<![^\s,;|\"(+＋－−-])[.,]?\d(?!/\D)|∞|inf|pi")


class Layout:
    """The labels of the columns, and the rows below them."""

    def __init__(self, labels: list[str], cut: Cut) -> None:
        self.labels, self.cut = labels, cut
        self.used = [place for place, label in enumerate(labels) if names.meaning(label)]
        self._folded = [labels[place].casefold() for place in self.used]
        self._full_row: Row | None = None

    @cached_property
    def _is_numbered(self) -> bool:
        """Whether the first column numbers the rows, so that #2 is a row put aside and not a name."""
        return any(row.cells[0][:1].isdigit() for row in self.cut.unmarked if len(row.cells) > 1)

    def fit(self, rows: Sequence[Row]) -> tuple[int, int]:
        """How many cells of these rows are numbers where they should be, and how many rows are as wide."""
        kept = [cells for row in rows if not self._overflows(cells := self._trimmed(row)[0])]
        numbers = sum(is_number(cell) for cells in kept for cell in self._used_cells(cells))
        return numbers, sum(len(cells) == len(self.labels) for cells in kept)

    def is_comment(self, row: Row) -> bool:
        """Whether a row is a comment. A first cell such as "#2, hot" or #NULL! doesn't make it one."""
        if not row.is_marked:
            return False
        cells, first = self._trimmed(row)[0], row.cells[row.first]
        is_one_word = len(cells) == 1 < len(self.labels)  # A spreadsheet would have written separators.
        if row.is_bare and (is_one_word or self._overflows(cells)):
            return True
        others = [cells[k] for k in self.used if row.first < k < len(cells) and cells[k]]
        has_values = any(is_number(cell) or is_error(cell) for cell in others)
        if is_error(first):
            has_words = len(cells) > 1 if self.cut.separator == " " else bool(others)
            return has_words and not has_values
        if row.first in self.used:
            is_suspect = _PERHAPS_ERROR.fullmatch(first) and first == first.upper()
            return not (is_suspect and has_values and self.cut.separator != " ")
        is_name = _NUMBER_SIGN.match(first) and not self._is_numbered
        return not has_values or (row.is_bare and not is_name)

    def may_be_data(self, comment: Row) -> bool:
        """Whether a comment would be a full row if its mark were a part of a name in an unused column."""
        cells = comment.cells
        if 0 in self.used or len(cells) != len(self.labels):
            return False
        is_words = self.cut.separator == " " and not without_mark(cells[0])
        return not is_words and any(map(is_number, self._used_cells(cells)))

    def is_complete(self, cells: Sequence[str]) -> bool:
        """Whether there is a cell for each label, and a number in each column that is used."""
        return len(cells) == len(self.labels) and all(map(is_number, self._used_cells(cells)))

    def is_header(self, cells: Sequence[str]) -> bool:
        """Whether a row repeats the header, as it does where files were joined."""
        return [cells[place].casefold() for place in self.used] == self._folded

    def is_units(self, row: Row) -> bool:
        """Whether a row has words alone, as a row of units has."""
        cells = self._trimmed(row)[0]
        text = re.sub(r"(?<=[a-zÅ^])[-−](?=[1-4]\b)", "", " ".join(cells))  # cm-1 and nm^-2 hold no number.
        used = self._used_cells(cells)
        is_missing = len(set(used)) == 1 and used[0].lower() in ("nan", "na", "n/a", "none", "null", "?")
        return not (_ANY_NUMBER.search(text) or is_missing or any(map(is_error, used)))

    def cells(self, row: Row, where: str) -> list[str]:
        """One cell for each label."""
        cells, lost = self._trimmed(row)
        width = len(self.labels)
        if row.flaw:
            raise BadInput(f"{where}: {row.flaw}")
        if row.last_broken >= max(len(cells), width):
            raise BadInput(
                f"{where}: a quote after the last column would join this row to the next; remove it"
            )
        if lost:
            raise BadInput(
                f"{where}: it is not clear if {lost[:40]!r} is data or a part of the remark before it; move "
                "the remark to a line of its own"
            )
        if self._overflows(cells):
            raise BadInput(
                f"{where} has {len(cells)} cells for {width} columns; name every column, use ; between "
                "numbers that have decimal commas, and start a remark with #"
            )
        if self.cut.separator == " " and len(cells) <= self.used[-1]:
            if width != 2 or self._full_row is None:
                raise BadInput(
                    f"{where} has {len(cells)} cells for {width} columns; write nan in an empty one"
                )
            return ["", *cells] if _is_indented(row, self._full_row) else [*cells, ""]
        self._full_row = row
        return cells + [""] * (width - len(cells))

    def _used_cells(self, cells: Sequence[str]) -> list[str]:
        return [cells[place] for place in self.used if place < len(cells)]

    def _trimmed(self, row: Row) -> tuple[list[str], str]:
        """A row's cells without a remark at its end, and any number that went with the remark.

        A remark may follow a number, or the last column. In any other column its mark is only text.
        """
        cells = row.cells
        if "(" in row.text and not self.is_complete(cells):
            cells = with_brackets_joined(cells, self.cut.separator)
        if not any(mark in row.text for mark in "#%!"):
            return cells, ""
        if self.cut.separator == " ":
            return words_before_remark(cells), ""
        for place, cell in enumerate(cells):
            may_have_one = place in self.used or place >= len(self.labels) - 1
            if may_have_one and (before := before_remark(cell)) is not None:
                after = [cells[k] for k in self.used if place < k < len(cells)]
                return [*cells[:place], before], next(filter(is_number, after), "")
        return cells, ""

    def _overflows(self, cells: Sequence[str]) -> bool:
        if not any(cells[len(self.labels) :]):
            return False
        ends_in_words = self.cut.separator == " " and self.used[-1] < len(self.labels) - 1
        return not ends_in_words or all(map(is_number, cells))


def is_number(text: str) -> bool:
    """Whether a cell holds a number, with either decimal mark."""
    try:
        return bool(_GROUPED.fullmatch(text) or entry(text.replace(",", ".")))
    except BadInput:
        return bool(re.fullmatch(r"\([-+0-9. ,edED]+\)", text))


def is_error(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error value. Those are in capitals, so #why? is a comment."""
    return bool(_ERROR.fullmatch(text)) and not (text[0] == "#" and text != text.upper())


def summary_label(cells: Sequence[str]) -> str:
    """The word, such as Total, that marks a row as a summary of the rest; or nothing."""
    return next(filter(_SUMMARY.fullmatch, cells), "")


def before_remark(cell: str) -> str | None:
    """What stands before the remark in a cell, or None if it has none."""
    remark = _REMARK.search(cell)
    return cell[: remark.start()].strip(' "') if remark else None


def words_before_remark(words: list[str]) -> list[str]:
    """The cells of a row that was cut at spaces, where a remark's mark is a cell of its own."""
    for place, word in enumerate(words):
        if place and (word in ("#", "!") or (word == "%" and words[place + 1 :])):
            return words[:place]
    return words


def with_brackets_joined(cells: list[str], separator: str | None) -> list[str]:
    """The cells, with those that round brackets hold together as one: (1.0, 2.0)."""
    if separator in (None, " "):
        return cells
    marked = re.sub(r"\([^()]*\)", lambda held: held[0].replace("\0", separator or ""), "\0".join(cells))
    return marked.split("\0")


def _is_indented(row: Row, full: Row) -> bool:
    """Whether a lone number stands in the second of two columns."""
    indent, usual = (len(text) - len(text.lstrip()) for text in (row.text, full.text))
    return indent >= usual + len(full.cells[0]) or indent > usual == 0

"""Rows of cells, as a text file or a worksheet gives them before anyone knows which row is the header."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

MOST_PREAMBLE_ROWS = 1000
TRIAL_ROWS = 20
"""A separator or a header is judged by this many rows."""

_MARK = re.compile(r'\s*"?(?:[#%!]|//|\(\*)[#%! ]*')
_RULE = re.compile(r'[-=_+|:,;"`{}\[\]\s\x1a]*|"?sep=.[\s",;]*')


class Row(NamedTuple):
    """The cells of a row, and its `text` for messages and for the first line of a file of samples.

    A row `is_marked` if its first filled cell starts as a comment does. The mark `is_bare` if it starts a
    line of text, outside quotes. A `flaw` says why the row can't be trusted to be one row.
    `last_broken` is the place of the last cell that had a line break in it, or -1.
    """

    number: int
    cells: list[str]
    text: str
    is_marked: bool
    is_bare: bool = False
    flaw: str = ""
    last_broken: int = -1

    @property
    def first(self) -> int:
        """The place of the first cell that is not empty."""
        return next((place for place, cell in enumerate(self.cells) if cell), 0)


class Cut:
    """One way to cut a file into rows: at a separator, or with None as a worksheet is.

    Only the `head`, where the table must start, is cut at once. The rows can be run through one time.
    """

    def __init__(self, separator: str | None, rows: Iterable[Row]) -> None:
        self.separator = separator
        self._rest = (row for row in rows if row.flaw or not _RULE.fullmatch(row.text))
        self.head: list[Row] = []
        self.unmarked: list[Row] = []
        for row in self._rest:
            self.head.append(row)
            if not row.is_marked:
                self.unmarked.append(row)
            if len(self.unmarked) == MOST_PREAMBLE_ROWS + TRIAL_ROWS:
                break

    def __iter__(self) -> Iterator[Row]:
        return chain(self.head, self._rest)

    def after(self, number: int) -> list[Row]:
        """The first few rows after the row with this number, marked or not."""
        start = bisect_right(self.head, number, key=lambda row: row.number)
        return self.head[start : start + TRIAL_ROWS]

    def below(self, number: int) -> list[Row]:
        """The first few unmarked rows after the row with this number."""
        start = bisect_right(self.unmarked, number, key=lambda row: row.number)
        return self.unmarked[start : start + TRIAL_ROWS]


def starts_with_mark(cells: Iterable[str]) -> bool:
    """Whether the first filled cell starts as a comment does."""
    return bool(_MARK.match(next(filter(None, cells), "")))


def without_mark(text: str) -> str:
    """What a comment says."""
    mark = _MARK.match(text)
    return text[mark.end() :] if mark else text

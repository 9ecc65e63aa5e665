"""Short reprs: of a long number, tuple or list, only the beginning and the end are shown."""

import re
from collections.abc import Sequence
from typing import TypeVar

_Item = TypeVar("_Item")

_LONGEST_REPR = 600
"""Characters: a few lines of a terminal. Items beyond them are counted, not shown."""
_LONG_NUMBER = re.compile(r"(\d{40})\d{51,}(\d{10})")
"""More than 100 digits, which is more than a line holds."""


def elided(text: str) -> str:
    """The text, with the middle left out of each very long run of digits.

    >>> elided("0." + "3" * 1000)
    '0.3333333333333333333333333333333333333333<950 digits>3333333333'
    """

    def shorter(run: re.Match[str]) -> str:
        return f"{run[1]}<{run.start(2) - run.end(1)} digits>{run[2]}"

    return _LONG_NUMBER.sub(shorter, text)


class AbridgedTuple(tuple[_Item, ...]):
    """A tuple with a short repr.

    >>> AbridgedTuple(range(1000))
    (0, <998 more>, 999)
    """

    __slots__ = ()

    def __repr__(self) -> str:
        return f"({_items(self)}{',' if len(self) == 1 else ''})"


class AbridgedList(list[_Item]):
    """A list with a short repr."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"[{_items(self)}]"


def _items(items: Sequence[object]) -> str:
    texts, length = [], 0
    for item in items:
        texts.append(repr(item))
        length += len(texts[-1]) + len(", ")
        if length > _LONGEST_REPR and len(items) > 2:
            return f"{texts[0]}, <{len(items) - 2} more>, {items[-1]!r}"
    return ", ".join(texts)

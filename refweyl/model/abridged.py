"""A tuple and a list that show only their first and last items when they are long."""

from collections.abc import Sequence
from typing import TypeVar

_Item = TypeVar("_Item")

_LONGEST_REPR = 600
"""Characters: a few lines of a terminal. Items beyond them are counted, not shown."""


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

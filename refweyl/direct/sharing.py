"""Calls for one potential with different ends can share their meshes and tables.

They do so only inside a `sharing()` block. So no result depends on what was computed before it.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar, cast

Made = TypeVar("Made")

_store: ContextVar[dict[Hashable, object] | None] = ContextVar("store", default=None)


@contextmanager
def sharing() -> Iterator[None]:
    """Keep what `shared` makes until the block ends."""
    token = _store.set({})
    try:
        yield
    finally:
        _store.reset(token)


def shared(key: Hashable, make: Callable[[], Made]) -> Made:
    """What was made for this key in the block, or else a new one."""
    if (store := _store.get()) is None:
        return make()
    if key not in store:
        store[key] = make()
    return cast(Made, store[key])

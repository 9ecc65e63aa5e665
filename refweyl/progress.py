"""Long work announces itself here; whoever cares listens. By default nobody does."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, int, int | None], None]
"""Called with the name of the work, the items done, and their total where that is known."""

NOTICES = logging.getLogger("refweyl")
"""Gets each `notice`, at the level INFO."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the progress of the work inside the block to `listener`, or to nobody."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def notice(text: str) -> None:
    """Tell the user of an assumption or a cost. Commands print it at once, on standard error."""
    NOTICES.info(text)


def track(items: Iterable[Item], name: str, total: int | None = None) -> Iterator[Item]:
    """Yield `items`, and report each one."""
    listener = _listener.get()
    if total is None and isinstance(items, Sized):
        total = len(items)
    for done, item in enumerate(items):
        if listener:
            listener(name, done, total)
        yield item

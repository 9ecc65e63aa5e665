"""Standard output and standard error, when they are full, closed or lack Greek letters."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from refweyl.errors import BadInput


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Raise `BadInput` if results can't be printed. Messages that can't be printed are dropped."""
    with ExitStack() as stack:
        # Python has None for a stream that was closed at the start.
        results = sys.stdout or stack.enter_context(_unwritable())
        messages = sys.stderr or stack.enter_context(_unwritable())
        stack.enter_context(redirect_stdout(_Guarded(results, essential=True)))
        stack.enter_context(redirect_stderr(_Guarded(messages, essential=False)))
        yield


def _unwritable() -> TextIO:
    """A stream that fails as a closed one does."""
    return open(os.open(os.devnull, os.O_RDONLY), "w", encoding="utf-8")


class _Guarded:
    """Stands in for a stream. Typer and Rich would turn its OSError into a traceback, or into exit code 1."""

    def __init__(self, stream: TextIO, *, essential: bool) -> None:
        self._stream, self._essential = stream, essential
        if hasattr(stream, "reconfigure"):  # A console without Greek letters must not stop the run.
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        # Click probes a stream by writing nothing, and ignores what that raises.
        if text != "":
            with self._reporting():
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._reporting():
            self._stream.flush()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._discard()
            if self._essential:
                raise BadInput(
                    f"can't write to standard output: {error.strerror or error}; send it elsewhere"
                ) from error

    def _discard(self) -> None:
        """Send what is still buffered nowhere. Otherwise Python would fail on it again at exit."""
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())

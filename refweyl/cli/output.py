"""Results go to standard output; progress and warnings go to standard error."""

import json
import logging
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from refweyl import progress

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_BARS = 0.5
_SECONDS_BETWEEN_LOG_LINES = 4.0


def print_json(document: object) -> None:
    """Print the one JSON object of a `--json` run."""
    print(json.dumps(document, indent=1, allow_nan=False))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]], *, title: str | None = None) -> None:
    """Print plain text in columns. No cell is ever cut short or read as markup."""
    table = Table(box=None, pad_edge=False)
    for column in columns:
        table.add_column(Text(column), overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 100_000)
    if title:
        console.print(Text(title, style="bold"))
    console.print(table)


def warn(messages: Iterable[str]) -> None:
    """Print warnings."""
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)


class _Display:
    """What is being done: a bar on a terminal, an occasional line in a log."""

    def __init__(self) -> None:
        self.console = Console(stderr=True)
        self.bar = Progress(console=self.console, transient=True, redirect_stdout=False)
        self.task = self.bar.add_task("")
        self.latest: tuple[str, int, int | None] | None = None
        self.ended = threading.Event()

    def listen(self, name: str, done: int, total: int | None) -> None:
        self.latest = name, done, total

    def run(self) -> None:
        """Show the latest report by the clock, so that work which reports nothing is not silent either."""
        wait = _QUIET_SECONDS if self.console.is_terminal else _SECONDS_BETWEEN_LOG_LINES
        start = time.monotonic()
        while not self.ended.wait(wait):
            (name, done, total), self.latest = self.latest or ("working", 0, None), None
            if self.console.is_terminal:
                self.bar.update(self.task, description=name, completed=done, total=total or done + 1)
                self.bar.start()
                wait = _SECONDS_BETWEEN_BARS
            else:
                count = f": {done} of {total}" if total else f": {done}" if done else ""
                print(f"{name}{count} ({time.monotonic() - start:.0f} s)", file=sys.stderr)
        if self.bar.live.is_started:
            self.bar.stop()


class _Notices(logging.Handler):
    """Prints each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self.seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self.seen:
            self.seen.add(text)
            print(f"note: {text}", file=sys.stderr)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of long work, and its notices."""
    display, notices = _Display(), _Notices()
    clock = threading.Thread(target=display.run, daemon=True)
    progress.NOTICES.addHandler(notices)
    progress.NOTICES.setLevel(logging.INFO)
    clock.start()
    try:
        with progress.listening(display.listen):
            yield
    finally:
        progress.NOTICES.removeHandler(notices)
        display.ended.set()
        clock.join()

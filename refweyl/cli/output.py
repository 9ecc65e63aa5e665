"""Results go to standard output; progress and warnings go to standard error."""

import json
import logging
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from refweyl import progress

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LOG_LINES = 5.0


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


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of long work: a bar on a terminal, an occasional line in a log. And notices."""
    notices = logging.StreamHandler(sys.stderr)
    notices.setFormatter(logging.Formatter("note: %(message)s"))
    progress.NOTICES.addHandler(notices)
    progress.NOTICES.setLevel(logging.INFO)
    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, redirect_stdout=False)
    task = bar.add_task("")
    due = time.monotonic() + (_QUIET_SECONDS if console.is_terminal else _SECONDS_BETWEEN_LOG_LINES)

    def show(name: str, done: int, total: int | None) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        if console.is_terminal:
            bar.update(task, description=name, completed=done, total=total or done + 1)
            bar.start()
        else:
            print(f"{name}: {done}" + (f" of {total}" if total else ""), file=sys.stderr)
            due = time.monotonic() + _SECONDS_BETWEEN_LOG_LINES

    try:
        with progress.listening(show):
            yield
    finally:
        progress.NOTICES.removeHandler(notices)
        if bar.live.is_started:
            bar.stop()

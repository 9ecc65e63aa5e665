"""The record of finished tasks, which lets a job resume.

After a first line that gives the format, each line is a checksum, a task's key and its outcome in JSON.
A line that a kill or a full disk has damaged fails its checksum, and its task is simply done again.
"""

import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from refweyl.errors import BadInput
from refweyl.files.atomic import replacing

JOURNAL_NAME = ".journal"
_LOCK_SUFFIX = ".lock"
_HEADER = b"refweyl-journal 1\n"


@dataclass(frozen=True)
class Outcome:
    """What a task returned, as read from JSON, or else why it failed."""

    value: Any = None
    failure: str | None = None


class Journal:
    """Outcomes by key. Only their places in the file are held in memory."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._places: dict[str, int] = {}
        place = stream.tell()
        for line in stream:
            checksum, _, entry = line.partition(b" ")
            if checksum == _checksum(entry):
                self._places[entry.partition(b" ")[0].decode()] = place
            place += len(line)
            if not line.endswith(b"\n"):
                stream.truncate(place - len(line))

    def __contains__(self, key: str) -> bool:
        return key in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __getitem__(self, key: str) -> Outcome:
        self._stream.seek(self._places[key])
        return Outcome(*json.loads(self._stream.readline().split(b" ", 2)[2]))

    def __setitem__(self, key: str, outcome: Outcome) -> None:
        self._places[key] = self._stream.seek(0, os.SEEK_END)
        self._stream.write(_line(key, outcome))
        self._stream.flush()


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[Journal]:
    """The journal at `path`, new or continued. No other run can open it meanwhile."""
    try:
        with _locked(path), open(path, "a+b") as stream:
            stream.seek(0)
            start = stream.read(len(_HEADER))
            if not _HEADER.startswith(start):
                raise BadInput(f"{path} is not a journal that this version can resume; move it away")
            stream.write(_HEADER[len(start) :])
            stream.seek(len(_HEADER))
            yield Journal(stream)
    except OSError as error:
        raise BadInput(f"can't write {path}: {error.strerror or error}; mend that and run again") from error


def sort_journal(path: str | os.PathLike[str]) -> None:
    """Rewrite a journal that is to be kept, so that its bytes don't tell in what order the work was done."""
    with opened(path) as journal:
        lines = [_line(key, journal[key]) for key in sorted(journal)]
    with replacing(path) as stream:
        stream.writelines([_HEADER, *lines])


def journal_names(name: str = JOURNAL_NAME) -> list[str]:
    """The files that a journal of this name takes in its folder."""
    return [name, name + _LOCK_SUFFIX]


def remove_journal(path: Path) -> None:
    """Delete a journal that has served. Any other file of its name is left alone."""
    with suppress(OSError):
        with path.open("rb") as stream:
            is_journal = stream.read(len(_HEADER)) == _HEADER
        if is_journal:
            path.unlink()


def _line(key: str, outcome: Outcome) -> bytes:
    entry = f"{key} {json.dumps([outcome.value, outcome.failure])}\n".encode()
    return _checksum(entry) + b" " + entry


def _checksum(entry: bytes) -> bytes:
    return b"%08x" % zlib.crc32(entry)


@contextmanager
def _locked(path: str | os.PathLike[str]) -> Iterator[None]:
    """Hold a lock on a file beside the journal. The system releases it if this process is killed."""
    lock = FileLock(os.path.realpath(path) + _LOCK_SUFFIX, thread_local=False)
    with suppress(OSError):
        if os.path.getsize(lock.lock_file):  # Locking would empty it.
            raise BadInput(f"{lock.lock_file} is not refweyl's lock, which is empty; move it away")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise BadInput(f"another run is using {path}; wait for it, or choose another folder") from None
    except (OSError, NotImplementedError):  # Some network file systems have no locks.
        pass
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):  # Windows refuses this, and there `release` removes the file.
                os.unlink(lock.lock_file)
            lock.release()

"""The record of finished tasks, which lets a job resume.

After a first line that gives the format, each line is a checksum, a task's key and its outcome in JSON.
A line that a kill or a full disk has damaged fails its checksum, and its task is simply done again.
"""

import json
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from refweyl.errors import BadInput
from refweyl.files.atomic import replacing

JOURNAL_NAME = ".journal"
_HEADER = b"refweyl-journal 1\n"


@dataclass(frozen=True)
class Outcome:
    """What a task returned, or else why it failed."""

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
        with open(path, "a+b") as stream:
            _lock(stream, path)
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


def output_folder(path: str | os.PathLike[str]) -> Path:
    """The folder for a job's journal and results, created if need be."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise BadInput(f"can't use {path} as a folder: {cause}; choose another") from error
    return Path(path)


def _line(key: str, outcome: Outcome) -> bytes:
    entry = f"{key} {json.dumps([outcome.value, outcome.failure])}\n".encode()
    return _checksum(entry) + b" " + entry


def _checksum(entry: bytes) -> bytes:
    return b"%08x" % zlib.crc32(entry)


def _lock(stream: BinaryIO, path: str | os.PathLike[str]) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BadInput(f"another run is using {path}; wait for it, or choose another folder") from None
        except OSError:  # Some network file systems have no locks.
            return

"""A folder of output, in which refweyl replaces only what it wrote there and finds unchanged.

The hidden file `.refweyl-written` is the record. After a first line that gives the format, each line has the
SHA-256 and the name of a file. A line is added before its file is put in place, and none is ever removed.
So wherever a run is killed, the file that it leaves is in the record, whether that is the old or the new one.
"""

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from refweyl.errors import BadInput
from refweyl.files.atomic import Location, is_stream, replacing, require_safe_in

RECORD_NAME = ".refweyl-written"
_HEADER = "refweyl-written 1\n"
_NAMES_SHOWN = 12


class OutputFolder:
    """The files `names` that a job is going to write at `path`. Make it before the work; it writes nothing.

    Raises `BadInput` if one of them can't be written, is among the `inputs`, or holds anything but what
    refweyl wrote. A file whose name is not in the record may stem from a release that kept none.
    `recognises` says whether such a file is refweyl's own and unchanged.
    """

    def __init__(
        self,
        path: Location,
        names: Iterable[str],
        *,
        inputs: Iterable[Location | None] = (),
        recognises: Callable[[Path], bool] = lambda _: False,
    ) -> None:
        self.path, names = Path(path), list(names)
        _require_usable(self.path)
        require_safe_in(self.path, [*names, RECORD_NAME], inputs=inputs)
        self._digests = _recorded(self.path / RECORD_NAME)
        self._unsaved: list[str] = []
        for name in names:
            if name not in self._digests and (self.path / name).is_file() and recognises(self.path / name):
                self._note(name, digest_of(self.path / name))
        self._require_unchanged(names)

    def make(self) -> Path:
        """Create the folder if need be, and return its path."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unusable(self.path, error.strerror) from error
        return self.path

    @contextmanager
    def writing(self, name: str) -> Iterator[BinaryIO]:
        """Open a stream whose contents become the file `name`, unless someone has changed that meanwhile."""
        with replacing(self.make() / name) as stream:
            yield stream
            if not is_stream(self.path / name):
                stream.flush()
                self._require_unchanged([name])
                self._note(name, digest_of(Path(stream.name)))
                self._save()

    def write(self, name: str, contents: bytes | str) -> Path:
        """Write the file `name`, text in UTF-8, and return its path."""
        with self.writing(name) as stream:
            stream.write(contents.encode() if isinstance(contents, str) else contents)
        return self.path / name

    def draw(self, name: str, plot: Callable[[Path], None]) -> Path:
        """Write the file `name` by a function that saves a figure at a given path, and return its path."""
        with tempfile.TemporaryDirectory() as scratch:
            plot(Path(scratch, name))
            return self.write(name, Path(scratch, name).read_bytes())

    def _require_unchanged(self, names: Iterable[str]) -> None:
        present = (name for name in names if (self.path / name).is_file())
        others = [name for name in present if digest_of(self.path / name) not in self._digests.get(name, ())]
        if not others:
            return
        first, *rest = others
        fault = (
            "has changed since refweyl wrote it"
            if first in self._digests
            else "exists, and refweyl has no record of writing it"
        )
        shown = ", ".join(rest[:_NAMES_SHOWN]) + (" and more" if rest[_NAMES_SHOWN:] else "")
        raise BadInput(
            f"{self.path / first} {fault}, so it may hold your work; move or delete it"
            f"{f' (and likewise {shown})' if rest else ''} and run again, or write elsewhere"
        )

    def _note(self, name: str, digest: str) -> None:
        if digest not in self._digests.setdefault(name, set()):
            self._digests[name].add(digest)
            self._unsaved.append(json.dumps([digest, name]) + "\n")

    def _save(self) -> None:
        with (self.path / RECORD_NAME).open("a+b") as record:
            size = record.tell()
            record.seek(max(size - 1, 0))
            # A kill or a full disk may have cut the last line short, and that may be the header.
            start = _HEADER[size:] or ("" if record.read(1) == b"\n" else "\n")
            record.write("".join([start, *self._unsaved]).encode())
            record.flush()
            os.fsync(record.fileno())
        self._unsaved.clear()


def digest_of(path: Path) -> str:
    """Return the SHA-256 of a file, in hexadecimal."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise BadInput(f"can't read {path}: {error.strerror}; move it, or write elsewhere") from error


def _recorded(path: Path) -> dict[str, set[str]]:
    """Return the digests that each name has had. A damaged line vouches for no file."""
    try:
        header, *lines = (path.read_bytes() if path.is_file() else b"").splitlines() or [b""]
    except OSError as error:
        raise BadInput(f"can't read {path}: {error.strerror}; move it, or write elsewhere") from error
    if not _HEADER.encode().startswith(header):
        raise BadInput(f"{path} is not a record that this version can read; move it, or write elsewhere")
    digests: dict[str, set[str]] = {}
    for line in lines:
        try:
            digest, name = json.loads(line)
            digests.setdefault(name, set()).add(digest)
        except (ValueError, TypeError):
            continue
    return digests


def _require_usable(folder: Path) -> None:
    nearest = next((place for place in (folder, *folder.parents) if os.path.lexists(place)), folder)
    if not os.path.isdir(nearest):
        raise _unusable(folder, f"{'it' if nearest == folder else nearest} is a file")
    if not os.access(nearest, os.W_OK):
        raise _unusable(folder, f"{'it' if nearest == folder else nearest} is read-only")


def _unusable(folder: Path, cause: str | None) -> BadInput:
    return BadInput(f"can't use {folder} as a folder: {cause}; choose another")

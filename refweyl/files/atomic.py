"""Writing a file so that it is either whole or untouched, and so that no other data are lost."""

import io
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from refweyl.errors import BadInput

Location = str | os.PathLike[str]

_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")
_MOST_LINKS = 40
"""How many symbolic links Linux follows before it reports a loop."""


@contextmanager
def replacing(path: Location) -> Iterator[BinaryIO]:
    """Open a binary stream whose contents replace `path` if the block ends without an error.

    The file keeps its mode, and a read-only file is refused.
    A pipe, a device or an open descriptor such as /dev/stdout is appended to instead.
    """
    require_writable(path)
    try:
        with _appending(path) if is_stream(path) else _renaming(path) as stream:
            yield stream
    except OSError as error:
        raise _unwritable(path, error) from error


def write_text(path: Location, text: str) -> None:
    """Replace `path` by `text`, in UTF-8 with Unix line ends."""
    with replacing(path) as stream:
        stream.write(text.encode())


def require_writable(path: Location | None) -> None:
    """Refuse a path that can't be written, before long work is spent on it."""
    if path is None:
        return
    try:
        fault = _fault(path)
    except OSError as error:
        raise _unwritable(path, error) from error
    if fault:
        raise BadInput(f"can't write {path}: {fault}")


def require_safe(outputs: Iterable[Location | None], *, inputs: Iterable[Location | None] = ()) -> None:
    """Refuse outputs that can't be written, or that would overwrite an input or one another.

    Two names of one file count as the same, whether by a link or by a redirection.
    """
    read = {_identity(path): path for path in inputs if path is not None}
    written: dict[object, Location] = {}
    for path in outputs:
        if path is None:
            continue
        file = _identity(path)
        if file is not None and file in read:
            alias = "" if str(read[file]) == str(path) else f" (as {read[file]})"
            raise BadInput(
                f"{path} is named twice: it is an input{alias}, and writing would overwrite it; "
                "choose another name"
            )
        if file is not None and file in written and not (is_stream(path) and is_stream(written[file])):
            raise BadInput(f"{path} is named twice: one output would overwrite another; choose another name")
        require_writable(path)
        written[file] = path


def require_safe_in(
    folder: Location, names: Iterable[str], *, inputs: Iterable[Location | None] = ()
) -> None:
    """`require_safe` for the files of these names that `folder` already holds."""
    paths = (Path(folder, name) for name in names)
    require_safe([path for path in paths if os.path.lexists(path)], inputs=inputs)


def is_stream(path: Location) -> bool:
    """Whether `path` is a pipe, a device or an open descriptor, which renaming a file over would destroy."""
    if _descriptor(path):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _unwritable(path: Location, error: OSError) -> BadInput:
    return BadInput(f"can't write {path}: {error.strerror or error}; choose another path")


def _fault(path: Location) -> str | None:
    """Why `path` can't be written, and the remedy."""
    if Path(path).is_dir():
        return "it is a folder; name a file"
    if is_stream(path):
        os.stat(path)  # Fails if the descriptor is not open.
        return None
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        return "its folder doesn't exist; create it first"
    if not os.access(target.parent, os.W_OK):
        return "its folder is read-only; choose another"
    with suppress(FileNotFoundError):
        # The system lets root write anything, so the mode is asked too.
        if not (target.stat().st_mode & stat.S_IWUSR and os.access(target, os.W_OK)):
            return "it is read-only; choose another name, or make it writable"
    return None


def _identity(path: Location) -> object:
    """What all the names of a file have in common. None for a pipe or a device, which holds no data."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    if not stat.S_ISREG(status.st_mode):
        return None
    # Some file systems on Windows don't number their files.
    return (status.st_dev, status.st_ino or os.path.normcase(os.path.realpath(path)))


def _descriptor(path: Location) -> re.Match[str] | None:
    """The entry such as /dev/fd/1 that `path` leads to. `realpath` would go on to the file behind it."""
    place = Path(path)
    for _ in range(_MOST_LINKS):
        place = Path(os.path.realpath(place.parent), place.name)
        entry = _DESCRIPTOR.fullmatch(str(place))
        if entry or not os.path.islink(place):
            return entry
        place = place.parent / place.readlink()
    return None


@contextmanager
def _appending(path: Location) -> Iterator[BinaryIO]:
    contents = io.BytesIO()  # Some formats seek back, which a stream can't do.
    yield contents
    for printed in filter(None, (sys.stdout, sys.stderr)):
        printed.flush()
    entry = _descriptor(path)
    # Opening our own descriptor by name would give it a second position, and later prints would overwrite.
    ours = entry and entry["process"] in (None, str(os.getpid()))
    with open(os.dup(int(entry["number"])) if entry and ours else path, "ab") as stream:
        stream.write(contents.getvalue())


@contextmanager
def _renaming(path: Location) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                _copy_permissions(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(source: Path, destination: Path) -> None:
    """Copy the owner, the group and the mode, as far as this user and this file system allow."""
    status = source.stat()
    if sys.platform != "win32":
        for owner, group in ((status.st_uid, -1), (-1, status.st_gid)):
            with suppress(OSError):
                os.chown(destination, owner, group)
    with suppress(OSError):
        destination.chmod(stat.S_IMODE(status.st_mode))

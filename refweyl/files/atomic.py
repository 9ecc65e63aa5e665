"""Writing a file so that it is either whole or untouched."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from refweyl.errors import BadInput


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a binary stream whose contents replace `path` if the block ends without an error."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():  # Renaming over these would destroy them.
            with open(path, "wb") as stream:
                yield stream
            return
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise BadInput(f"can't write {path}: {error.strerror or error}; choose another path") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Replace `path` by `text`, in UTF-8 with Unix line ends."""
    with replacing(path) as stream:
        stream.write(text.encode())


def require_writable(path: str | os.PathLike[str] | None) -> None:
    """Refuse a path that can't be written, before long work is spent on it."""
    if path is None:
        return
    if Path(path).is_dir():
        raise BadInput(f"can't write {path}: it is a folder; name a file")
    if not Path(path).absolute().parent.is_dir():
        raise BadInput(f"can't write {path}: its folder doesn't exist; create it first")

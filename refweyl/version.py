"""The version: the number of the release, then a digest of the code that is running.

A study reuses stored results, and a Dask worker takes jobs, only under the same version. A release number
alone stays the same through every edit between two releases, so it would not tell different code apart.
"""

import hashlib
from pathlib import Path

RELEASE = "2.0.0"


def code_digest(package: Path) -> str:
    """Return ten hexadecimal digits that change with any source or catalogue file under `package`.

    Line ends do not count, so that a checkout on Windows has the version of one on Linux.
    """
    sources = {
        path.relative_to(package).as_posix(): path
        for pattern in ("[!.]*.py", "[!.]*.pyi", "[!.]*.toml")
        for path in package.rglob(pattern)
    }
    digest = hashlib.sha256()
    for name, path in sorted(sources.items()):
        digest.update(name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:10]


__version__ = f"{RELEASE}+h{code_digest(Path(__file__).parent)}"

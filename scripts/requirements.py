"""Print what refweyl needs with the given extras, one requirement a line: `requirements.py dask,excel`."""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]


def needed_by(extras: str) -> Iterator[str]:
    for extra in extras.split(","):
        for requirement in PROJECT["optional-dependencies"][extra]:
            if requirement.startswith("refweyl["):
                yield from needed_by(requirement.removeprefix("refweyl[").removesuffix("]"))
            else:
                yield requirement


if __name__ == "__main__":
    print(*PROJECT["dependencies"], *needed_by(sys.argv[1]), sep="\n")

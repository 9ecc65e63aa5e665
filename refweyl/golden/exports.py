"""The cases in the formats that other languages read with one line."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from refweyl.errors import BadInput
from refweyl.golden.corpus import (
    Case,
    Location,
    by_stage,
    corpus_files,
    corpus_folder,
    load_cases,
    write_cases,
)
from refweyl.golden.encoding import VERSION, Array
from refweyl.golden.stages import COUNTS
from refweyl.jobs.folder import OutputFolder

_COLUMNS = (
    "version",
    "id",
    "hash",
    "beyond_float64",
    "group",
    "name",
    "row",
    "column",
    "re",
    "im",
    "tolerance",
)
_MAT_TITLE_BYTES = 116
"""The length of the text at the start of a MAT-file, where SciPy writes the time of day."""


def export(
    folder: Location,
    *,
    format: str = "json",
    corpus: Location | None = None,
    stages: str | Iterable[str] = "all",
) -> tuple[Path, ...]:
    """Write the cases to `folder` as json, npz, mat or csv, and return the files.

    json and csv keep all 40 digits of the outputs; npz and mat round them to float64.
    Raises `BadInput` rather than replace the corpus itself, a file that refweyl did not write, or one that
    has changed since.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in export(folder, format="npz", stages="bessel")]
    ['golden.npz']
    """
    if format not in ("json", "npz", "mat", "csv"):
        raise BadInput(f"the format must be json, npz, mat or csv, not {format!r}")
    cases, inputs = load_cases(corpus, stages=stages), corpus_files(corpus)
    if format == "json":
        return tuple(write_cases(cases, corpus_folder(folder, by_stage(cases), inputs=inputs)))
    if format == "csv":
        files = {f"{stage}.csv": _csv(group) for stage, group in by_stage(cases).items()}
    else:
        files = {f"golden.{format}": (_npz if format == "npz" else _mat)(cases)}

    def is_the_same(file: Path) -> bool:
        start = _MAT_TITLE_BYTES if format == "mat" else 0
        return file.read_bytes()[start:] == files[file.name][start:]

    output = OutputFolder(folder, files, inputs=inputs, recognises=is_the_same)
    return tuple(output.write(name, contents) for name, contents in files.items())


def _groups(case: Case) -> dict[str, Mapping[str, float | Array]]:
    """The numbers of a case, in float64."""
    return {
        "inputs": case.inputs,
        "outputs": case.outputs,
        "tolerances": case.tolerances,
        "limits": case.limits,
    }


def _npz(cases: Sequence[Case]) -> bytes:
    arrays: dict[str, ArrayLike] = {
        "version": VERSION,
        "ids": [case.id for case in cases],
        "stages": [case.stage for case in cases],
        "hashes": [case.hash for case in cases],
        "beyond_float64": [bool(case.beyond_float64) for case in cases],
    }
    for case in cases:
        for group, values in _groups(case).items():
            arrays |= {f"{case.id}/{group}/{name}": value for name, value in values.items()}
    save: Callable[..., None] = np.savez_compressed  # Its own signature takes any name for an option's.
    save(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def _mat(cases: Sequence[Case]) -> bytes:
    from scipy.io import savemat

    cells = np.empty(len(cases), dtype=object)
    for k, case in enumerate(cases):
        cells[k] = {"id": case.id, "stage": case.stage, "hash": case.hash, "about": case.about}
        cells[k]["beyond_float64"] = bool(case.beyond_float64)
        # Counts become doubles, for Matlab rounds whatever meets an integer.
        for group, values in _groups(case).items():
            cells[k][group] = {
                name: value * 1.0 if name in COUNTS else value for name, value in values.items()
            }
    savemat(stream := io.BytesIO(), {"format_version": float(VERSION), "cases": cells}, oned_as="column")
    return stream.getvalue()


def _csv(cases: Sequence[Case]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_COLUMNS, *(row for c in cases for row in _rows(c))])
    return text.getvalue().encode()


def _rows(case: Case) -> Iterator[list[object]]:
    """One row for each number."""
    head = [VERSION, case.id, case.hash, int(bool(case.beyond_float64))]
    for group in ("inputs", "outputs", "limits"):
        for name, value in case.record.get(group, {}).items():
            array = value if isinstance(value, dict) else {"shape": [], "re": np.ravel(value).tolist()}
            width = array["shape"][1] if len(array["shape"]) == 2 else 1
            for k, real in enumerate(array["re"]):
                rest = (array[key][k] if key in array else "" for key in ("im", "tolerance"))
                yield [*head, group, name, *divmod(k, width), real, *rest]

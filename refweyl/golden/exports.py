"""The cases in the formats that other languages read with one line."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from refweyl.errors import BadInput
from refweyl.files.atomic import replacing, require_safe_in, write_text
from refweyl.golden.corpus import (
    Case,
    Location,
    by_stage,
    corpus_files,
    load_cases,
    make_folder,
    write_cases,
    written_names,
)
from refweyl.golden.encoding import VERSION, Array
from refweyl.golden.stages import COUNTS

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


def export(
    folder: Location,
    *,
    format: str = "json",
    corpus: Location | None = None,
    stages: str | Iterable[str] = "all",
) -> tuple[Path, ...]:
    """Write the cases to `folder` as json, npz, mat or csv, and return the files.

    json and csv keep all 40 digits of the outputs; npz and mat round them to float64.
    Raises `BadInput` if that would overwrite the corpus itself.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in export(folder, format="npz", stages="bessel")]
    ['golden.npz']
    """
    if format not in _WRITERS:
        raise BadInput(f"the format must be json, npz, mat or csv, not {format!r}")
    cases = load_cases(corpus, stages=stages)
    require_safe_in(folder, _names(format, by_stage(cases)), inputs=corpus_files(corpus))
    return tuple(_WRITERS[format](cases, make_folder(folder)))


def _names(format: str, stages: Iterable[str]) -> list[str]:
    """The files that an export makes."""
    if format == "json":
        return written_names(stages)
    return [f"{stage}.csv" for stage in stages] if format == "csv" else [f"golden.{format}"]


def _groups(case: Case) -> dict[str, Mapping[str, float | Array]]:
    """The numbers of a case, in float64."""
    return {
        "inputs": case.inputs,
        "outputs": case.outputs,
        "tolerances": case.tolerances,
        "limits": case.limits,
    }


def _npz(cases: Sequence[Case], folder: Path) -> list[Path]:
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
    with replacing(folder / "golden.npz") as stream:
        save(stream, **arrays)
    return [folder / "golden.npz"]


def _mat(cases: Sequence[Case], folder: Path) -> list[Path]:
    from scipy.io import savemat

    cells = np.empty(len(cases), dtype=object)
    for k, case in enumerate(cases):
        cells[k] = {"id": case.id, "stage": case.stage, "hash": case.hash, "about": case.about}
        cells[k]["beyond_float64"] = bool(case.beyond_float64)
        for group, values in _groups(
            case
        ).items():  # Counts become doubles, for Matlab rounds whatever meets an integer.
            cells[k][group] = {
                name: value * 1.0 if name in COUNTS else value for name, value in values.items()
            }
    with replacing(folder / "golden.mat") as stream:
        savemat(stream, {"format_version": float(VERSION), "cases": cells}, oned_as="column")
    return [folder / "golden.mat"]


def _csv(cases: Sequence[Case], folder: Path) -> list[Path]:
    paths = []
    for stage, group in by_stage(cases).items():
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([_COLUMNS, *(row for c in group for row in _rows(c))])
        paths.append(folder / f"{stage}.csv")
        write_text(paths[-1], text.getvalue())
    return paths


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


_WRITERS: dict[str, Callable[[Sequence[Case], Path], list[Path]]] = {
    "json": write_cases,
    "npz": _npz,
    "mat": _mat,
    "csv": _csv,
}

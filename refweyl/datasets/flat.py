"""A dataset as one flat table, with a row for each problem."""

import csv
import hashlib
import io
import os
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

from refweyl.datasets.member import NOISY
from refweyl.datasets.shards import VERSION
from refweyl.datasets.stored import StoredDataset
from refweyl.errors import BadInput
from refweyl.files.atomic import Location
from refweyl.jobs.folder import OutputFolder, digest_of

_Row = dict[str, float]
_CELLS_AT_ONCE = 10**6


def write_table(folder: str | os.PathLike[str], path: str | os.PathLike[str]) -> None:
    """Write the dataset in `folder` as one table of float64 numbers, in CSV or Parquet by the name of `path`.

    Parquet needs the extra `parquet`. The columns are named like `lambda_0`, `q_16` and `weyl_2_im`.
    Raises `BadInput` rather than replace a file that refweyl did not write, or that has changed since.

    >>> write_table("mixed", "mixed.xls")
    Traceback (most recent call last):
    refweyl.errors.BadInput: can't write the table mixed.xls: its name must end in .csv or .parquet
    """
    _require_format(path)
    dataset = StoredDataset(folder)
    with table_folder(folder, path, inputs=dataset.files).writing(Path(path).name) as stream:
        _write(dataset, Path(path), stream)


def table_folder(folder: Location, path: Location, *, inputs: Iterable[Location]) -> OutputFolder:
    """Return where the table of the dataset in `folder` goes, or refuse it. The dataset may not exist yet."""

    def is_its_table(file: Path) -> bool:
        with tempfile.TemporaryFile() as scratch:
            try:
                _write(StoredDataset(folder), file, scratch)
            except BadInput:
                return False
            scratch.seek(0)
            return hashlib.file_digest(scratch, "sha256").hexdigest() == digest_of(file)

    _require_format(path)
    return OutputFolder(Path(path).parent, [Path(path).name], inputs=inputs, recognises=is_its_table)


def _require_format(path: Location) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise BadInput(f"can't write the table {path}: its name must end in .csv or .parquet")
    if suffix == ".parquet":
        try:
            import pyarrow  # noqa: F401
        except ImportError:
            raise BadInput("Parquet needs pyarrow; install refweyl[parquet], or write CSV") from None


def _write(dataset: StoredDataset, path: Path, stream: BinaryIO) -> None:
    rows = (_row(member, dataset) for member in dataset.members())
    (_as_csv if path.suffix.lower() == ".csv" else _as_parquet)(rows, stream)


def _row(member: dict[str, Any], dataset: StoredDataset) -> _Row:
    row: _Row = {"version": VERSION, "number": member["number"], "family": member["family"]}
    row |= {"failed": int(member["failure"] is not None), "proved": int(member.get("kind") == "bound")}
    for name, text in zip(member["parameter_names"], member["parameters"], strict=True):
        row[f"parameter_{name}"] = float(text)
    noisy = (name + suffix for suffix in dataset.noise_levels for name in NOISY)
    is_complex = dataset.plan.is_complex or any(z.imag for z in dataset.plan.z)
    for name in ("h", "H", "x", "q", "p", "w", "z", *NOISY, *noisy, "phi"):
        row.update(_cells(name, member.get(name, []), is_complex))
    return row


def _cells(name: str, entry: Any, is_complex: bool) -> Iterator[tuple[str, float]]:
    """`entry` is text, {re, im}, or lists of them."""
    if isinstance(entry, list):
        for k, item in enumerate(entry):
            yield from _cells(f"{name}_{k}", item, is_complex)
    elif isinstance(entry, dict) and is_complex:
        yield from ((f"{name}_{part}", float(entry[part])) for part in ("re", "im"))
    else:
        yield name, float(entry["re"] if isinstance(entry, dict) else entry)


def _as_csv(rows: Iterator[_Row], stream: BinaryIO) -> None:
    first, text = next(rows), io.TextIOWrapper(stream, "utf-8", newline="")
    writer = csv.DictWriter(text, list(first), lineterminator="\n")
    writer.writeheader()
    writer.writerows(chain([first], rows))
    text.detach()


def _as_parquet(rows: Iterator[_Row], stream: BinaryIO) -> None:
    import pyarrow
    import pyarrow.parquet

    first = pyarrow.Table.from_pylist([next(rows)])
    with pyarrow.parquet.ParquetWriter(stream, first.schema) as writer:
        writer.write_table(first)
        while batch := list(islice(rows, _CELLS_AT_ONCE // first.num_columns + 1)):
            writer.write_table(pyarrow.Table.from_pylist(batch, first.schema))

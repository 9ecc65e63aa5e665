"""A dataset holds many problems, so it is no data file: knowing one, and saying how to pick a problem."""

import re
from pathlib import Path

from refweyl.errors import BadInput

INDEX = "dataset.json"
SHARD_ARRAYS = frozenset({"version", "number", "family", "failed", "pole"})
"""Every shard has these arrays."""

_FIRST_BYTES = re.compile(
    rb'\s*\{\s*"format":\s*"refweyl-dataset"'
    rb"|MATLAB 5.0 MAT-file, refweyl-dataset"
    rb"|PK\x03\x04.{26}version\.npy.{0,300}PK\x03\x04.{26}number\.npy",
    re.DOTALL,
)


def is_dataset(raw: bytes) -> bool:
    """Whether a file starts as a shard or the index of a dataset does."""
    return bool(_FIRST_BYTES.match(raw))


def dataset_refusal(source: str) -> BadInput:
    """The error for a dataset's folder, its index or one of its shards."""
    path = Path(source)
    if path.is_dir():
        path /= INDEX
    shard = path.with_name("shard-00000.json") if path.name == INDEX else path.with_suffix(".json")
    return BadInput(
        f"{source} is a dataset, which holds many problems; pick one, here the first, in Python:\n"
        "    import json, pathlib, refweyl.files as files\n"
        f"    shard, k = json.loads(pathlib.Path({str(shard)!r}).read_text()), 0\n"
        "    problem = shard['problem'][k]\n"
        "    setting = {'interval': problem['interval'], 'right': problem['right']}\n"
        "    data = files.from_two_spectra(shard['lambda'][k], shard['nu'][k], **setting)\n"
        "    files.write_data(data, 'one.csv')\n"
        "Then one.csv is a data file, and `problem` has what --q, --interval, --left and --right take"
    )

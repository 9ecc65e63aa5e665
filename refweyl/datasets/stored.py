"""A finished dataset, read back one problem at a time."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from refweyl.datasets.plan import plan_from
from refweyl.datasets.shards import FORMAT, VERSION
from refweyl.errors import BadInput
from refweyl.files.dataset import INDEX

_SHARED = ("format", "version", "digits", "parameter_names", "x", "z")
"""The entries of a shard that are not one for each problem."""


def is_dataset(place: Path) -> bool:
    """Whether this is a dataset's folder, or its index."""
    return place.name == INDEX or os.path.isfile(place / INDEX)


class StoredDataset:
    """Raises `BadInput` for a dataset that is incomplete or has been changed."""

    def __init__(self, place: str | os.PathLike[str]) -> None:
        self.folder = Path(place).parent if Path(place).name == INDEX else Path(place)
        try:
            index = json.loads(self._bytes(INDEX))
            if (index["format"], index["version"]) != (FORMAT, VERSION):
                raise BadInput(f"{self.folder / INDEX} is no {FORMAT} of version {VERSION}; upgrade refweyl")
            is_complete, self._hashes, recipe = index["complete"], dict(index["files"]), index["recipe"]
        except (ValueError, LookupError, TypeError) as error:
            if isinstance(error, BadInput):
                raise
            raise BadInput(f"{self.folder / INDEX} is damaged; generate the dataset again") from None
        if not is_complete:
            raise BadInput(f"the dataset in {self.folder} is not finished; run its command again")
        self.plan = plan_from(recipe)

    @property
    def noise_levels(self) -> dict[str, tuple[float, float]]:
        """The absolute and the relative noise, by the suffix of its arrays."""
        return {suffix: (float(one.absolute), float(one.relative)) for suffix, one in self.plan.noise.items()}

    @property
    def files(self) -> list[Path]:
        """All that belong to it."""
        return [self.folder / name for name in (INDEX, *self._hashes)]

    def members(self) -> Iterator[dict[str, Any]]:
        """What the shards' JSON has of each problem, with x and z."""
        for name in (name for name in self._hashes if name.endswith(".json")):
            raw = self._bytes(name)
            if hashlib.sha256(raw).hexdigest() != self._hashes[name]:
                raise BadInput(f"{self.folder / name} is not as it was written; generate the dataset again")
            shard = json.loads(raw)
            for k in range(len(shard["number"])):
                yield {key: entry if key in _SHARED else entry[k] for key, entry in shard.items()}

    def _bytes(self, name: str) -> bytes:
        with suppress(OSError):
            return (self.folder / Path(name).name).read_bytes()
        raise BadInput(f"can't read {self.folder / name}; name a dataset's folder, or generate it again")

"""From a TOML file to a folder of shards, by way of a journal that survives a kill."""

import hashlib
import json
import math
import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from refweyl.datasets.families import ProblemFamily
from refweyl.datasets.member import solve_member
from refweyl.datasets.plan import DatasetPlan, plan_from
from refweyl.datasets.shards import FORMAT, VERSION, shard_files
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.expression import ONE
from refweyl.files.atomic import require_safe_in
from refweyl.files.dataset import INDEX
from refweyl.jobs import Outcome, run
from refweyl.jobs.folder import OutputFolder, digest_of
from refweyl.jobs.journal import JOURNAL_NAME, journal_names, remove_journal
from refweyl.jobs.recipe import TomlTable, located, read_recipe, within
from refweyl.jobs.runner import DIED
from refweyl.model.ends import DIRICHLET
from refweyl.model.interval import Span, is_infinite
from refweyl.numerics.abridged import AbridgedTuple

Manifest: TypeAlias = dict[str, Any]
"""The JSON of dataset.json."""

_SHIPPED = Path(__file__).with_name("shipped")
_FAILURES_SHOWN = 5
_DRAFTS = f".shard-*.{'[0-9a-f]' * 8}.part"
"""What a kill in the middle of writing a shard leaves behind."""


@dataclass(frozen=True)
class Dataset:
    """A finished dataset: how many problems it has, its files, and why each problem that failed did so."""

    folder: Path
    count: int
    files: tuple[Path, ...]
    failures: dict[int, str] = field(repr=False)

    def summary(self) -> str:
        """A few lines for a terminal."""
        solved = self.count - len(self.failures)
        lines = [f"{solved} of {self.count} problems solved; {self.folder / INDEX} lists the files."]
        shown = islice(self.failures.items(), _FAILURES_SHOWN)
        return "\n".join(lines + [f"problem {number} failed: {cause}" for number, cause in shown])

    def as_json(self) -> dict[str, Any]:
        """The same, as plain data."""
        return {
            "folder": str(self.folder),
            "count": self.count,
            "files": [str(file) for file in self.files],
            "failures": [{"number": number, "cause": cause} for number, cause in self.failures.items()],
        }


def generate(
    recipe: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> Dataset:
    """Write the dataset of the TOML file `recipe`, or the shipped one of that name, into `folder`.

    The bytes depend on the recipe alone. Called again after a kill, it computes only the missing problems.
    A problem that fails is recorded with its cause, and the rest go on. The work runs in `workers` local
    processes (by default one for each core), on the Dask cluster of `scheduler`, or on any `executor`.

    Raises `BadInput` for a faulty recipe, for a folder that holds another dataset, and rather than replace a
    file that refweyl did not write or that has changed since. Raises `DigitsNotReached` if every problem
    failed; the index then has the causes.

    >>> import numpy, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     recipe = pathlib.Path(folder, "free.toml")
    ...     _ = recipe.write_text('eigenvalues = 3\\n[[family]]\\nq = "0"\\ncount = 1')
    ...     print(numpy.load(generate(recipe, folder, workers=1).files[0])["nu"])
    [[0.25 2.25 6.25]]
    """
    recipe = located(recipe, {path.stem: path for path in _SHIPPED.glob("*.toml")})
    contents = read_recipe(recipe)
    with within(recipe):
        plan = plan_from(contents)
    text, journal = json.dumps(contents), Path(folder, JOURNAL_NAME)
    items = ((text, number) for number in range(plan.count))
    outcomes = run(
        solve_member,
        items,
        name="problems",
        journal=journal,
        workers=workers,
        scheduler=scheduler,
        executor=executor,
    )
    with closing(outcomes):
        folder = Path(folder)
        require_safe_in(folder, journal_names(), inputs=[recipe])
        manifest = _earlier(folder, contents)
        if not _is_whole(folder, manifest):
            recognises = partial(_is_as_indexed, manifest, _manifest(plan, contents))
            output = OutputFolder(folder, _file_names(plan), inputs=[recipe], recognises=recognises)
            manifest = _write(plan, contents, outcomes, output)
    if not _lost_workers(manifest):
        remove_journal(journal)
    failures = {one["number"]: one["cause"] for one in manifest["failures"]}
    if len(failures) == plan.count:
        raise DigitsNotReached(
            f"no problem was solved, and {folder / INDEX} has each cause. Problem 0 failed: {failures[0]}"
        )
    return Dataset(folder, plan.count, AbridgedTuple(folder / name for name in manifest["files"]), failures)


def _shard_name(shard: int, suffix: str) -> str:
    return f"shard-{shard:05}{suffix}"


def _file_names(plan: DatasetPlan) -> Iterator[str]:
    yield INDEX
    for shard in range(math.ceil(plan.count / plan.shard_size)):
        yield from (_shard_name(shard, suffix) for suffix in (".npz", ".mat", ".json"))


def _write(
    plan: DatasetPlan, recipe: TomlTable, outcomes: Iterator[Outcome], folder: OutputFolder
) -> Manifest:
    """Write each shard as soon as its problems are done. The manifest is "complete" only at the end."""
    manifest = _manifest(plan, recipe)
    folder.make()
    for shard, start in enumerate(range(0, plan.count, plan.shard_size)):
        numbers = range(start, min(start + plan.shard_size, plan.count))
        batch = list(islice(outcomes, len(numbers)))
        if shard == 0:
            folder.write(INDEX, _as_text(manifest))
        for suffix, data in shard_files(plan, numbers, batch).items():
            name = _shard_name(shard, suffix)
            folder.write(name, data)
            manifest["files"][name] = hashlib.sha256(data).hexdigest()
        causes = zip(numbers, (outcome.failure for outcome in batch), strict=True)
        manifest["failures"] += [{"number": number, "cause": cause} for number, cause in causes if cause]
    folder.write(INDEX, _as_text(manifest | {"complete": True}))
    for draft in folder.path.glob(_DRAFTS):
        draft.unlink()
    return manifest


def _manifest(plan: DatasetPlan, recipe: TomlTable) -> Manifest:
    return {
        "format": FORMAT,
        "version": VERSION,
        "complete": False,
        "recipe": recipe,
        "count": plan.count,
        "digits": plan.digits,
        "interval": [str(end) for end in plan.interval],
        "families": [_described(family, plan.interval) for family in plan.families],
        "parameter_names": plan.parameter_names,
        "files": {},
        "failures": [],
    }


def _described(family: ProblemFamily, interval: Span) -> dict[str, Any]:
    """What a family adds to the paper's kind of problem is given only where it does so."""
    problems = family.problems
    q, p, w = problems.coefficients
    own: dict[str, Any] = {name: str(one) for name, one in (("p", p), ("w", w)) if one != ONE}
    if problems.interval != interval:
        own["interval"] = [str(end) for end in problems.interval]
    is_plain = not (own or any(map(is_infinite, interval)))
    h, H = (
        "inf" if end == DIRICHLET else str(end) if end else "0" if is_plain else "default"
        for end in (problems.left, problems.right)
    )
    return {"kind": family.kind, "count": family.count, "q": str(q), "h": h, "H": H, **own}


def _as_text(manifest: Manifest) -> str:
    return json.dumps(manifest, indent=1) + "\n"


def _is_as_indexed(earlier: Manifest, fresh: Manifest, path: Path) -> bool:
    """Whether a shard has the digest that the earlier index gives it, or that index is as it was written."""
    if path.name == INDEX:
        state = {key: earlier.get(key) for key in ("complete", "files", "failures")}
        return path.read_bytes() == _as_text(fresh | state).encode()
    digests = earlier.get("files")
    return isinstance(digests, dict) and digests.get(path.name) == digest_of(path)


def _earlier(folder: Path, recipe: TomlTable) -> Manifest:
    """The manifest that an earlier run of this recipe left, if any."""
    try:
        manifest = json.loads((folder / INDEX).read_bytes())
        if (manifest["format"], manifest["version"], manifest["recipe"]) == (FORMAT, VERSION, recipe):
            return manifest
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, LookupError, TypeError):
        pass
    raise BadInput(f"{folder / INDEX} describes another dataset; choose another folder, or empty this one")


def _is_whole(folder: Path, manifest: Manifest) -> bool:
    """Whether the work is done: each file is as written, some problem is solved, and no worker was lost."""
    try:
        hashes = {name: digest_of(folder / name) for name in manifest["files"]}
        is_done = manifest["complete"] and len(manifest["failures"]) < manifest["count"]
        return is_done and hashes == manifest["files"] and not _lost_workers(manifest)
    except (BadInput, LookupError, TypeError):
        return False


def _lost_workers(manifest: Manifest) -> bool:
    return any(failure["cause"] == DIED.failure for failure in manifest["failures"])

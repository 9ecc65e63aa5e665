"""Where a suite's cases come from: the files that ship with refweyl, or a dataset."""

import os
from collections.abc import Iterator, Sequence
from importlib import resources
from itertools import islice
from pathlib import Path

import numpy as np

from refweyl.datasets.stored import StoredDataset, is_dataset
from refweyl.errors import BadInput
from refweyl.files.atomic import write_text
from refweyl.golden.corpus import Location, layout, shipped_folder
from refweyl.golden.encoding import VERSION, Array, Json, decode, read_document
from refweyl.jobs.folder import OutputFolder
from refweyl.limits import MAX_PROBLEMS, require_count
from refweyl.model.ends import Periodic, Robin
from refweyl.model.problem import Problem, require_standard
from refweyl.suites.cases import FORMAT, SuiteCase
from refweyl.suites.eigenvalues import COMPLEX, ELEMENTS, FUNCTIONS, EigenvalueCase, eigenvalue_record
from refweyl.suites.in_a_box import BoxCase
from refweyl.suites.inverse import InverseCase, inverse_record
from refweyl.suites.states import StateCase

CASES: dict[str, type[SuiteCase]] = {kind.suite: kind for kind in (EigenvalueCase, InverseCase)}
SUFFIXES = {"c": ".c", "julia": ".jl", "octave": ".m", "python": ".py"}
_STORED = {
    "two-spectra": ("lambda", "nu"),
    "norming-constants": ("lambda", "alpha"),
    "weyl-values": ("z", "weyl"),
}
"""What a dataset calls the arrays of each kind of data."""


def shipped_file(suite: str) -> Path:
    """The file of a suite that comes with refweyl."""
    if suite not in CASES:
        raise BadInput(f"there is no file of the suite {suite!r}; choose from {', '.join(CASES)}")
    return shipped_folder() / "suites" / f"{suite}.json"


def load(suite: str, corpus: Location | None, limit: int | None = None) -> list[SuiteCase]:
    """The cases of a suite's file, or those of a dataset's problems. `limit` keeps the first of either."""
    most = None if limit is None else require_count("the limit", limit, 1, MAX_PROBLEMS)
    place = shipped_file(suite) if corpus is None else Path(corpus)
    try:
        if is_dataset(place):
            records = list(_of_dataset(suite, StoredDataset(place), most))
        elif os.path.isdir(place):
            raise BadInput(
                f"{place} holds no dataset; make one with `refweyl dataset`, or name a suite's file"
            )
        else:
            document = read_document(place, FORMAT, "cases")
            if document.get("suite") != suite:
                raise BadInput(
                    f"{place} holds the suite {document.get('suite')!r:.40}; name that with --suite"
                )
            records = document["cases"][:most]
        cases = [case_of(suite, record) for record in records]
    except BadInput:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise BadInput(f"{place} is damaged: {cause}; generate it again") from None
    if not cases:
        raise BadInput(f"{place} has no data for the suite {suite}; ask for them in its recipe")
    return cases


def case_of(suite: str, record: Json) -> SuiteCase:
    """Return the case that a record describes."""
    if suite == "eigenvalues" and COMPLEX in record["needs"]:
        return BoxCase(record)
    return StateCase(record) if {FUNCTIONS, ELEMENTS} & set(record["needs"]) else CASES[suite](record)


def export_suite(suite: str, corpus: Location | None, folder: Location) -> Path:
    """Write the cases with their hashes, for a program that answers in a results file."""
    name, contents = f"suite-{shipped_file(suite).name}", _as_text(suite, load(suite, corpus)).encode()
    output = OutputFolder(
        folder, [name], inputs=[corpus], recognises=lambda file: file.read_bytes() == contents
    )
    return output.write(name, contents)


def write_suite(suite: str, cases: Sequence[SuiteCase], path: Location) -> None:
    """The same cases always give the same bytes."""
    write_text(path, _as_text(suite, cases))


def _as_text(suite: str, cases: Sequence[SuiteCase]) -> str:
    records = [{"id": case.id, "hash": case.hash, **case.record} for case in cases]
    return layout({"format": FORMAT, "version": VERSION, "suite": suite, "cases": records}, 3) + "\n"


def template(language: str) -> str:
    """A small program that talks the line protocol."""
    if language not in SUFFIXES:
        raise BadInput(f"there are templates for {', '.join(SUFFIXES)}, not for {language!r}")
    return (
        resources.files(__package__).joinpath("templates", f"solver{SUFFIXES[language]}").read_text("utf-8")
    )


def _of_dataset(suite: str, dataset: StoredDataset, most: int | None) -> Iterator[Json]:
    """A problem that failed gives no case, nor does one that the suite has no way to state."""
    if dataset.plan.is_complex:
        raise BadInput(f"{dataset.folder} is a complex dataset, which gives no suite; leave out the corpus")
    for member in islice((one for one in dataset.members() if not one["failure"]), most):
        problem, number = Problem(**member["problem"]), member["number"]
        if suite == "eigenvalues":
            is_bloch = isinstance(problem.left_end, Periodic) and problem.left_end.is_complex
            values = [one for one in member["lambda"] if one != "nan"]
            if values and not (problem.deltas or is_bloch):
                yield eigenvalue_record(str(number), problem, range(len(values)), values)
            continue
        try:
            require_standard(problem, "the inverse suite")
        except BadInput:
            continue
        for suffix, noise in {"": None, **dataset.noise_levels}.items():
            for kind, names in _STORED.items():
                first, second = (_array(member[name if name == "z" else name + suffix]) for name in names)
                if len(first) and np.isfinite(second).any() and isinstance(problem.left_end, Robin):
                    kept = np.isfinite(second)  # A pole of M is left out.
                    name = f"{number}-{kind}{suffix.replace('_', '-')}"
                    yield inverse_record(name, problem, kind, (first[kept], second[kept]), noise)


def _array(texts: list[object]) -> Array:
    array = decode(texts)
    return array if array.imag.any() else array.real

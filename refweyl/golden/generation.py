"""Generating golden cases, and verifying them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from refweyl import jobs
from refweyl.errors import DigitsNotReached
from refweyl.files.atomic import require_safe_in
from refweyl.golden.corpus import Case, Location, by_stage, case_from, corpus_folder, load_cases, write_cases
from refweyl.golden.encoding import Json
from refweyl.golden.stages import stage_names
from refweyl.jobs.folder import OutputFolder
from refweyl.jobs.journal import journal_names, remove_journal
from refweyl.model.data import WeylData
from refweyl.numerics.abridged import AbridgedTuple
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import backend_name, working

_FIRST_DIGITS = 72
"""Working digits. An output needs 52 of its sensitivity, and ten more to round the same way each time."""
_SECOND_DIGITS = 88
"""Those of the repeat that must give the same record before it is written."""
_VERIFYING_DIGITS = 120
"""Those of `verify`."""
_DERIVED = ("outputs", "limits", "beyond_float64")
_JOURNAL = ".cases.journal"


@dataclass(frozen=True)
class Verification:
    """The cases that were recomputed with `digits` working digits, and what is wrong with any, by id."""

    cases: tuple[Case, ...]
    faults: dict[str, str]
    digits: int

    @property
    def passed(self) -> bool:
        """Whether there were cases, and all of them came out the same."""
        return bool(self.cases) and not self.faults

    def __str__(self) -> str:
        good = len(self.cases) - len(self.faults)
        summary = f"{good} of {len(self.cases)} cases are the same when recomputed with {self.digits} digits."
        return "\n".join([*(f"{name}: {fault}" for name, fault in self.faults.items()), summary])

    def __repr__(self) -> str:
        return f"<Verification: {len(self.cases)} cases, {len(self.faults)} faults, {self.digits} digits>"


@dataclass(frozen=True)
class OwnCases:
    """The cases that were made from your samples, and warnings that say why any stage has none."""

    cases: tuple[Case, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<OwnCases: {len(self.cases)} cases, {len(self.warnings)} warnings>"


def generate(
    folder: Location,
    *,
    stages: str | Iterable[str] = "all",
    workers: int | None = None,
    scheduler: str | None = None,
    backend: str | None = None,
) -> tuple[Case, ...]:
    """Rebuild the corpus in `folder`, with the same bytes on any machine and back end.

    A run that is killed resumes where it stopped.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     generate(folder, stages="least_squares", workers=1) == load_cases(stages="least_squares")
    True
    """
    from refweyl.golden.recipes import drafts

    names = stage_names(stages)
    output = corpus_folder(folder, names)
    return _complete(drafts(names, backend), output, backend, workers, scheduler)


def generate_from(
    samples: WeylData | Location,
    folder: Location,
    *,
    terms: int | None = None,
    equations: int = 8,
    eigenvalues: int = 200,
    spline: int = 5,
    stages: str | Iterable[str] = "all",
    workers: int | None = None,
    scheduler: str | None = None,
    backend: str | None = None,
) -> OwnCases:
    """Make a case of every stage from your own samples of M, or from a data file.

    Each stage gets the true outputs of those before it, rounded to float64. The problem is rescaled to
    [0, π]. Where a stage needs q, it is the one that `refweyl.recover` finds. A stage that the reference
    can't reach is left out with a warning; if that leaves none, DigitsNotReached is raised.
    `spline` is the degree of the spline in your own code, which sets the tolerance of `recovery`.

    >>> import tempfile, refweyl
    >>> data = refweyl.two_spectra(refweyl.Problem("x", left=1), 6)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [case.id for case in generate_from(data, folder, terms=8, stages="fit", workers=1).cases]
    ['fit/own']
    """
    from refweyl.golden.recipes.own import own_drafts

    names = stage_names(stages)
    source = None if isinstance(samples, WeylData) else samples
    require_safe_in(folder, journal_names(_JOURNAL), inputs=[source])
    output = corpus_folder(folder, names, inputs=[source])
    drafts, warnings = own_drafts(samples, names, terms, equations, eigenvalues, spline, backend)
    if warnings and not drafts:
        raise DigitsNotReached("; ".join(warnings))
    cases = _complete(drafts, output, backend, workers, scheduler)
    left_out = (f"{name}.json" for name in names if name not in by_stage(cases))
    if stale := [file for file in left_out if Path(folder, file).exists()]:
        warnings.append(f"{folder} still holds {', '.join(stale)} from an earlier run; remove them")
    return OwnCases(cases, tuple(warnings))


def _complete(
    drafts: Iterable[Json],
    folder: OutputFolder,
    backend: str | None,
    workers: int | None,
    scheduler: str | None,
) -> tuple[Case, ...]:
    """Compute the outputs of the drafts, and write the cases."""
    items, journal = [(draft, backend) for draft in drafts], folder.make() / _JOURNAL
    outcomes = list(
        jobs.run(_checked_record, items, name="cases", journal=journal, workers=workers, scheduler=scheduler)
    )
    failures = [
        f"{item[0]['id']} ({one.failure})" for item, one in zip(items, outcomes, strict=True) if one.failure
    ]
    cases = tuple(case_from(one.value) for one in outcomes if not one.failure)
    write_cases(cases, folder)
    remove_journal(journal)
    if failures:
        raise DigitsNotReached(
            f"{len(cases)} cases were written, but not {'; '.join(failures)}. Try fewer terms"
        )
    return AbridgedTuple(cases)


def _checked_record(item: tuple[Json, str | None]) -> Json:
    """A draft's record, which two precisions, and any closed form or enclosure, must agree on."""
    from refweyl.golden.records import Contradiction, record

    draft, backend = item
    with working(bits_for(_FIRST_DIGITS), backend) as ar:
        first = record(ar, draft)
    with working(bits_for(_SECOND_DIGITS), backend) as ar:
        second = record(ar, draft, cross_check=False)
    if fault := next(_differences(first, second), None):
        raise Contradiction(f"{fault} at a higher precision")
    return first


def _differences(stored: Json, fresh: Json) -> Iterator[str]:
    """What differs between two records of one case, the most specific first."""
    for key in _DERIVED:
        old, new = stored.get(key), fresh.get(key)
        if old != new and isinstance(old, dict) and isinstance(new, dict):
            changed = (
                (name, part)
                for name in new
                for part in new[name]
                if old.get(name, {}).get(part) != new[name][part]
            )
            yield from (f"{part} of {name} differs" for name, part in changed)
        if old != new:
            yield f"{key} differs"


def verify(
    corpus: Location | None = None,
    *,
    stages: str | Iterable[str] = "all",
    workers: int | None = None,
    backend: str | None = None,
) -> Verification:
    """Recompute each case from its stored inputs, at a higher precision, and prove it again.

    The outputs come from the steps that `recover` runs, so this tests those as well as the files.

    >>> verify(stages="shift", workers=1).passed
    True
    """
    with working(bits_for(_VERIFYING_DIGITS), backend):  # Refuses a wrong back end once, not in every case.
        cases = load_cases(corpus, stages=stages)
    outcomes = jobs.run(_fault, [(case.record, backend) for case in cases], name="cases", workers=workers)
    faults = {case.id: one.failure or one.value for case, one in zip(cases, outcomes, strict=True)}
    return Verification(cases, {name: fault for name, fault in faults.items() if fault}, _VERIFYING_DIGITS)


def _fault(item: tuple[Json, str | None]) -> str | None:
    from refweyl.golden.records import Contradiction, record

    stored, backend = item
    with working(bits_for(_VERIFYING_DIGITS), backend) as ar:
        try:
            fresh = record(ar, stored)
        except Contradiction as contradiction:
            return next(_differences(stored, record(ar, stored, cross_check=False)), str(contradiction))
    has_lost_proof = stored["evidence"]["kind"] == "proved" != fresh["evidence"]["kind"]
    lost = fresh["evidence"]["detail"] if has_lost_proof and backend_name(None) == "flint" else None
    return next(_differences(stored, fresh), lost)

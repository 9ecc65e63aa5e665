"""Golden cases, and the files that hold them."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from refweyl.errors import BadInput
from refweyl.golden.encoding import VERSION, Array, Json, decode, input_hash, read_document
from refweyl.golden.schema import SCHEMAS
from refweyl.golden.stages import COUNTS, STAGES, stage_names
from refweyl.jobs.folder import RECORD_NAME, OutputFolder, digest_of
from refweyl.numerics.abridged import AbridgedTuple

FORMAT = "refweyl-golden"
Location = str | os.PathLike[str]


@dataclass(frozen=True)
class Case:
    """The inputs of one stage, with the true outputs and their tolerances.

    `record` is the case as it stands in its file, with all 40 digits. The other views are float64, and are
    made afresh each time, so a candidate may overwrite them.

    >>> case = load_cases(stages="bessel")[0]
    >>> case.id, case.inputs["orders"], case.outputs["j"].shape
    ('bessel/zero', 6, (1, 6))
    """

    id: str
    stage: str
    hash: str
    about: str
    evidence: str
    """What vouches for the outputs: "proved", "closed form", "higher precision", or once "second method"."""
    beyond_float64: str | None
    """Why float64 can't do this case, if it can't."""
    record: Json = field(repr=False, compare=False)

    @property
    def inputs(self) -> dict[str, int | float | Array]:
        """The keyword arguments of the stage: ints, floats and arrays."""
        arrays = {
            name: np.array(value) if name in COUNTS else decode(value)
            for name, value in self.record["inputs"].items()
        }
        return {name: array if array.ndim else array.item() for name, array in arrays.items()}

    @property
    def outputs(self) -> dict[str, Array]:
        """The true outputs, rounded."""
        return {name: decode(value) for name, value in self.record["outputs"].items()}

    @property
    def tolerances(self) -> dict[str, Array]:
        """The error allowed in each entry of each output."""
        outputs = self.record["outputs"].items()
        return {name: decode(value["tolerance"]).reshape(value["shape"]) for name, value in outputs}

    @property
    def limits(self) -> dict[str, Array]:
        """The outputs with all eigenvalues summed, where the case has them."""
        return {name: decode(value) for name, value in self.record.get("limits", {}).items()}


def case_from(record: Json) -> Case:
    """The case that a record describes. Raises ValueError, KeyError or the like if it is malformed."""
    texts = [*(record[key] for key in ("id", "stage", "hash", "about")), record["evidence"]["kind"]]
    if not all(isinstance(text, str) for text in [*texts, record["beyond_float64"] or ""]):
        raise ValueError("a field that should be text is not")
    case = Case(texts[0], texts[1], texts[2], texts[3], texts[4], record["beyond_float64"], record)
    stage, outputs = STAGES[case.stage], case.outputs
    if not re.fullmatch(rf"{stage.name}/[\w.-]+", case.id):
        raise ValueError("its id must be its stage, a slash and a name")
    if set(case.inputs) != set(stage.inputs) or set(outputs) != {*stage.outputs, *stage.optional} - {"scale"}:
        raise ValueError("its inputs and outputs are not those of its stage")
    if case.hash != input_hash(case.stage, record["inputs"]):
        raise ValueError("its inputs don't match its hash")
    if not all(t.size and (t > 0).all() for t in case.tolerances.values()):
        raise ValueError("a tolerance is not positive")
    if any(limit.shape != outputs[name].shape for name, limit in case.limits.items()):
        raise ValueError("a limit has the wrong shape")
    return case


def shipped_folder() -> Path:
    """The corpus: inside the package once installed, and beside it in a checkout."""
    here = Path(__file__).parent
    return here / "corpus" if (here / "corpus").is_dir() else here.parent.parent / "golden"


def _place(corpus: Location | None) -> Path:
    return shipped_folder() if corpus is None else Path(corpus)


def corpus_files(corpus: Location | None) -> list[Path]:
    """The files that hold the cases of a corpus."""
    place = _place(corpus)
    if not os.path.isdir(place):
        return [place]
    return [place / f"{name}.json" for name in STAGES if (place / f"{name}.json").exists()]


def corpus_folder(
    folder: Location, stages: Iterable[str], *, inputs: Iterable[Location | None] = ()
) -> OutputFolder:
    """Return the folder to which `write_cases` may write cases of these stages, or refuse it."""

    def is_shipped(file: Path) -> bool:
        original = shipped_folder() / file.name
        return original.is_file() and digest_of(original) == digest_of(file)

    names = [*SCHEMAS, *(f"{stage}.json" for stage in stages)]
    return OutputFolder(folder, names, inputs=inputs, recognises=is_shipped)


def load_cases(corpus: Location | None = None, *, stages: str | Iterable[str] = "all") -> tuple[Case, ...]:
    """The cases in a file or folder, by default those that come with refweyl, in the order of their stages.

    >>> len(load_cases()) >= 200
    True
    """
    place, wanted = _place(corpus), stage_names(stages)
    files = corpus_files(place)
    if os.path.isdir(place):
        if not files:
            raise BadInput(f"{place} holds no golden cases; make some with `refweyl golden generate -o DIR`")
        files = [file for file in files if file.stem in wanted]
    cases = [case for file in files for case in _read(file)]
    if twice := [name for name, count in Counter(case.id for case in cases).items() if count > 1]:
        raise BadInput(f"{place} holds the case {twice[0]} twice; generate it again")
    return AbridgedTuple(case for name in wanted for case in cases if case.stage == name)


def _read(path: Path) -> list[Case]:
    cases = []
    for number, record in enumerate(read_document(path, FORMAT, "cases")["cases"], 1):
        try:
            cases.append(case_from(record))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
            raise BadInput(f"case {number} of {path} is damaged: {cause}; generate it again") from None
    return cases


def by_stage(cases: Iterable[Case]) -> dict[str, list[Case]]:
    """The cases of each stage that has any."""
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(case.stage, []).append(case)
    return groups


def write_cases(cases: Iterable[Case], folder: OutputFolder) -> list[Path]:
    """Write a file for each stage, and the schemas. The same cases always give the same bytes."""
    texts = {name: layout(schema, 3) for name, schema in SCHEMAS.items()}
    for stage, group in by_stage(cases).items():
        document = {"format": FORMAT, "version": VERSION, "cases": [case.record for case in group]}
        texts[f"{stage}.json"] = layout(document, 4)
    paths = [folder.write(name, text + "\n") for name, text in texts.items()]
    if folder.path.resolve() == shipped_folder().resolve():  # The corpus vouches for itself.
        (folder.path / RECORD_NAME).unlink()
    return paths


def layout(value: object, depth: int, indent: str = "") -> str:
    """JSON with one line for each item, down to `depth`."""
    inner = indent + " "
    if depth and isinstance(value, dict):
        lines = [f"{inner}{json.dumps(key)}: {layout(item, depth - 1, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if depth and isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + layout(item, depth - 1, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value)

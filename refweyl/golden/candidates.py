"""A candidate's outputs for each case: from a call in Python, or from a file that any language wrote."""

import contextlib
import importlib
import importlib.util
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Literal, TypeAlias

from refweyl.errors import BadInput
from refweyl.golden.corpus import Case, Location
from refweyl.golden.encoding import Json, read_document
from refweyl.golden.stages import STAGES, Stage


@dataclass(frozen=True)
class NoOutputs:
    """A case that was "skipped", declared "unsupported", or made the candidate "fail"."""

    verdict: Literal["skipped", "unsupported", "fail"]
    reason: str


CandidateOutputs: TypeAlias = Mapping[str, object]
"""Outputs by name, as the candidate gave them. Whether they are arrays of numbers is yet to be checked."""


def load_candidate(candidate: object) -> object:
    """The module with this name or path, sought in the current folder first. Anything else is returned."""
    if not isinstance(candidate, str | os.PathLike):
        return candidate
    name = os.fspath(candidate)
    is_file = name.endswith(".py")
    if name.endswith(".json") or (is_file and not Path(name).is_file()):
        raise BadInput(f"there is no Python module {name}; give a module's name, or the path of a .py file")
    folder = str(Path(name).absolute().parent if is_file else Path.cwd())
    if folder not in sys.path:  # It stays there, for the candidate may import its neighbours at any time.
        sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        with contextlib.redirect_stdout(sys.stderr):
            return _load_file(Path(name)) if is_file else importlib.import_module(name)
    except (Exception, SystemExit) as error:
        raise BadInput(
            f"can't import {name}: {_describe(error)}; it must import cleanly in Python"
        ) from error


def _load_file(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"refweyl_candidate_{path.stem}", path)
    assert spec is not None and spec.loader is not None
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _describe(error: BaseException) -> str:
    """An exception on one line, with the place where it was raised."""
    frames = traceback.extract_tb(error.__traceback__)
    frames[:] = [f for f in frames if f.filename != __file__ and "importlib" not in f.filename]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {' '.join(str(error).split()):.300}{place}"


def _function(candidate: object, stage: str) -> Callable[..., object] | None:
    found = candidate.get(stage) if isinstance(candidate, Mapping) else getattr(candidate, stage, None)
    # A module that imports NumPy's zeros or SciPy's least_squares doesn't offer them as stages.
    imported = str(getattr(found, "__module__", "")).partition(".")[0] in ("numpy", "scipy")
    return found if callable(found) and not imported else None


def call_stage(candidate: object, case: Case) -> CandidateOutputs | NoOutputs:
    """Call the candidate's function for the case's stage. Whatever it prints goes to standard error."""
    function, stage = _function(candidate, case.stage), STAGES[case.stage]
    if function is None:
        return NoOutputs("skipped", f"the candidate has no function {case.stage}")
    try:
        with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = function(**case.inputs)
    except NotImplementedError as error:
        return NoOutputs("unsupported", str(error) or "not implemented")
    except (Exception, SystemExit) as error:
        return NoOutputs("fail", _describe(error))
    if result is NotImplemented or (isinstance(result, str) and result == "unsupported"):
        return NoOutputs("unsupported", "not implemented")
    if result is None:
        return NoOutputs("fail", "the function returned None")
    return _by_name(result, stage)


def _by_name(result: object, stage: Stage) -> CandidateOutputs | NoOutputs:
    """What a function returned: a dict, a named tuple, a tuple in the stage's order, or its first output."""
    names = (*stage.outputs, *stage.optional)
    fields = getattr(result, "_fields", ())
    outputs: CandidateOutputs
    if isinstance(result, tuple) and set(stage.outputs) <= set(fields):
        outputs = dict(zip(fields, result, strict=True))
    elif isinstance(result, tuple) and len(names) > 1:
        if len(result) > len(names):
            return NoOutputs("fail", f"{len(result)} values came back; the stage gives {', '.join(names)}")
        outputs = dict(zip(names, result, strict=False))
    elif isinstance(result, Mapping):
        outputs = result
    else:
        outputs = {names[0]: result}
    return {name: value for name, value in outputs.items() if value is not None}


class ResultsFile:
    """The outputs that a results file holds."""

    def __init__(self, path: Location) -> None:
        self._entries: dict[str, Json] = {}
        for number, entry in enumerate(read_document(Path(path), "refweyl-results", "results")["results"], 1):
            if not all(isinstance(entry.get(key), str) for key in ("id", "hash")):
                raise BadInput(f'result {number} of {path} needs the "id" and "hash" of its case, as text')
            if entry["id"] in self._entries:
                raise BadInput(f"{path} answers {entry['id']!r} twice; keep one answer")
            self._entries[entry["id"]] = entry

    def unknown_ids(self, cases: Iterable[Case]) -> list[str]:
        """The ids that belong to none of these cases."""
        return sorted(set(self._entries) - {case.id for case in cases})

    def outputs_for(self, case: Case) -> CandidateOutputs | NoOutputs:
        """The file's outputs for this case, or why it has none."""
        entry = self._entries.get(case.id)
        if entry is None:
            return NoOutputs("skipped", "the file has no result for it")
        if entry["hash"] != case.hash:
            return NoOutputs("fail", f"its hash is not {case.hash}, so it answers other inputs; export again")
        if entry.get("error"):
            return NoOutputs("fail", f"{entry['error']!s:.300}")
        if why := entry.get("unsupported"):
            return NoOutputs("unsupported", f"{why:.300}" if isinstance(why, str) else "not implemented")
        if not isinstance(entry.get("outputs"), dict):
            return NoOutputs("fail", 'its result has no object "outputs"')
        return entry["outputs"]

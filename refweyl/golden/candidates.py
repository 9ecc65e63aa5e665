"""A candidate's outputs for each case: from a call in Python."""

import contextlib
import importlib
import importlib.util
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Literal, TypeAlias

from refweyl.errors import BadInput
from refweyl.golden.corpus import Case
from refweyl.golden.stages import STAGES


@dataclass(frozen=True)
class NoOutputs:
    """A case that was "skipped", declared "unsupported", or made the candidate "fail".

    `raised` says that it failed by an exception, a crash or a hang.
    """

    verdict: Literal["skipped", "unsupported", "fail"]
    reason: str
    raised: bool = False


class CandidateFailure(Exception):
    """A failure whose message says all, with no type or place to add."""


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
    if isinstance(error, CandidateFailure):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    frames[:] = [f for f in frames if f.filename != __file__ and "importlib" not in f.filename]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {' '.join(str(error).split()):.300}{place}"


def member(candidate: object, name: str) -> object:
    """What a module, an object or a dict has under this name, or None."""
    return candidate.get(name) if isinstance(candidate, Mapping) else getattr(candidate, name, None)


def function_of(candidate: object, name: str) -> Callable[..., object] | None:
    """The candidate's function of this name, if it has one."""
    found = member(candidate, name)
    # A module that imports NumPy's zeros or SciPy's least_squares doesn't offer them as stages.
    imported = str(getattr(found, "__module__", "")).partition(".")[0] in ("numpy", "scipy")
    return found if callable(found) and not imported else None


def call_stage(candidate: object, case: Case) -> CandidateOutputs | NoOutputs:
    """Call the candidate's function for the case's stage."""
    function, stage = function_of(candidate, case.stage), STAGES[case.stage]
    if function is None:
        return NoOutputs("skipped", f"the candidate has no function {case.stage}")
    return outputs_of(partial(function, **case.inputs), stage.outputs, stage.optional)


def outputs_of(
    call: Callable[[], object], outputs: Sequence[str], optional: Sequence[str] = ()
) -> CandidateOutputs | NoOutputs:
    """Make a call into the candidate. Whatever it prints goes to standard error."""
    try:
        with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = call()
    except NotImplementedError as error:
        return NoOutputs("unsupported", str(error) or "not implemented")
    except (Exception, SystemExit) as error:
        return NoOutputs("fail", _describe(error), raised=True)
    if result is NotImplemented or (isinstance(result, str) and result == "unsupported"):
        return NoOutputs("unsupported", "not implemented")
    if result is None:
        return NoOutputs("fail", "the function returned None")
    return _by_name(result, outputs, optional)


def _by_name(result: object, needed: Sequence[str], optional: Sequence[str]) -> CandidateOutputs | NoOutputs:
    """What a function returned: a dict, a named tuple, a tuple in the stage's order, or its first output."""
    names = (*needed, *optional)
    fields = getattr(result, "_fields", ())
    outputs: CandidateOutputs
    if isinstance(result, tuple) and set(needed) <= set(fields):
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

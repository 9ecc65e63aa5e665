"""A run of problems as dense arrays: float64 for NumPy and for Octave, and decimal strings in JSON."""

import io
import json
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import scipy.io
from numpy.typing import NDArray

from refweyl.datasets.plan import DatasetPlan
from refweyl.datasets.rounding import Written, in_full, nearest_float, real_constant, to_digits
from refweyl.errors import BadInput
from refweyl.expressions.expression import Expression
from refweyl.jobs import Outcome

_Column: TypeAlias = NDArray[Any]
"""An array of integers, booleans, or real or complex floats."""

FORMAT, VERSION = "refweyl-dataset", 1
_MISSING = [["nan", "nan"]] * 2
_MAT_TITLE = f"MATLAB 5.0 MAT-file, {FORMAT} {VERSION}".encode().ljust(116)
"""Stands where SciPy writes the time of day."""


def shard_files(plan: DatasetPlan, numbers: range, outcomes: Sequence[Outcome]) -> dict[str, bytes]:
    """The contents of a shard's files, by suffix."""
    arrays, texts = _inputs(plan, numbers)
    arrays["failed"] = np.array([outcome.failure is not None for outcome in outcomes])
    texts["failure"] = [outcome.failure for outcome in outcomes]
    texts["kind"] = [outcome.value.get("kind", "estimate") if outcome.value else None for outcome in outcomes]
    arrays["proved"] = np.array([kind == "bound" for kind in texts["kind"]])
    for name, width in {
        **dict.fromkeys(plan.coefficients, len(plan.x)),
        "h": 1,
        "H": 1,
        **plan.widths,
    }.items():
        rows = [outcome.value[name] if outcome.value else [_MISSING] * width for outcome in outcomes]
        arrays[name], texts[name] = _columns(name, rows, plan)
    if plan.eigenfunctions:
        arrays["phi"] = arrays["phi"].reshape(len(numbers), plan.eigenfunctions, len(plan.x))
        texts["phi"] = np.reshape(texts["phi"], arrays["phi"].shape).tolist()
    arrays["pole"] = np.array([[m["re"] == "inf" for m in row] for row in texts["weyl"]], dtype=bool)
    texts["pole"] = arrays["pole"].tolist()
    npz, mat = io.BytesIO(), io.BytesIO()
    np.savez(npz, **arrays)  # type: ignore[arg-type]  # No array is called allow_pickle.
    scipy.io.savemat(mat, arrays, oned_as="column")
    entries = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in texts.items())
    return {
        ".npz": npz.getvalue(),
        ".mat": _MAT_TITLE + mat.getvalue()[len(_MAT_TITLE) :],
        ".json": ("{\n" + ",\n".join(entries) + "\n}\n").encode(),
    }


def _inputs(plan: DatasetPlan, numbers: range) -> tuple[dict[str, _Column], dict[str, Any]]:
    """The arrays and the JSON that need no solver, so that a problem that failed has them too."""
    names, places = plan.parameter_names, [plan.family_of(number) for number in numbers]
    problems, rows = zip(*(_member(plan, *pair) for pair in zip(places, numbers, strict=True)), strict=True)
    parameters = [[row.get(name, ("nan", np.nan)) for name in names] for row in rows]
    z = np.array(plan.z, dtype=complex)
    arrays = {
        "version": np.array(VERSION, dtype=np.int64),
        "number": np.array(numbers, dtype=np.int64),
        "family": np.array(places, dtype=np.int64),
        "parameters": np.array([[number for _, number in row] for row in parameters], dtype=float),
        "x": np.array(plan.x),
        "z": z if z.imag.any() else z.real.copy(),
    }
    texts = {
        "format": FORMAT,
        "version": VERSION,
        "digits": plan.digits,
        "number": list(numbers),
        "family": places,
        "problem": problems,
        "parameter_names": names,
        "parameters": [[text for text, _ in row] for row in parameters],
        "x": [in_full(x) for x in plan.x],
        "z": [{"re": in_full(point.real), "im": in_full(point.imag)} for point in plan.z],
    }
    return arrays, texts


def _member(
    plan: DatasetPlan, place: int, number: int
) -> tuple[dict[str, str | list[str]] | None, dict[str, tuple[str, float]]]:
    """The arguments of `Problem`, and the parameters. Draws that describe no problem give neither."""
    try:
        problem, values = plan.families[place].member(plan.seed, number)
        parameters = {name: _parameter(found, plan.digits) for name, found in values.items()}
    except BadInput:
        return None, {}
    ends = {"left": str(problem.left_end), "right": str(problem.right_end)}
    others = {name: str(one) for name, one in (("p", problem.p), ("w", problem.w)) if one != 1}
    interval = [str(end) for end in problem.interval]
    return {"q": str(problem.q), "interval": interval, **ends, **others}, parameters


def _parameter(found: Expression, digits: int) -> tuple[str, float]:
    exact = real_constant(found, "a parameter", digits)
    number = nearest_float(exact)
    return in_full(number) if number == exact else to_digits([exact], digits)[0], number


def _columns(name: str, rows: list[list[Written]], plan: DatasetPlan) -> tuple[_Column, Sequence[object]]:
    """One quantity as an array and as text. h and H have one value for each problem, and M has two parts."""
    texts: list[list[object]]
    if name.startswith("weyl") or (plan.is_complex and name not in ("p", "w")):
        array = np.array([[complex(*map(float, binary)) for _, binary in row] for row in rows], dtype=complex)
        array = array if plan.is_complex or any(z.imag for z in plan.z) else array.real.copy()
        texts = [[{"re": re, "im": im} for (re, im), _ in row] for row in rows]
    else:
        array = np.array([[float(binary[0]) for _, binary in row] for row in rows], dtype=float)
        texts = [[decimal[0] for decimal, _ in row] for row in rows]
    return (array[:, 0], [row[0] for row in texts]) if name in ("h", "H") else (array, texts)

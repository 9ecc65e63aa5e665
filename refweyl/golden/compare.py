"""How far an answer is from the truth, in measures that are blind to what correct codes do differently."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from refweyl.golden.candidates import CandidateOutputs
from refweyl.golden.corpus import Case
from refweyl.golden.encoding import Array, decode
from refweyl.golden.stages import STAGES, Measure

_NOISE = 1e-13
"""What is this much smaller than the largest row is rounding, such as the imaginary part of a real row."""


class Malformed(ValueError):
    """The answer can't be compared at all."""


@dataclass(frozen=True)
class Distance:
    """The entry whose error is largest beside its tolerance, and the fewest correct digits of any entry."""

    where: str
    error: float
    tolerance: float
    digits: float

    @property
    def ratio(self) -> float:
        return self.error / self.tolerance


def distance(
    case: Case, answer: CandidateOutputs, truth: Mapping[str, Array], claimed: float = 0.0
) -> Distance:
    """The distance of an answer's outputs from `truth`. Raises Malformed for NaN, wrong shapes and gaps.

    An entry may also be off by `claimed` times the size by which its digits are counted.
    """
    stage, tolerances = STAGES[case.stage], case.tolerances
    if missing := [name for name in stage.outputs if name not in answer]:
        raise Malformed(f"the output {missing[0]} is missing; the stage gives {', '.join(stage.outputs)}")
    with np.errstate(all="ignore"):
        if stage.measure == "rows":
            rows = np.column_stack([truth["matrix"], truth["rhs"]])
            allowed = np.maximum(tolerances["rhs"], claimed * np.linalg.norm(rows, axis=1))
            return _between_rows(_equations(answer, rows.shape[1] - 1), rows, allowed)
        found = []
        for name in filter(answer.__contains__, truth):
            measure: Measure = stage.measure if name == stage.outputs[0] else "absolute"
            given = output_array(answer, name, truth[name].shape, poles=measure == "chordal")
            own = tolerances[name]
            found.append(_between(name, given, truth[name], own, float(stage.unit), measure, claimed))
    worst = max(found, key=lambda one: one.ratio)
    return Distance(worst.where, worst.error, worst.tolerance, min(one.digits for one in found))


def output_array(
    answer: CandidateOutputs, name: str, shape: tuple[int, ...] | None, poles: bool = False
) -> Array:
    """An output in this shape. Axes of length 1 don't count, since Matlab has no scalars or vectors."""
    try:
        array = decode(answer[name])
    except (ValueError, RecursionError) as error:
        raise Malformed(f"{name} is not an array of numbers: {error}") from None
    if shape is not None:
        if [n for n in array.shape if n != 1] != [n for n in shape if n != 1]:
            raise Malformed(f"{name} has the shape {array.shape}, not {shape}")
        array = array.reshape(shape)
    bad = ~np.isfinite(array) & ~(poles & np.isinf(array))
    if bad.any():
        first = int(bad.argmax())
        raise Malformed(f"{_entry(name, first, array.shape)} is {array.flat[first]}")
    return array


def _entry(name: str, flat: int, shape: tuple[int, ...]) -> str:
    return f"{name}[{', '.join(map(str, np.unravel_index(flat, shape)))}]" if shape else name


def correct_digits(relative: Array | float) -> float:
    """The fewest that these relative errors leave, from 0 to 16."""
    return max(0.0, -math.log10(max(float(np.max(relative)), 1e-16)))


def _between(
    name: str, given: Array, true: Array, tolerance: Array, unit: float, measure: Measure, claimed: float
) -> Distance:
    """The distance between two arrays. Digits count relative to each entry, or to 1 in the chordal metric."""
    if measure == "chordal":
        (a, b), (c, d) = _on_sphere(given), _on_sphere(true)
        errors, sizes = abs(a * d - b * c), np.ones(true.shape)
    else:
        # An entry near a zero has no relative accuracy to speak of. Its digits count relative to its
        # sensitivity, tolerance/unit, or to the largest entry if that is smaller and exceeds the tolerance.
        errors, largest = abs(given - true), abs(true).max()
        least_size = np.minimum(tolerance / unit, np.where(largest > tolerance, largest, np.inf))
        sizes = np.maximum(abs(true), least_size)
    errors = np.nan_to_num(errors, nan=np.finfo(float).max)
    if measure == "mean":
        mean = np.nan_to_num(errors.mean())
        allowed = max(tolerance.mean(), claimed * sizes.max())
        return Distance(f"mean of {name}", float(mean), float(allowed), correct_digits(mean / sizes.max()))
    tolerance = np.maximum(tolerance, claimed * sizes)
    worst = int(np.argmax(errors / tolerance))
    digits = correct_digits(np.nan_to_num(errors / sizes, nan=1))
    return Distance(
        _entry(name, worst, true.shape), float(errors.flat[worst]), float(tolerance.flat[worst]), digits
    )


def _on_sphere(values: Array) -> tuple[Array, Array]:
    """(a, b) of unit length, with a/b the value."""
    pole, length = np.isinf(values), np.hypot(1, abs(values))
    return np.where(pole, 1, values / length), np.where(pole, 0, 1 / length)


def _equations(answer: CandidateOutputs, unknowns: int) -> Array:
    """The rows [matrix | rhs] of an answer, for the stage's own unknowns."""
    matrix = output_array(answer, "matrix", None)
    if matrix.shape == (unknowns,) or (unknowns == 1 and matrix.ndim < 2):
        matrix = matrix.reshape(-1, unknowns)
    if matrix.ndim != 2 or matrix.shape[1] != unknowns or not matrix.size:
        raise Malformed(f"matrix has the shape {matrix.shape}, and should have {unknowns} columns")
    if "scale" in answer:
        matrix = matrix / output_array(answer, "scale", (unknowns,))
        if not np.isfinite(matrix).all():
            raise Malformed("scale holds a zero")
    return np.column_stack([matrix, output_array(answer, "rhs", matrix.shape[:1])])


def _unit_rows(given: Array, equations: int) -> Array:
    """The rows at unit length, less zero rows, and any beyond `equations` that are only rounding."""
    sizes = abs(given).max(axis=1)
    spare = max(len(given) - equations, 0)
    noise = [i for i in np.argsort(sizes)[:spare] if sizes[i] <= _NOISE * sizes.max()]
    kept = np.setdiff1d(np.flatnonzero(sizes), noise)
    if not len(kept):
        raise Malformed("matrix and rhs are all zero")
    rows = given[kept] / sizes[kept, None]
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _between_rows(given: Array, true: Array, tolerance: Array) -> Distance:
    """The distance between two linear systems, whatever the scale and order of their rows.

    The unknowns are real, so a complex equation stands for the plane of its real and imaginary parts.

    1. Find the distance of each given row from the line or plane of each true equation.
    2. Give each row to the nearest equation, and to any other within its tolerance.
    3. An equation's error is the largest distance of its rows, or its own from their span if that is more.
    """
    rows = _unit_rows(given, len(true))
    lengths = np.linalg.norm(true, axis=1)
    distances = np.empty((len(true), len(rows)))
    for k, equation in enumerate(true):
        _, singular_values, plane = np.linalg.svd([equation.real, equation.imag], full_matrices=False)
        rank = 1 + int(singular_values[1] > _NOISE * singular_values[0])
        outside = rows - rows @ plane[:rank].T @ plane[:rank]
        distances[k] = np.linalg.norm(outside, axis=1) * singular_values[rank - 1]
    nearest = (distances / lengths[:, None]).argmin(axis=0)
    errors = lengths.copy()
    for k, equation in enumerate(true):
        own = (nearest == k) | (distances[k] <= tolerance[k])
        if own.any():
            span = np.vstack([rows[own].real, rows[own].imag]).T
            rest = equation - span @ np.linalg.lstsq(span, equation, rcond=_NOISE)[0]
            errors[k] = max(np.linalg.norm(rest), distances[k, own].max())
    worst = int(np.argmax(errors / tolerance))
    return Distance(
        f"equation {worst}", float(errors[worst]), float(tolerance[worst]), correct_digits(errors / lengths)
    )

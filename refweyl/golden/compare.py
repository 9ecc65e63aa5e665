"""How far an answer is from the truth, in measures that are blind to what correct codes do differently."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from refweyl.golden.corpus import Case
from refweyl.golden.encoding import Array, decode
from refweyl.golden.stages import STAGES

_NOISE = 1e-13
"""A spare row this much smaller than the largest is the imaginary part of a real equation."""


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


def distance(case: Case, answer: Mapping[str, Any], truth: Mapping[str, Array]) -> Distance:
    """The distance of an answer's outputs from `truth`. Raises Malformed for NaN, wrong shapes and gaps."""
    stage, tolerances = STAGES[case.stage], case.tolerances
    if missing := [name for name in stage.outputs if name not in answer]:
        raise Malformed(f"the output {missing[0]} is missing; the stage gives {', '.join(stage.outputs)}")
    with np.errstate(all="ignore"):
        if stage.measure == "rows":
            rows = np.column_stack([truth["matrix"], truth["rhs"]])
            return _between_rows(_equations(answer, rows.shape[1] - 1), rows, tolerances["rhs"])
        found = []
        for name in filter(answer.__contains__, truth):
            measure = stage.measure if name == stage.outputs[0] else "absolute"
            given = _array(answer, name, truth[name].shape, poles=measure == "chordal")
            found.append(_between(name, given, truth[name], tolerances[name], float(stage.unit), measure))
    worst = max(found, key=lambda one: one.ratio)
    return Distance(worst.where, worst.error, worst.tolerance, min(one.digits for one in found))


def _array(answer: Mapping[str, Any], name: str, shape: tuple[int, ...] | None, poles: bool = False) -> Array:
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


def _digits(relative: Array) -> float:
    return max(0.0, -math.log10(max(float(np.max(relative)), 1e-16)))


def _between(name: str, given: Array, true: Array, tolerance: Array, unit: float, measure: str) -> Distance:
    if measure == "chordal":
        (a, b), (c, d) = _on_sphere(given), _on_sphere(true)
        errors, sizes = abs(a * d - b * c), np.ones(true.shape)
    else:
        # An entry near a zero is set against its sensitivity, or the largest entry if that is less.
        errors, largest = abs(given - true), abs(true).max()
        sizes = np.maximum(
            abs(true), np.minimum(tolerance / unit, np.where(largest > tolerance, largest, np.inf))
        )
    errors = np.nan_to_num(errors, nan=np.finfo(float).max)
    if measure == "mean":
        mean = np.nan_to_num(errors.mean())
        return Distance(f"mean of {name}", float(mean), float(tolerance.mean()), _digits(mean / sizes.max()))
    worst = int(np.argmax(errors / tolerance))
    digits = _digits(np.nan_to_num(errors / sizes, nan=1))
    return Distance(
        _entry(name, worst, true.shape), float(errors.flat[worst]), float(tolerance.flat[worst]), digits
    )


def _on_sphere(values: Array) -> tuple[Array, Array]:
    """(a, b) of unit length, with a/b the value."""
    pole, length = np.isinf(values), np.hypot(1, abs(values))
    return np.where(pole, 1, values / length), np.where(pole, 0, 1 / length)


def _equations(answer: Mapping[str, Any], unknowns: int) -> Array:
    """The rows [matrix | rhs] of an answer, for the stage's own unknowns."""
    matrix = _array(answer, "matrix", None)
    if matrix.shape == (unknowns,) or (unknowns == 1 and matrix.ndim < 2):
        matrix = matrix.reshape(-1, unknowns)
    if matrix.ndim != 2 or matrix.shape[1] != unknowns or not matrix.size:
        raise Malformed(f"matrix has the shape {matrix.shape}, and should have {unknowns} columns")
    if "scale" in answer:
        matrix = matrix / _array(answer, "scale", (unknowns,))
        if not np.isfinite(matrix).all():
            raise Malformed("scale holds a zero")
    return np.column_stack([matrix, _array(answer, "rhs", matrix.shape[:1])])


def _between_rows(given: Array, true: Array, tolerance: Array) -> Distance:
    """Each row must follow from one true equation, and each true equation from the rows that it explains.

    The unknowns are real, so a complex equation stands for the plane of its real and imaginary parts.
    """
    sizes = abs(given).max(axis=1)
    spare = max(len(given) - len(true), 0)
    noise = [i for i in np.argsort(sizes)[:spare] if sizes[i] <= _NOISE * sizes.max()]
    kept = np.setdiff1d(np.flatnonzero(sizes), noise)
    if not len(kept):
        raise Malformed("matrix and rhs are all zero")
    rows = given[kept] / sizes[kept, None]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    lengths = np.linalg.norm(true, axis=1)
    apart = np.empty((len(true), len(rows)))
    for k, equation in enumerate(true):
        _, spread, plane = np.linalg.svd([equation.real, equation.imag], full_matrices=False)
        rank = 1 + int(spread[1] > _NOISE * spread[0])
        outside = rows - rows @ plane[:rank].T @ plane[:rank]
        apart[k] = np.linalg.norm(outside, axis=1) * spread[rank - 1]
    nearest = (apart / lengths[:, None]).argmin(axis=0)
    errors = lengths.copy()
    for k, equation in enumerate(true):
        own = (nearest == k) | (apart[k] <= tolerance[k])
        if own.any():
            span = np.vstack([rows[own].real, rows[own].imag]).T
            rest = equation - span @ np.linalg.lstsq(span, equation, rcond=_NOISE)[0]
            errors[k] = max(np.linalg.norm(rest), apart[k, own].max())
    worst = int(np.argmax(errors / tolerance))
    return Distance(
        f"equation {worst}", float(errors[worst]), float(tolerance[worst]), _digits(errors / lengths)
    )

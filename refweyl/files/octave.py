"""The variables in the text that Octave's `save` writes by default.

Each is a block that starts with the lines `# name:` and `# type:`. More such lines give its size, and its
numbers follow. The items of a cell array and the fields of a structure are the blocks after their own.
"""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refweyl.errors import BadInput
from refweyl.files.arrays import Opaque
from refweyl.limits import MAX_ROWS

_START = re.compile(r"^[#%] name: (.*?) *\n[#%] type: (?:global )?(.*?) *\n", re.MULTILINE)
_KEYWORD = re.compile(r"[#%] (\w+): *(.*)")
_NUMERIC = re.compile(r"(?:(?:float|u?int[0-9]+|sparse|complex) )*(?:scalar|matrix)")
_MOST_ENTRIES = 10 * MAX_ROWS
"""Ranges and sparse matrices take little room in a file, however large they are."""


class _Block(NamedTuple):
    name: str
    kind: str
    keywords: dict[str, str]
    lines: list[str]

    @property
    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.keywords:
            return tuple(map(int, self.lines[0].split()))
        return int(self.keywords.get("rows", 1)), int(self.keywords.get("columns", 1))


def octave_variables(text: str, source: str) -> dict[str, object]:
    """Each variable as an array, a dict of fields, or `Opaque`."""
    blocks = _blocks(text)
    variables = {}
    for block in blocks:
        try:
            variables[block.name] = _value(block, blocks)
        except (ValueError, LookupError, ArithmeticError, StopIteration, RecursionError):
            raise BadInput(
                f"{source}: the variable {block.name[:40]} is cut short or damaged; save the file again"
            ) from None
    return variables


def _blocks(text: str) -> Iterator[_Block]:
    _, *parts = _START.split(text)
    for name, kind, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        lines = [line for line in body.split("\n") if line.strip()]
        keywords = {match[1]: match[2].strip() for line in lines if (match := _KEYWORD.match(line))}
        yield _Block(name, kind, keywords, [line for line in lines if line[0] not in "#%"])


def _value(block: _Block, following: Iterator[_Block]) -> object:
    """The value of a block, which takes its items or its fields from the blocks that follow."""
    if block.kind.endswith("string"):
        return np.array(block.lines or [""])
    if block.kind == "cell":
        items = [_value(next(following), following) for _ in range(math.prod(block.shape))]
        cells = np.empty(len(items), dtype=object)
        for k, item in enumerate(items):
            cells[k] = item
        return cells.reshape(block.shape, order="F")
    fields = {}
    for _ in range(int(block.keywords.get("length", 0))):
        field = next(following)
        fields[field.name] = _value(field, following)
    if block.kind.endswith("struct"):
        return fields
    if block.kind in ("range", "double_range"):
        return _range(*map(float, block.lines[0].split()[:3]))
    if block.kind == "null_matrix":
        return np.array([])
    return _numbers(block) if _NUMERIC.fullmatch(block.kind) else Opaque(f"of the type {block.kind!r}")


def _range(base: float, limit: float, step: float) -> NDArray[Any] | Opaque:
    """base:step:limit, whose last item may pass the limit by a rounding error and is then the limit."""
    slack = 3 * math.ulp(1.0) * max(abs(base), abs(limit)) / abs(step)
    count = math.floor((limit - base) / step + slack) + 1
    if count > _MOST_ENTRIES:
        return Opaque("a very long range")
    items = base + step * np.arange(count)
    return np.minimum(items, limit) if step > 0 else np.maximum(items, limit)


def _numbers(block: _Block) -> NDArray[Any] | Opaque:
    if "int" in block.kind:
        return _dense(block, np.dtype(block.kind.split()[0]))
    dtype: np.dtype[Any] = np.dtype(np.float32 if "float" in block.kind else np.float64)
    if "complex" in block.kind:
        dtype = np.result_type(dtype, np.complex64)
    if "sparse" not in block.kind:
        return _dense(block, dtype)
    if math.prod(block.shape) > _MOST_ENTRIES:
        return Opaque("a large sparse matrix")
    if len(block.lines) != int(block.keywords["nnz"]):
        raise ValueError
    matrix = np.zeros(block.shape, dtype)
    for row, column, word in map(str.split, block.lines):
        matrix[int(row) - 1, int(column) - 1] = _number(word)
    return matrix


def _dense(block: _Block, dtype: np.dtype[Any]) -> NDArray[Any]:
    """A matrix is written row by row, but an array with the keyword ndims column by column."""
    by_columns = "ndims" in block.keywords
    words = " ".join(block.lines[by_columns:]).split()
    items = [int(word) if dtype.kind in "iu" else _number(word) for word in words]
    return np.array(items, dtype).reshape(block.shape, order="F" if by_columns else "C")


def _number(word: str) -> float | complex:
    """A real number, or a complex one as (1,2). NA is Octave's missing value."""
    parts = [math.nan if part == "NA" else float(part) for part in word.strip("()").split(",")]
    if len(parts) != (2 if word.startswith("(") else 1):
        raise ValueError
    return complex(*parts) if word.startswith("(") else parts[0]

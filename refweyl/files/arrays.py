"""A table from the named variables of NumPy, Matlab or Octave."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from refweyl.errors import BadInput
from refweyl.files import names
from refweyl.files.dataset import SHARD_ARRAYS, dataset_refusal
from refweyl.files.floats import scalar_text
from refweyl.files.table import Cell, NoHeader, Table, require_rows
from refweyl.limits import MAX_ROWS

_SPECTRA = frozenset(("lambda", "nu"))
_MOST_LISTED = 12
"""How many variables a message names."""
_MOST_SPARSE_ENTRIES = 10 * MAX_ROWS


class Opaque(NamedTuple):
    """Stands for a variable that is no array of numbers, and says what it is: "a function handle"."""

    kind: str


class _Variable(NamedTuple):
    name: str
    array: NDArray[Any]
    opaque: Opaque | None = None

    @property
    def meaning(self) -> str:
        return names.meaning(self.name) or ""

    @property
    def holds_for_every_row(self) -> bool:
        """Whether it is one uncertainty, or one imaginary part."""
        return not self.array.ndim and (self.meaning.startswith("sigma") or self.meaning.endswith("_im"))


def arrays_table(contents: Mapping[str, object], source: str, labels: list[str] | None) -> Table:
    """Columns from vectors that have their names, or from those vectors or one matrix that `labels` name."""
    if contents.keys() >= SHARD_ARRAYS:
        raise dataset_refusal(source)
    everything = list(_variables(contents))
    chosen, warnings = (_named(everything), []) if labels is None else _labelled(everything, labels)
    written = [variable.name for variable in chosen]
    places = names.positions(written, source)
    if not names.KEYS & set(places) or any(chosen[place].array.ndim > 1 for place in places.values()):
        raise _unnamed(everything, source)
    length = max(chosen[place].array.size for place in places.values())
    require_rows(length, source)
    return Table(
        source,
        {name: _cells(chosen[place], length) for name, place in places.items()},
        preamble=[variable.name for variable in everything if variable.array.ndim],
        warnings=warnings + names.unused_uncertainties(written),
        labels={name: written[place] for name, place in places.items()},
        units={name: names.unit_in(written[place]) for name, place in places.items()},
    )


def _named(everything: list[_Variable]) -> list[_Variable]:
    """The variables that are columns.

    Beside vectors, one number called h or n is a note on the run. So is a λ or a ν, such as Poisson's ratio,
    beside the points of a table of values.
    """
    vectors = {variable.meaning for variable in everything if variable.array.ndim} - {""}
    may_be_spectra = bool(vectors & _SPECTRA) or not vectors & names.KEYS

    def is_column(variable: _Variable) -> bool:
        if variable.array.ndim or variable.holds_for_every_row:
            return True
        if variable.meaning in _SPECTRA:
            return may_be_spectra
        if variable.meaning in ("x", "q") and vectors & (names.KEYS - {"x", "q"}):
            return False
        return bool(variable.meaning and (variable.opaque or not vectors))

    return list(filter(is_column, everything))


def _labelled(everything: list[_Variable], labels: list[str]) -> tuple[list[_Variable], list[str]]:
    """The columns that the user named, and any warning. Variables that have those very names keep them."""
    wanted = [name for label in labels if (name := names.meaning(label))]
    arrays = [variable for variable in everything if variable.array.ndim]
    common = [v for v in everything if v.holds_for_every_row and v.meaning not in wanted]
    matching = [variable for variable in everything if variable.meaning in wanted]
    is_named = sorted(variable.meaning for variable in matching) == sorted(wanted)
    if is_named and all(variable.array.ndim < 2 for variable in matching):
        in_order = [variable.meaning for variable in matching] == wanted
        warning = "the variables are read by their own names, and not in the order of --columns"
        return matching + common, [] if in_order else [warning]
    vectors = [variable.array for variable in arrays]
    if len(vectors) == 1 and vectors[0].ndim == 2:
        matrix = vectors[0]
        vectors = list(matrix.T if matrix.shape[1] == len(labels) else matrix)
    if len(vectors) != len(labels):
        return [], []
    return [_Variable(*pair) for pair in zip(labels, vectors, strict=True)] + common, []


def _unnamed(everything: list[_Variable], source: str) -> NoHeader:
    listing = [f"{v.name} ({v.opaque.kind})" if v.opaque else f"{v.name} {v.array.shape}" for v in everything]
    shapes = [variable.array.shape for variable in everything if variable.array.ndim]
    is_matrix = len(shapes) == 1 and len(shapes[0]) == 2
    return NoHeader(
        f"{source} holds {', '.join(listing[:_MOST_LISTED]) or 'no numbers'}",
        "save vectors with names such as z and weyl, or one matrix, and name each of its columns with "
        "--columns",
        min(shapes[0]) if is_matrix else 0,
    )


def _cells(variable: _Variable, length: int) -> list[Cell]:
    if variable.opaque:
        refusal = BadInput(f"it is {variable.opaque.kind}; save it as a plain vector of numbers")
        return [Cell("", f"variable {variable.name}", refusal)]
    items = list(variable.array.flat) * (length if variable.holds_for_every_row else 1)
    return [Cell(scalar_text(item), f"row {k}") for k, item in enumerate(items, 1)]


def _variables(contents: Mapping[str, object]) -> Iterator[_Variable]:
    """Every variable by name, with the fields of structures among them."""
    for name, content in contents.items():
        if name.startswith("__"):
            continue
        fields = _fields(content)
        if fields is None:
            found = _array(content)
            if isinstance(found, Opaque):
                yield _Variable(name, np.array(math.nan), found)
            elif names.meaning(name) or not _is_list_of_words(found):
                yield _Variable(name, found)
            continue
        members = list(_variables(fields))
        yield from members
        if names.meaning(name) and not any(member.meaning for member in members):
            yield _Variable(name, np.array(math.nan), Opaque("a structure"))


def _fields(content: object) -> Mapping[str, object] | None:
    """The fields of a structure. Those of an array of structures hold an item for each."""
    if isinstance(content, Mapping):
        return content
    if hasattr(content, "_fieldnames"):  # SciPy leaves the structures in a matrix as objects.
        return {name: getattr(content, name) for name in content._fieldnames}
    if isinstance(content, np.ndarray | np.void) and content.dtype.names:
        return {name: content[name] for name in content.dtype.names}
    records = [found for item in _items(content) or () if (found := _fields(item)) is not None]
    if not records:
        return None
    every_name = dict.fromkeys(name for record in records for name in record)
    return {name: [record.get(name, []) for record in records] for name in every_name}


def _items(content: object) -> list[object] | None:
    """The items of a cell array; None if this is something else."""
    if isinstance(content, np.ndarray) and content.dtype.kind == "O":
        return list(content.flat)
    return content if isinstance(content, list) else None


def _array(content: object) -> NDArray[Any] | Opaque:
    """A variable as a dense array with no axis of length 1. An empty item of a cell array is missing."""
    if isinstance(content, Opaque):
        return content
    if hasattr(content, "toarray") and hasattr(content, "shape"):  # A sparse matrix of SciPy's.
        is_small = math.prod(content.shape) <= _MOST_SPARSE_ENTRIES
        return content.toarray().squeeze() if is_small else Opaque("a large sparse matrix")
    items = _items(content)
    if items is None:
        array = np.asarray(content).squeeze()
        return array if array.dtype.kind in "iufcUS" else Opaque("no array of numbers")
    arrays = [_array(item) for item in items]
    if len(arrays) == 1:
        return arrays[0]
    cells = np.empty(len(arrays), dtype=object)
    for k, found in enumerate(arrays):
        if isinstance(found, Opaque) or found.size > 1:
            return Opaque("a cell array or structure array whose items are not single numbers")
        cells[k] = found.flat[0] if found.size else ""
    return cells.reshape(getattr(content, "shape", -1)).squeeze()


def _is_list_of_words(array: NDArray[Any]) -> bool:
    return array.dtype.kind == "O" and all(isinstance(item, str) for item in array.flat)

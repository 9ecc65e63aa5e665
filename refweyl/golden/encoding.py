"""Numbers and arrays in JSON: one way to write them, and the ways in which other programs do."""

import hashlib
import json
import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from refweyl.errors import BadInput
from refweyl.expressions.evaluate import approximately
from refweyl.files.numerals import entry
from refweyl.files.text import decoded
from refweyl.golden.stages import COUNTS
from refweyl.limits import MAX_FILE_BYTES

VERSION = 1
Array: TypeAlias = NDArray[Any]
"""An array of float64, or of complex128."""
Json: TypeAlias = dict[str, Any]
"""An object as it is read from a JSON file, or written to one."""
Input: TypeAlias = "complex | Sequence[Input]"
"""A count, a real or complex float64 number, or lists of them."""
Inputs: TypeAlias = Mapping[str, Input]
"""The inputs of a stage, by name."""

# printf and Octave write these words bare, which JSON forbids. Strings are matched only to be passed over.
_BARE_WORDS = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|([-+]?(?:nan(?:\(\w*\))?|inf(?:inity)?))', re.IGNORECASE)


def expansion(value: float) -> str:
    """The full decimal expansion of a float64.

    >>> expansion(0.1), expansion(-0.0), expansion(math.inf)
    ('0.1000000000000000055511151231257827021181583404541015625', '0', 'inf')
    """
    return repr(value) if math.isinf(value) else str(Decimal(value + 0.0)).lower()


def encode_inputs(inputs: Inputs) -> Json:
    """Counts as they are; every other input as a shape and its entries, row by row."""
    encoded: Json = {}
    for name, value in inputs.items():
        array = np.asarray(value)
        if name in COUNTS:
            encoded[name] = array.tolist()
            continue
        parts = {"re": array.real, "im": array.imag} if array.imag.any() else {"re": array.real}
        texts = {key: [expansion(float(x)) for x in part.flat] for key, part in parts.items()}
        encoded[name] = {"shape": list(array.shape), **texts}
    return encoded


def decode_inputs(encoded: Json) -> Inputs:
    """The inverse of `encode_inputs`."""
    return {name: value if name in COUNTS else decode(value).tolist() for name, value in encoded.items()}


def input_hash(stage: str, encoded: Json) -> str:
    """The fingerprint of a stage's encoded inputs."""
    text = json.dumps({"inputs": encoded, "stage": stage}, sort_keys=True, separators=(",", ":"))
    return "sha256-" + hashlib.sha256(text.encode()).hexdigest()[:16]


def decode(value: Any) -> Array:
    """A number, nested lists, {re, im} or {shape, re, im} as an array. Raises ValueError if it is none.

    `value` is JSON, or whatever a candidate returned. A number may be text, spelled as in a data file, and
    null is NaN.

    >>> decode({"shape": [1, 2], "re": ["inf", 2]})
    array([[inf,  2.]])
    """
    if isinstance(value, Mapping):
        if "re" not in value or set(value) - {"shape", "re", "im", "tolerance"}:
            raise ValueError("an array needs the key re, and may have im and shape")
        array = decode(value["re"])
        if "im" in value:
            imaginary = decode(value["im"])
            if imaginary.shape != array.shape:
                raise ValueError("re and im differ in length")
            if array.imag.any() or imaginary.imag.any():
                raise ValueError("re and im must be real if both are given")
            array = array.astype(complex)
            array.imag = imaginary
        shape = value.get("shape", array.shape)
        try:
            return array.reshape([int(str(n).removesuffix(".0")) for n in np.ravel(shape)])
        except ValueError:
            raise ValueError(f"{array.size} numbers don't fill the shape {shape!r:.40}") from None
    if isinstance(value, list | tuple):
        items = [decode(item) for item in value]
        if len({item.shape for item in items}) > 1:
            raise ValueError("its rows differ in length")
        return np.array(items)
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "iufc":
            return np.array(value, dtype=complex if value.dtype.kind == "c" else float)
        return decode(value.tolist())
    try:
        if isinstance(value, bool):
            raise TypeError
        number = _spelled(value) if isinstance(value, str) else complex(math.nan if value is None else value)
    except (TypeError, ValueError, OverflowError):
        if hasattr(value, "__array__"):
            return decode(np.asarray(value))
        raise ValueError(f"{value!r:.40} is not a number") from None
    return np.array(number if number.imag else number.real)


def _spelled(text: str) -> complex:
    """Return the number in Python's spelling, or in any that a data file may have. Raises ValueError."""
    try:
        return complex(text)
    except ValueError:
        found = entry(text)
    if found is None:
        return math.nan
    if found.value is None:
        return -math.inf if text.lstrip().startswith(("-", "−")) else math.inf
    return (
        complex(*(float(part.value) for part in found.parts)) if found.parts else approximately(found.value)
    )


def read_document(path: Path, kind: str, key: str) -> Json:
    """The JSON object in a file, which must be of the format `kind` and hold a list of objects at `key`."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise BadInput(f"can't read {path}: {error.strerror}; check the path") from error
    if len(raw) > MAX_FILE_BYTES:
        raise BadInput(f"{path} is larger than {MAX_FILE_BYTES} bytes; split it by stage")
    text = decoded(raw, str(path))
    text = _BARE_WORDS.sub(lambda word: f'"{word[1].split("(")[0]}"' if word[1] else word[0], text)
    try:
        document = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise BadInput(f"{path} is not JSON ({error}); it must be a whole {kind} file") from None
    except ValueError:
        raise BadInput(f"{path} holds an integer of thousands of digits; write a shorter number") from None
    if not isinstance(document, dict) or document.get("format") != kind:
        raise BadInput(f'{path} is not a {kind} file: it must be an object with "format": "{kind}"')
    if document.get("version") != VERSION:
        found = document.get("version")
        raise BadInput(f'{path} has the version {found!r:.20}, and this refweyl reads "version": {VERSION}')
    if isinstance(document.get(key), dict):  # Matlab writes a list of one as its only item.
        document[key] = [document[key]]
    if not isinstance(document.get(key), list) or not all(isinstance(x, dict) for x in document[key]):
        raise BadInput(f'in {path}, "{key}" must be a list of objects')
    return document

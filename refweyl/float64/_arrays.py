"""Arguments as float64 arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from refweyl.errors import BadInput

Array = NDArray[Any]


def vector(name: str, values: ArrayLike, *, infinite: bool = False, real: bool = False) -> Array:
    """`values` as a list of float64 numbers, or of complex128 numbers if some are not real."""
    try:
        array = np.atleast_1d(np.asarray(values))
        array = array.astype(complex if np.iscomplexobj(array) else float)
    except (TypeError, ValueError) as error:
        raise BadInput(f"{name} must hold numbers: {error}") from error
    if array.ndim != 1 or not array.size:
        raise BadInput(f"{name} must be a list of numbers, not an array of shape {array.shape}")
    if not (np.isfinite(array) | (infinite & np.isinf(array))).all():
        raise BadInput(f"{name} holds {'NaN' if infinite else 'NaN or infinity'}; remove those entries")
    if not array.imag.any():
        return array.real
    if real:
        raise BadInput(f"{name} must be real")
    return array


def require_same_length(**arrays: Array) -> None:
    """Refuse lists that should pair up and don't."""
    if len({len(array) for array in arrays.values()}) > 1:
        lengths = " and ".join(f"{name} has {len(array)}" for name, array in arrays.items())
        raise BadInput(f"{lengths} entries; they must have the same number")

"""A long product of matrices whose entries are enclosures."""

from collections.abc import Sequence
from typing import Any, TypeVar

Matrix = TypeVar("Matrix", bound=Any)


def carried(start: Matrix, matrices: Sequence[Matrix]) -> list[Matrix]:
    """Return the start, and its image after each matrix in turn.

    A box that is turned must be boxed again, which loses a little each time. So the matrices are multiplied
    in pairs, and each image is reached in a logarithmic number of products.
    """
    if len(matrices) <= 2:
        images = [start]
        for matrix in matrices:
            images.append(matrix * images[-1])
        return images
    pairs = [second * first for first, second in zip(matrices[::2], matrices[1::2], strict=False)]
    images = []
    for k, image in enumerate(carried(start, pairs)):
        images += [image, matrices[2 * k] * image] if 2 * k < len(matrices) else [image]
    return images

"""What many numbers of high precision cost in memory."""

import math

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.progress import notice

_BYTES_BESIDE_DIGITS = 100
_WORTH_A_NOTICE = 4e8


def bytes_for(ar: Arithmetic, numbers: float) -> float:
    """About the memory that so many numbers take at the working precision."""
    return numbers * (ar.bits / 8 + _BYTES_BESIDE_DIGITS)


def expect(ar: Arithmetic, numbers: float, what: str, remedy: str) -> None:
    """Give notice before `what` holds so many numbers at once, if they are very many."""
    size = bytes_for(ar, numbers)
    if size > _WORTH_A_NOTICE:
        notice(f"{what} may take about {math.ceil(size / 1e9)} GB of memory; {remedy}")

"""A forecast of whether q has more break points than the limit, from a few short windows."""

from collections.abc import Callable
from itertools import islice

from refweyl.expressions.cell_zeros import PROBES
from refweyl.limits import MAX_CELLS
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

SAMPLE_BREAKS = 8
"""A forecast samples windows that would hold this many break points if the whole held the limit."""


def crowded_place(
    ar: Arithmetic,
    is_crowded: Callable[[Scalar, Scalar], bool],
    cell: tuple[Scalar, Scalar],
    end: Scalar,
    b: Scalar,
) -> Plain | None:
    """A place that shows that a search can't finish, if there is one.

    The search is at the cell [low, high], in a stretch that runs to `end`, of an interval that runs to `b`.
    `is_crowded(centre, radius)` tells whether a window holds more than `SAMPLE_BREAKS` break points.

    The rest of the interval is sampled, then ever shorter stretches at each end of [low, end], where
    break points may accumulate. One is hopeless if two samples are as dense as the limit allows it.
    """
    low, high = cell
    stretches, length, ratio = [(low, b - low)], ar.plain(end - low), 4
    while ar.plain(length * MAX_CELLS) > ar.plain(high - low):
        stretches += [(low, length), (end - length, length)]
        length, ratio = ar.plain(length / ratio), ratio * ratio
    for start, width in stretches:
        centres = [ar.plain(start + width * (1 + t) / 2) for t in PROBES]
        radius = width * SAMPLE_BREAKS / (2 * MAX_CELLS)
        crowded = (centre for centre in centres if is_crowded(centre, radius))
        if len(places := list(islice(crowded, 2))) == 2:
            return places[0]
    return None

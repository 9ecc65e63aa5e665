"""The signs of the slopes at a Dirichlet far end.

The eigenfunction of index n starts upward and has n zeros inside, so its last slope has the sign (-1)ⁿ⁺¹.
"""

from collections.abc import Sequence

from refweyl.expressions.evaluate import sign_of
from refweyl.files.readings import Reading, Readings
from refweyl.model.checks import position
from refweyl.model.records import Level


def with_signs(readings: Readings, levels: Sequence[Level], slopes: Sequence[Reading]) -> list[Reading]:
    """The slopes of these levels. If none is negative they are sizes, and get their signs from the indices.

    Otherwise a wrong sign gives a warning. It is corrected only if the table states the indices: without
    them, it more likely shows that a level is missing.
    """
    ranks = {z: n for n, z in enumerate(sorted({level.value for level in levels}, key=position))}
    indices = [ranks[level.value] if level.index is None else level.index for level in levels]
    signs = [sign_of(slope.value, "a slope") for slope in slopes]
    if 0 in signs:
        row = slopes[signs.index(0)].origin.row
        raise readings.refusal("slope", row, "an eigenfunction can't have the slope 0 at a Dirichlet end")
    wrong = {k for k, n in enumerate(indices) if signs[k] != (-1) ** (n + 1)}
    if wrong and min(signs) < 0:
        first, has_indices = min(wrong, key=indices.__getitem__), "index" in readings.entries
        remedy = (
            "the signs are taken from the indices, so check those"
            if has_indices
            else "add an index column if levels are missing, or else give the slopes without signs"
        )
        readings.warnings.append(
            f"{slopes[first].origin}: the slope for the index {indices[first]} has the wrong sign, since the "
            f"slopes alternate and that for the index 0 is negative; {remedy}"
        )
        if not has_indices:
            return list(slopes)
    return [slope._replace(value=-slope.value) if k in wrong else slope for k, slope in enumerate(slopes)]

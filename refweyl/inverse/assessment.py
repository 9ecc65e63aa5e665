"""What is settled before any fit: the shift, the verdict on the points, and the words of a refusal."""

from dataclasses import replace
from fractions import Fraction

from refweyl.errors import Undetermined
from refweyl.expressions.expression import ZERO
from refweyl.inverse.choices.shift import find_pilot, mean_of
from refweyl.inverse.choices.verdict import UNDETERMINED, Verdict, judge
from refweyl.inverse.rows import float_rows
from refweyl.inverse.search.indices import best_constant, has_values
from refweyl.inverse.steps.system import most_terms
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, UNKNOWN
from refweyl.numerics.arithmetic import Arithmetic


def assess(ar: Arithmetic, data: WeylData) -> tuple[Fraction, Verdict]:
    """The shift to fit at, and the verdict on the points."""
    terms = most_terms(ar, data)
    if terms < 2:
        raise Undetermined(f"{len(data)} distinct samples say nothing about q; give at least 4")
    pilot = find_pilot(ar, data, terms)
    mean = pilot.shift
    if pilot.is_usable:
        mean += mean_of(ar, pilot.series)  # The shift that fits best may lie far from the mean.
    elif has_values(rows := float_rows(ar, data, mean)):
        mean += round(best_constant(rows).q.series[0][0])  # The series says nothing of a rough q's mean.
    return pilot.shift, judge(ar, data, mean)


def refusal(ar: Arithmetic, data: WeylData) -> Undetermined:
    """Why the points don't determine the problem, with the remedy. That of a known h is tried first."""
    if data.near_end == UNKNOWN and assess(ar, replace(data, left=ZERO))[1].name != UNDETERMINED:
        end, constant = data.data_end, CONSTANT_AT[data.data_end]
        free = f"{constant}, and q with it,"
        remedy = f"give {constant} (--{end}, or {end}=), or add a point such as z = 0"
    elif {one.weyl for one in data.samples} == {None, ZERO}:
        free = "q"
        remedy = (
            "if levels are missing, add them, or pass --assume-smooth if they are few; if none is, q rises "
            "above these levels, so add higher ones until they pass it"
        )
    else:
        free = "q"
        remedy = "add low points, or fill the widest gaps; or pass --assume-smooth if few are missing"
    return Undetermined(
        f"these points leave {free} undetermined, whatever the digits: a smooth change goes unseen. "
        f"The remedy: {remedy}. `refweyl diagnose` shows a second problem with the same values"
    )

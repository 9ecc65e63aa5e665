"""What the pattern of a solver's errors says about their cause."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from refweyl.golden.report import Judgement
from refweyl.suites.cases import Grade
from refweyl.suites.eigenvalues import ROBIN, SHIFTED

_LOST = 0.6
"""An order is lost if it is lower than the method's by this. Chance does less, and a jump at least 1."""
_ORDER_REMEDIES = {
    "jumps": "at a jump or a kink. Put a node at each break point, and take no value from across one",
    "singular-ends": "at a singular end. Grade the mesh toward it, or start from a series there",
}


def method_order(grades: Mapping[str, Grade]) -> float | None:
    """The median order on the problems that need nothing special."""
    orders = [one.order for one in grades.values() if one.order is not None and not one.needs]
    return median(orders) if orders else None


def for_eigenvalues(cases: Sequence[Judgement], grades: Mapping[str, Grade]) -> Iterator[str]:
    """The most telling come first."""
    measured = [case for case in cases if case.error is not None]
    failures = [case for case in measured if case.verdict == "fail"]
    order = method_order(grades)
    yield from _of_lost_order(measured, grades, order)
    if not failures:
        return
    if shifted := [case for case in failures if SHIFTED in grades[case.id]._signs]:
        yield (
            f"In {_named(shifted)}, a value belongs to another index. Indices count from 0, and the lowest "
            "eigenvalue may be negative; or one was skipped, as happens in a cluster."
        )
    robin = [case for case in measured if ROBIN in grades[case.id]._signs]
    if robin and all(_is_gross(case) for case in robin) and not all(map(_is_gross, measured)):
        yield "Every problem with a constant at an end is far off. The ends are p y' = h y and p y' = -H y."
    yield from of_whole_tags(cases, grades)
    if order is None:
        worst = min(case.digits or 0 for case in failures)
        if worst >= 1:
            claim = f"--tolerance 1e-{int(worst)}"
            yield f"Every answer has {worst:.1f} digits or more. If that is all you claim, say {claim}."
        if not any(grade.errors for grade in grades.values()):
            yield "If your method has a resolution, --resolutions tells a coarse code from a wrong one."
        return
    coarse = [case for case in failures if order > _LOST and (grades[case.id].order or 0) > order - _LOST]
    if coarse:
        needed = max(_resolution_needed(case, grades[case.id]) for case in coarse)
        yield (
            f"Correct but coarse: {_named(coarse)} converge at the method's order. A resolution of about "
            f"{needed} would pass, and so would --tolerance {_rounded_up(max(c.error or 0 for c in coarse))}."
        )
    stuck = [case for case in failures if _is_stuck(grades[case.id])]
    if stuck:
        yield (
            f"No convergence: the errors of {_named(stuck)} don't fall with the resolution. That is a fault, "
            "a fixed cut-off or rounding; or the mesh doesn't resolve these problems yet."
        )


def for_inverse(cases: Sequence[Judgement], grades: Mapping[str, Grade]) -> Iterator[str]:
    """The misfit tells an answer that ignores its data from one that the data can't rule out."""
    failures = [case for case in cases if case.verdict == "fail" and case.error is not None]

    def meets_data(case: Judgement) -> bool:
        scores = grades[case.id].scores
        return scores["misfit"] is not None and scores["misfit"] <= 10 * (scores["own_misfit"] or 0)

    if fitting := list(filter(meets_data, failures)):
        yield f"In {_named(fitting)}, q meets the data and is wrong all the same. Regularise more."
    if missing := [case for case in failures if not meets_data(case)]:
        yield (
            f"In {_named(missing)}, q misses the data too. The iteration has not converged, its own direct "
            "solver is too coarse, or it takes the data or the ends in another convention."
        )
    yield from of_whole_tags(cases, grades)


def of_whole_tags(cases: Sequence[Judgement], grades: Mapping[str, Grade]) -> Iterator[str]:
    """Where a kind of problem never passes, though others do."""
    tags = {
        verdict: dict.fromkeys(
            tag for case in cases if case.verdict == verdict for tag in grades[case.id].needs
        )
        for verdict in ("pass", "fail")
    }
    never = [tag for tag in tags["fail"] if tag not in tags["pass"]]
    if never and any(case.verdict == "pass" for case in cases):
        yield (
            f"No case that needs {' or '.join(never)} passes. If your code is not meant for those, say "
            f"--supports {','.join(tags['pass']) or 'none'}."
        )


def _of_lost_order(
    cases: Sequence[Judgement], grades: Mapping[str, Grade], order: float | None
) -> Iterator[str]:
    """This is worth a hint even where the cases pass. Only a case with no other tag shows the cause."""
    for tag, remedy in _ORDER_REMEDIES.items():
        orders = {
            case: found
            for case in cases
            if set(grades[case.id].needs) - {"p-and-w"} == {tag}
            and (found := grades[case.id].order) is not None
            and order is not None
            and found < order - _LOST
        }
        if orders:
            yield (
                f"The order falls from {order:.1f} to {median(orders.values()):.1f} in "
                f"{_named(list(orders))}: the method loses its order {remedy}."
            )


def _is_gross(case: Judgement) -> bool:
    return (case.digits or 0) < 2


def _is_stuck(grade: Grade) -> bool:
    """Across a jump the errors are too erratic to tell."""
    return grade.order is not None and grade.order < _LOST / 2 and "jumps" not in grade.needs


def _resolution_needed(case: Judgement, grade: Grade) -> int:
    factor = ((case.error or 0) / (case.tolerance or 1)) ** (1 / (grade.order or 1))
    return int(float(f"{1.1 * max(grade.errors) * factor:.2g}"))


def _rounded_up(error: float) -> str:
    power = math.floor(math.log10(error))
    return f"{math.ceil(error / 10**power)}e{power}"


def _named(cases: Sequence[Judgement]) -> str:
    first = cases[0].id.partition("/")[2]
    return first if len(cases) == 1 else f"{first} and {len(cases) - 1} more"

"""What the pattern of a solver's errors says about their cause."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median

from refweyl.golden.report import Judgement
from refweyl.suites.cases import ROUNDING, Grade
from refweyl.suites.eigenvalues import ROBIN_LEFT, ROBIN_RIGHT, SHIFTED

_LOST = 0.6
"""An order is lost if it is lower than the method's by this. Chance does less, and a jump at least 1."""
_ORDER_REMEDIES = {
    "jumps": "at a jump or a kink. Put a node at each break point, and take no value from across one",
    "singular-ends": "at a singular end. Grade the mesh toward it, or start from a series there",
}
_CONDITIONS = {ROBIN_LEFT: "left end, where p y' = h y", ROBIN_RIGHT: "right end, where p y' = -H y"}
_FARTHEST = 100
"""No resolution is foretold that is more than so many times the finest."""
_UNSEEN = 1e-3
"""An error of q whose misfit is smaller by this factor is of a shape that the data hardly see."""


def method_order(grades: Mapping[str, Grade]) -> float | None:
    """The median order on the problems that need nothing special."""
    orders = [one.order for one in grades.values() if one.order is not None and not one.needs]
    return median(orders) if orders else None


def for_eigenvalues(cases: Sequence[Judgement], grades: Mapping[str, Grade]) -> Iterator[str]:
    """The most telling come first."""
    measured = [case for case in cases if case.error is not None]
    failures = [case for case in measured if case.verdict == "fail"]
    order = method_order(grades)
    lost = {tag: _lost_orders(tag, measured, grades, order) for tag in _ORDER_REMEDIES}
    for tag, orders in lost.items():
        if orders:  # This is worth a hint even where the cases pass.
            yield (
                f"The order falls from {order:.1f} to {max(median(orders.values()), 0):.1f} in "
                f"{_named(list(orders))}: the method loses its order {_ORDER_REMEDIES[tag]}."
            )
    if not failures:
        return
    if shifted := [case for case in failures if SHIFTED in grades[case.id]._signs]:
        yield (
            f"In {_named(shifted)}, a value belongs to another index. Indices count from 0, and the lowest "
            "eigenvalue may be negative; or one was skipped, as happens in a cluster."
        )
    for sign, condition in _CONDITIONS.items():
        robin = [case for case in measured if sign in grades[case.id]._signs]
        if robin and all(map(_is_gross, robin)) and not all(map(_is_gross, measured)):
            yield f"Check the sign at the {condition}. Every problem with a constant there is far off."
    yield from of_whole_tags(cases, grades)
    if order is None:
        worst = min(case.digits or 0 for case in failures)
        if worst >= 1:
            claim = f"--tolerance 1e-{int(worst)}"
            yield f"Every answer has {worst:.1f} digits or more. If that is all you claim, say {claim}."
        if not any(grade.errors for grade in grades.values()):
            yield "If your method has a resolution, --resolutions tells a coarse code from a wrong one."
        return
    unexplained = [case for case in failures if not any(case in orders for orders in lost.values())]
    yield from _of_convergence(unexplained, grades, order)


def _of_convergence(
    failures: Sequence[Judgement], grades: Mapping[str, Grade], order: float
) -> Iterator[str]:
    """The finest two resolutions tell, since a fit over more would hide an error that levels off."""
    coarse, slow, stuck = [], [], []
    for case in failures:
        grade = grades[case.id]
        if slopes := _slopes(grade):
            levels_off = slopes[-1] < max(min(order, slopes[-2:][0]) - _LOST, _LOST)
            if levels_off and "jumps" not in grade.needs:  # Across a jump the errors are too erratic to tell.
                stuck.append(case)
            elif levels_off or slopes[-1] < order - _LOST:
                slow.append(case)
            else:
                coarse.append(case)
    if stuck:
        yield (
            f"No convergence: the errors of {_named(stuck)} level off as the resolution grows. That is a "
            "fault, a fixed cut-off or rounding; or the mesh doesn't resolve these problems yet."
        )
    if coarse:
        is_sure = not stuck and all(len(grades[case.id].errors) > 2 for case in coarse)
        finest = max(grades[coarse[0].id].errors)
        factor = max(_refinement_needed(case, grades[case.id]) for case in coarse)
        worst = max(case.error or 0 for case in coarse)
        needed = float(f"{1.1 * factor * finest:.2g}")
        yield (
            f"{'Correct but coarse' if is_sure else 'Perhaps only coarse'}: {_named(coarse)} converge at the "
            f"method's order. These would pass with --tolerance {_rounded_up(worst)}"
            + (f", or at a resolution of about {needed:.0f}." if factor < _FARTHEST else ".")
        )
    if slow:
        yield (
            f"So far, the errors of {_named(slow)} fall more slowly than the method's order, or erratically. "
            "Refine further, to see whether they reach it."
        )


def for_inverse(cases: Sequence[Judgement], grades: Mapping[str, Grade]) -> Iterator[str]:
    """The misfit tells an answer that ignores its data from one that the data can't rule out."""
    failures = [case for case in cases if case.verdict == "fail" and case.error is not None]

    def meets_data(case: Judgement) -> bool:
        scores = grades[case.id].scores
        small = max(10 * (scores["own_misfit"] or 0), _UNSEEN * 10 ** -(case.digits or 0))
        return scores["misfit"] is not None and scores["misfit"] <= small

    if fitting := list(filter(meets_data, failures)):
        yield f"In {_named(fitting)}, the answer meets the data and is wrong all the same. Regularise more."
    if missing := [case for case in failures if not meets_data(case)]:
        yield (
            f"In {_named(missing)}, the answer misses the data too. The iteration has not converged, its own "
            "direct solver is too coarse, or it takes the data or the ends in another convention."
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


def _lost_orders(
    tag: str, cases: Sequence[Judgement], grades: Mapping[str, Grade], order: float | None
) -> dict[Judgement, float]:
    """The low orders of the cases with this tag, if half of them have one and nothing else explains that.

    The least from one resolution to the next counts, since errors at a jump are erratic.
    """

    def low_among(*needs: set[str]) -> dict[Judgement, float]:
        orders = {
            case: min(slopes)
            for case in cases
            if set(grades[case.id].needs) in needs and (slopes := _slopes(grades[case.id]))
        }
        low = {case: found for case, found in orders.items() if order is not None and found < order - _LOST}
        return low if 2 * len(low) >= len(orders) else {}

    return low_among({tag}) if low_among({"p-and-w"}) else low_among({tag}, {tag, "p-and-w"})


def _is_gross(case: Judgement) -> bool:
    return (case.digits or 0) < 2


def _slopes(grade: Grade) -> list[float]:
    """The order from each resolution to the next."""
    errors = sorted((size, error) for size, error in grade.errors.items() if ROUNDING < error < math.inf)
    return [math.log(before / after) / math.log(n / m) for (m, before), (n, after) in pairwise(errors)]


def _refinement_needed(case: Judgement, grade: Grade) -> float:
    """By what factor the resolution must grow. No more than `_FARTHEST` is told."""
    log_factor = math.log((case.error or 1) / (case.tolerance or 1)) / _slopes(grade)[-1]
    return math.exp(log_factor) if log_factor < math.log(_FARTHEST) else _FARTHEST


def _rounded_up(error: float) -> str:
    power = math.floor(math.log10(error))
    return f"{math.ceil(error / 10**power)}e{power}"


def _named(cases: Sequence[Judgement]) -> str:
    first = cases[0].id.partition("/")[2]
    return first if len(cases) == 1 else f"{first} and {len(cases) - 1} more"

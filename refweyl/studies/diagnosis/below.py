"""The bound from below: two problems that are both proved to meet the data, and to lie in a class.

The search is in `extremes`, and the proof in `refweyl.proof.recovery`. It needs python-flint.
"""

from dataclasses import replace

import mpmath

from refweyl.errors import BadInput
from refweyl.inverse.interface import OutOfRange
from refweyl.inverse.options import Assumed
from refweyl.inverse.proof_guesses import as_series, significant_terms, suggested
from refweyl.inverse.proving import Verifying, has_further_numbers, seen_by, verifying
from refweyl.inverse.recover import recover
from refweyl.limits import MAX_DIGITS
from refweyl.model.assembly import as_measured
from refweyl.model.data import WeylData
from refweyl.model.ends import LEFT
from refweyl.model.hypothesis import AnalyticClass, Tolerance
from refweyl.model.problem import Problem
from refweyl.proof.balls import Unproved
from refweyl.proof.recovery.above import Series
from refweyl.proof.recovery.data import has_given_ends, least_distance, meets
from refweyl.studies.diagnosis.extremes import Search
from refweyl.studies.diagnosis.witness import Witness, tabulated


def require_tolerances(data: WeylData) -> None:
    """Refuse data that no problem can be proved to meet."""
    if has_further_numbers(data):
        raise BadInput("a proved witness takes no norming constants or slopes; leave them out, or --prove")
    if not all(one.sigma_z or as_measured(one)[1] for one in data.samples):
        raise BadInput("no problem can be proved to meet an exact number; give the data's digits")


def proved_witness(data: WeylData, assumed: Assumed, trial: Problem | None, known: Witness | None) -> Witness:
    """Return a proved witness. The data's end is on the left, in it and in the problems that are given.

    Without a prior the `known` witness is kept, or moved a little. If there is none, the class is one that
    holds the trial problem, or else the answer of `recover`.
    """
    prior, tolerance = assumed.prior, assumed.tolerance
    of_data, data = tolerance.in_words(data), replace(data, data_end=LEFT)
    with verifying(data, tolerance, MAX_DIGITS, "a witness") as means:
        if known and not prior:
            first, second = (_settled(means, data, tolerance, one) for one in (known.first, known.second))
        else:
            near, error = trial or (known and known.first), mpmath.mpf(0)
            if not near:
                answer = recover(data, breaks="none", assume_smooth=True, digits=means.digits)
                near, error = seen_by(data, answer), answer.error.q
            start = as_series(near, data, means.digits)
            prior = prior or suggested(start, data)
            kept = significant_terms(start, prior, error)
            start = start._replace(coefficients=start.coefficients[:kept])
            first, second = _found(means, data, tolerance, prior, start, (-1, 1))
        clauses = [*([prior.in_words()] if prior else []), of_data]
        half = (least_distance(first, second) / 2).abs_lower()
        if not half > 0:
            raise Unproved("only one problem was found")
        witness = tabulated(means.ar, data, first, second)
        return replace(
            witness, kind="bound", lower_bound=means.ar.export(half), hypothesis="; ".join(clauses)
        )


def _settled(means: Verifying, data: WeylData, tolerance: Tolerance, problem: Problem) -> Problem:
    """Return the problem if it is proved to meet the data, and else one beside it that is."""
    if has_given_ends(problem, data) and meets(problem, means.rows, means.mesher):
        return problem
    start = as_series(problem, data, means.digits)
    return _found(means, data, tolerance, suggested(start, data), start, (0,))[0]


def _found(
    means: Verifying,
    data: WeylData,
    tolerance: Tolerance,
    prior: AnalyticClass,
    start: Series,
    sides: tuple[int, ...],
) -> list[Problem]:
    """Return a proved problem of the class for each of the `sides` of `Search.toward`."""

    def is_proved(series: Series) -> bool:
        return series.is_in(prior, data) and meets(series.problem(data), means.rows, means.mesher)

    try:
        search = Search(means.ar, data, tolerance, prior, start)
    except OutOfRange:
        raise Unproved("the points are too high, or the problem is too steep, for the search") from None
    found = []
    for side in sides:
        if (series := search.toward(side, is_proved)) is None:
            raise Unproved(
                f"no problem of the class {prior} was found that meets the data. Try larger bounds or a "
                "smaller ellipse, and check the accuracy of the data"
            )
        found.append(series.problem(data))
    return found

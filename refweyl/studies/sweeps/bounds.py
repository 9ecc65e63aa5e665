"""The proved bounds of one run, from above and from below. It needs python-flint."""

from refweyl.errors import DigitsNotReached
from refweyl.files.summary import bound_text
from refweyl.inverse.options import Assumed
from refweyl.inverse.proving import with_proof
from refweyl.model.data import WeylData
from refweyl.model.problem import Problem
from refweyl.model.result import ERROR_DIGITS, Recovery
from refweyl.numerics.digits import lower_bound
from refweyl.studies.diagnosis.below import proved_witness
from refweyl.studies.diagnosis.diagnosis import seen_trial


def proved_bounds(
    data: WeylData, assumed: Assumed, truth: Problem, answer: Recovery | None
) -> dict[str, str]:
    """Return the bounds on q as text. `unproved` says why one is missing."""
    found, causes = {}, []
    try:
        if answer and (proof := with_proof(answer, data, assumed.prior, assumed.tolerance).proof):
            found["q_upper_bound"] = bound_text(proof.q)
    except DigitsNotReached as cause:
        causes.append(str(cause))
    try:
        if half := proved_witness(data, assumed, seen_trial(data, truth), None).lower_bound:
            found["q_lower_bound"] = lower_bound(half, ERROR_DIGITS)
    except DigitsNotReached as cause:
        causes.append(str(cause))
    return found | {"unproved": " | ".join(causes)}

"""What a recovery says in words, where its error estimate alone could mislead."""

import math

from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.fitting import Fitted
from refweyl.inverse.choices.verdict import GAP_WARNING, ILL_CONDITIONED, UNDETERMINED, Verdict
from refweyl.numerics.arithmetic import Arithmetic

_UNEXPLAINED_RESIDUAL = 30
"""A residual this many times the data's uncertainty is not noise. A lower factor would warn by chance."""
LOWEST_SPACING = 1
"""λ_1 - λ_0 for q = 0 on [0, π]. A mean error in q of this size leaves little of the low spectrum."""


def about_points(verdict: Verdict, has_estimate: bool) -> list[str]:
    """What the verdict means for the answer."""
    notes = []
    if verdict.name == UNDETERMINED and has_estimate:
        notes.append(
            "these data leave q undetermined; this is the smoothest q that fits, "
            "and its estimate assumes that the true q is as smooth"
        )
    elif verdict.name == UNDETERMINED:
        notes.append("the points don't determine the problem: this is one of many that fit the data")
    elif verdict.name == ILL_CONDITIONED:
        notes.append("the points are ill-conditioned: each digit of q costs many digits of data")
    if verdict.gapped and verdict.name != UNDETERMINED:
        notes.append(GAP_WARNING)
    return notes


def about_series(ar: Arithmetic, fitted: Fitted) -> list[str]:
    """For an answer that is the series' own."""
    residual, noise = fitted.row_sizes
    if not (fitted.choice.is_median and ar.less(_UNEXPLAINED_RESIDUAL * noise, residual)):
        return []
    return [
        "the series converges slowly, so q is a median of many fits: "
        "either q is rough, or the data are less accurate than assumed"
    ]


def about_error(ar: Arithmetic, estimate: ErrorEstimate | None) -> list[str]:
    """For an error so large that little is known."""
    if estimate is None or estimate.log_size(ar) <= math.log2(LOWEST_SPACING):
        return []
    return ["the error is as large as the spacing of the lowest eigenvalues; more data are needed"]

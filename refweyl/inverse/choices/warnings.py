"""What a recovery says in words, where its error estimate alone could mislead."""

from refweyl.inverse.choices.error import ErrorEstimate
from refweyl.inverse.choices.fitting import Fitted
from refweyl.inverse.choices.grid import QUADRATURE
from refweyl.inverse.choices.verdict import GAP_WARNING, ILL_CONDITIONED, UNDETERMINED, Verdict
from refweyl.numerics.arithmetic import Arithmetic

_UNEXPLAINED_RESIDUAL = 30
"""A residual this many times the data's uncertainty is not noise. A lower factor would warn by chance."""
_LOWEST_SPACING = 1
"""λ_1 - λ_0 for q = 0 on [0, π]. A mean error in q of this size leaves little of the low spectrum."""


def warnings_for(
    ar: Arithmetic, fitted: Fitted, verdict: Verdict, estimate: ErrorEstimate | None
) -> tuple[str, ...]:
    """The warnings about the points, then about the fit, then about the size of the error."""
    notes = []
    if verdict.name == UNDETERMINED and estimate is not None:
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
    residual, noise = fitted.misfit
    if fitted.choice.is_median and ar.less(_UNEXPLAINED_RESIDUAL * noise, residual):
        notes.append(
            "the series converges slowly, so q is a median of many fits: "
            "either q is rough, or the data are less accurate than assumed"
        )
    if estimate is not None and float(estimate.unit) * (estimate.q @ QUADRATURE) > _LOWEST_SPACING:
        notes.append("the error is as large as the spacing of the lowest eigenvalues; more data are needed")
    return tuple(notes)

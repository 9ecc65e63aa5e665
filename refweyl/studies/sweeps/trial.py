"""One run of a study: recover a known problem, and compare. This is the task that workers run."""

import mpmath

from refweyl.errors import Undetermined
from refweyl.inverse.assessment import assess
from refweyl.inverse.choices.fitting import in_order
from refweyl.inverse.choices.verdict import UNDETERMINED
from refweyl.inverse.comparison import compare
from refweyl.inverse.options import require_proof
from refweyl.inverse.recover import recover
from refweyl.model.data import WeylData
from refweyl.model.result import Recovery
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.digits import decimal
from refweyl.numerics.guard import GUARD
from refweyl.studies.sweeps.data import data_for
from refweyl.studies.sweeps.settings import Run, Settings, run_of

MEASURES = (
    *("terms_used", "h_found", "H_found"),
    *("h_error", "H_error", "q_error", "q_l1_error"),
    *("h_estimate", "H_estimate", "q_estimate", "q_l1_estimate"),
    *("misfit_rms", "residual", "condition"),
    *("q_upper_bound", "q_lower_bound"),
)
RESULTS = ("status", "cause", "verdict", "method_used", *MEASURES, "warnings", "unproved")
_ERROR_DIGITS = 3


def run_trial(settings: Settings) -> dict[str, str]:
    """The measures of one run, as text. One that the data say nothing about is left out."""
    planned = run_of(settings)
    data = data_for(planned)
    try:
        recovery = recover(data, **planned.options)
        row = _measures(recovery, planned)
    except Undetermined as refusal:
        verdict = _verdict(data, planned.options["digits"])
        recovery, row = None, {"status": "refused", "cause": str(refusal), "verdict": verdict}
    if assumed := require_proof(planned.prior is not None, planned.prior, None, data, None):
        from refweyl.studies.sweeps.bounds import proved_bounds

        row |= proved_bounds(data, assumed, planned.design.problem, recovery)
    return row


def _measures(recovery: Recovery, planned: Run) -> dict[str, str]:
    digits = planned.options["digits"]
    true = compare(recovery, planned.design.problem, planned.grid).true
    ends = {"h": recovery.h, "H": recovery.H}
    not_sought = [name for name, found in ends.items() if found is None or mpmath.isinf(found)]
    sizes = {
        **{f"{name}_error": size for name, size in true.items() if name not in not_sought},
        "h_estimate": recovery.error.h,
        "H_estimate": recovery.error.H,
        "q_estimate": recovery.error.q,
        "q_l1_estimate": recovery.error.q_l1,
    }
    if recovery.fit is not None:
        sizes |= {"residual": recovery.fit.residual, "condition": recovery.fit.condition}
    if recovery.misfit is not None:
        sizes["misfit_rms"] = recovery.misfit.rms
    return {
        "status": "ok",
        "method_used": recovery.method,
        "verdict": recovery.verdict,
        "terms_used": str(recovery.terms),
        **{f"{name}_found": decimal(found, digits) for name, found in ends.items() if found is not None},
        **{name: decimal(size, _ERROR_DIGITS) for name, size in sizes.items() if size is not None},
        "warnings": " | ".join(recovery.warnings),
    }


def _verdict(data: WeylData, digits: int) -> str:
    """The verdict on points whose data were refused. They may be good, if too many terms were asked for."""
    try:
        with working(bits_for(digits) + GUARD.result) as ar:
            return assess(ar, in_order(data))[1].name
    except Undetermined:
        return UNDETERMINED

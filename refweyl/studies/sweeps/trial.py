"""One run of a study: recover a known problem, and compare. This is the task that workers run."""

from fractions import Fraction
from typing import Any

import mpmath

from refweyl.errors import Undetermined
from refweyl.inverse.fitting import assess, in_order
from refweyl.inverse.recover import recover
from refweyl.inverse.recovery import Recovery
from refweyl.inverse.verdict import UNDETERMINED
from refweyl.model.algebra import Singular
from refweyl.model.convert import exact
from refweyl.model.data import WeylData
from refweyl.model.evaluate import try_value, value
from refweyl.model.expression import Expression
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for, working
from refweyl.numerics.precision import GUARD_BITS, decimal
from refweyl.studies.sweeps.data import data_for
from refweyl.studies.sweeps.settings import Settings, experiment

MEASURES = (
    *("terms_used", "h_found", "H_found"),
    *("h_error", "H_error", "q_error", "q_l1_error"),
    *("h_estimate", "H_estimate", "q_estimate", "q_l1_estimate"),
    *("residual", "condition"),
)
RESULTS = ("status", "cause", "verdict", *MEASURES, "warnings")
_ERROR_DIGITS = 3


def run_trial(settings: Settings) -> dict[str, str]:
    """The measures of one run, as text. One that the data say nothing about is left out."""
    planned = experiment(settings)
    data = data_for(planned)
    try:
        recovery = recover(data, **planned.options)
    except Undetermined as refusal:
        return {
            "status": "refused",
            "cause": str(refusal),
            "verdict": _verdict(data, planned.options["digits"]),
        }
    digits, claimed = planned.options["digits"], recovery.error
    sizes = {
        **true_errors(recovery, planned.design.problem, planned.grid, digits),
        **{f"{name}_estimate": getattr(claimed, name) for name in ("h", "H", "q", "q_l1")},
        "residual": recovery.fit.residual,
        "condition": recovery.fit.condition,
    }
    constants = {"h_found": recovery.h, "H_found": recovery.H}
    return {
        "status": "ok",
        "verdict": recovery.verdict,
        "terms_used": str(recovery.terms),
        **{name: decimal(found, digits) for name, found in constants.items() if found is not None},
        **{name: decimal(size, _ERROR_DIGITS) for name, size in sizes.items() if size is not None},
        "warnings": " | ".join(recovery.warnings),
    }


def _verdict(data: WeylData, digits: int) -> str:
    """The verdict on points whose data were refused. They may be good, if too many terms were asked for."""
    try:
        with working(bits_for(digits) + GUARD_BITS) as ar:
            return assess(ar, in_order(data))[1].name
    except Undetermined:
        return UNDETERMINED


def true_errors(recovery: Recovery, truth: Problem, cells: int, digits: int) -> dict[str, Any]:
    """The errors in h, H and q. L1 is by the midpoint rule; the maximum takes those points and the ends."""
    with working(bits_for(digits + 10)) as ar:
        length = truth.b - truth.a
        places = [Fraction(0), *(Fraction(2 * k + 1, 2 * cells) for k in range(cells)), Fraction(1)]
        gaps = [_gap(ar, recovery, truth, truth.a + length * place) for place in places]
        errors = {"q_error": max(gaps), "q_l1_error": sum(gaps[1:-1]) * value(ar, length) / cells}
        for name, found, true in (("h_error", recovery.h, truth.left), ("H_error", recovery.H, truth.right)):
            if found is not None and true is not None and mpmath.isfinite(found):
                errors[name] = abs(value(ar, exact(found) - true))
        return {name: ar.export(error) for name, error in errors.items()}


def _gap(ar: Arithmetic, recovery: Recovery, truth: Problem, x: Expression) -> Any:
    """|found q - true q| at x. A single point where the true q has no value counts for nothing."""
    try:
        true = try_value(ar, truth.q.substitute({"x": x}))
    except Singular:
        return ar.zero
    return ar.size(ar.number(recovery.q(x)) - true)

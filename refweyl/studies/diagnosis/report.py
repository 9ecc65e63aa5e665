"""A diagnosis as plain JSON data."""

from typing import Any

import mpmath

from refweyl.expressions.evaluate import approximately
from refweyl.model.data import Sample
from refweyl.model.problem import Problem
from refweyl.numerics.digits import lower_bound
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.diagnosis.criteria import Criteria
from refweyl.studies.diagnosis.digits import Digits
from refweyl.studies.diagnosis.findings import Diagnosis
from refweyl.studies.diagnosis.sensitivity import Sensitivity
from refweyl.studies.diagnosis.witness import Witness
from refweyl.studies.diagnosis.words import as_text
from refweyl.studies.planning.resolution import Resolution

FORMAT, VERSION = "refweyl-diagnosis", 1
_SINGULAR_DIGITS = 6
_PROFILE_STRIDE = 16
"""The report has the sensitivity at every so many points of its grid."""


def report(diagnosis: Diagnosis) -> dict[str, Any]:
    """What `refweyl diagnose --json` prints. Reals are decimal strings, and a part that is absent is None.

    >>> from refweyl import Problem, two_spectra
    >>> from refweyl.studies.diagnosis import diagnose
    >>> found = report(diagnose(two_spectra(Problem("x"), 5, digits=8)))
    >>> found["verdict"], len(found["singular_values"]), found["witness"]
    ('good', 9, None)
    """
    return {
        "format": FORMAT,
        "version": VERSION,
        "verdict": diagnosis.verdict,
        "terms": diagnosis.terms,
        "singular_values": [_text(value, _SINGULAR_DIGITS) for value in diagnosis.singular_values],
        "accuracy": diagnosis.accuracy,
        "sensitivity": diagnosis.sensitivity and _sensitivity(diagnosis.sensitivity),
        "digits": diagnosis.digits and _digits(diagnosis.digits),
        "series_digits": diagnosis.series_digits and _digits(diagnosis.series_digits),
        "resolution": diagnosis.resolution and _resolution(diagnosis.resolution),
        "criteria": diagnosis.criteria and _criteria(diagnosis.criteria),
        "witness": diagnosis.witness and _witness(diagnosis.witness),
        "advice": [
            {
                "text": str(advice),
                "points": [str(z) for z in advice.points],
                "frequencies": [_text(omega, 10) for omega in advice.frequencies],
                "levels": advice.levels,
                "left_known": advice.left_known,
                "verdict": advice.verdict,
                "error": _text(advice.error),
                "gain": _text(advice.gain),
                "doubt": advice.doubt,
            }
            for advice in diagnosis.advice
        ],
        "warnings": list(diagnosis.warnings),
    }


def _text(value: MpNumber | float | None, digits: int = 2) -> str | None:
    return None if value is None else as_text(value, digits)


def _digits(digits: Digits) -> dict[str, Any]:
    return {
        "accuracy": _text(digits.accuracy),
        "needed": digits.needed,
        "now": _text(digits.now),
        "float64": _text(digits.float64),
        "exact": _text(digits.exact),
    }


def _resolution(found: Resolution) -> dict[str, Any]:
    return {
        "seen": found.seen,
        "singular_values": [_text(value) for value in found.singular_values],
        "x": [_text(x, 6) for x in found.x],
        "length": [_text(length) for length in found.length],
        "unseen": [
            {"half_waves": count, "q": [f"{value:.3f}" for value in shape]}
            for count, shape in zip(found.half_waves, found.unseen, strict=True)
        ],
    }


def _criteria(criteria: Criteria) -> dict[str, Any]:
    return {
        "partial_sum": _text(criteria.partial_sum, 3),
        "growth": _text(criteria.growth, 3),
        "sufficient": criteria.sufficient,
        "rule_from": criteria.rule_from,
    }


def _sensitivity(effects: Sensitivity) -> dict[str, Any]:
    def place(sample: Sample) -> object:
        z = approximately(sample.z)
        return {"re": _text(z.real, 15), "im": _text(z.imag, 15)} if z.imag else _text(z.real, 15)

    return {
        "terms": effects.terms,
        "h": _text(effects.h),
        "H": _text(effects.H),
        "q": _text(effects.q),
        "q_l1": _text(effects.q_l1),
        "x": [_text(x, 6) for x in effects.x[::_PROFILE_STRIDE]],
        "q_at": [
            _text(mpmath.fmul(effects.q, share, prec=53)) for share in effects.profile[::_PROFILE_STRIDE]
        ],
        "samples": [{"z": place(sample), "share": _text(share)} for sample, share in effects.shares],
    }


def _witness(witness: Witness) -> dict[str, Any]:
    def options(problem: Problem) -> dict[str, str]:
        ends = {"left": str(problem.left_end), "right": str(problem.right_end)}
        return {"q": str(problem.q), "interval": f"{problem.a},{problem.b}", **ends}

    return {
        "kind": witness.kind,
        "lower_bound": witness.lower_bound and lower_bound(witness.lower_bound, 2),
        "hypothesis": witness.hypothesis,
        "distance": _text(witness.distance),
        "mismatch": _text(witness.mismatch),
        "first_mismatch": _text(witness.first_mismatch),
        "first": options(witness.first),
        "second": options(witness.second),
    }

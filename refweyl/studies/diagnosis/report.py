"""A diagnosis as plain JSON data, and in words."""

from collections.abc import Iterator
from typing import Any

import mpmath

from refweyl.expressions.evaluate import approximately
from refweyl.inverse.choices.verdict import GOOD, ILL_CONDITIONED, UNDETERMINED
from refweyl.model.data import Sample
from refweyl.model.problem import Problem
from refweyl.numerics.precision import decimal
from refweyl.studies.diagnosis.criteria import Criteria
from refweyl.studies.diagnosis.diagnosis import Diagnosis, Digits
from refweyl.studies.diagnosis.sensitivity import Sensitivity
from refweyl.studies.diagnosis.witness import Witness

FORMAT, VERSION = "refweyl-diagnosis", 1
_SINGULAR_DIGITS, _TOP_SAMPLES, _PROFILE_STRIDE = 6, 5, 16
_MEANINGS = {
    GOOD: "These points determine a smooth problem, at a fair price in digits.",
    ILL_CONDITIONED: "These points determine a smooth problem, but each digit of q costs many of the data's.",
    UNDETERMINED: "Different problems take the same values at these points, so no digits can help.",
}


def report(diagnosis: Diagnosis) -> dict[str, Any]:
    """What `refweyl diagnose --json` prints. Reals are decimal strings, and a part that is absent is None.

    >>> from refweyl import Problem, two_spectra
    >>> from refweyl.studies.diagnosis import diagnose
    >>> found = report(diagnose(two_spectra(Problem("x"), 5, digits=8)))
    >>> found["verdict"], len(found["singular_values"]), found["witness"]
    ('good', 9, None)
    """
    effects, digits, rules, witness = (
        diagnosis.sensitivity,
        diagnosis.digits,
        diagnosis.criteria,
        diagnosis.witness,
    )
    return {
        "format": FORMAT,
        "version": VERSION,
        "verdict": diagnosis.verdict,
        "terms": diagnosis.terms,
        "singular_values": [_text(value, _SINGULAR_DIGITS) for value in diagnosis.singular_values],
        "accuracy": diagnosis.accuracy,
        "sensitivity": effects and _sensitivity(effects),
        "digits": digits and {name: v if name == "needed" else _text(v) for name, v in vars(digits).items()},
        "criteria": rules and {n: _text(v, 3) if isinstance(v, float) else v for n, v in vars(rules).items()},
        "witness": witness and _witness(witness),
        "advice": [
            {
                "text": str(advice),
                "points": [str(z) for z in advice.points],
                "left_known": advice.left_known,
                "verdict": advice.verdict,
                "error": _text(advice.error),
                "gain": _text(advice.gain),
            }
            for advice in diagnosis.advice
        ],
        "warnings": list(diagnosis.warnings),
    }


def _text(value: Any, digits: int = 2) -> str | None:
    if isinstance(value, float):
        value = mpmath.mp.make_mpf(mpmath.libmp.from_float(value))
    return None if value is None else decimal(value, digits)


def _sensitivity(effects: Sensitivity) -> dict[str, Any]:
    def place(sample: Sample) -> Any:
        z = approximately(sample.z)
        return {"re": _text(z.real, 15), "im": _text(z.imag, 15)} if z.imag else _text(z.real, 15)

    return {
        "terms": effects.terms,
        **{name: _text(getattr(effects, name)) for name in ("h", "H", "q", "q_l1")},
        "x": [_text(x, 6) for x in effects.x[::_PROFILE_STRIDE]],
        "q_at": [
            _text(mpmath.fmul(effects.q, share, prec=53)) for share in effects.profile[::_PROFILE_STRIDE]
        ],
        "samples": [{"z": place(sample), "share": _text(share)} for sample, share in effects.shares],
    }


def _witness(witness: Witness) -> dict[str, Any]:
    def options(problem: Problem) -> dict[str, str]:
        ends = {"left": str(problem.left or "dirichlet"), "right": str(problem.right or "dirichlet")}
        return {"q": str(problem.q), "interval": f"{problem.a},{problem.b}", **ends}

    return {
        "distance": _text(witness.distance),
        "mismatch": _text(witness.mismatch),
        "first_mismatch": _text(witness.first_mismatch),
        "first": options(witness.first),
        "second": options(witness.second),
    }


def in_words(diagnosis: Diagnosis) -> Iterator[str]:
    """The paragraphs of what `refweyl diagnose` prints."""
    yield f"Verdict: {diagnosis.verdict}. {_MEANINGS[diagnosis.verdict]}"
    values = " ".join(str(_text(value)) for value in diagnosis.singular_values)
    yield f"Singular values with {diagnosis.terms} terms: {values}"
    if diagnosis.sensitivity:
        yield _said_of_noise(diagnosis.sensitivity, diagnosis.accuracy)
    if diagnosis.digits:
        yield _said_of_digits(diagnosis.digits)
    yield _said_of_criteria(diagnosis.criteria)
    if diagnosis.witness:
        yield _said_of_witness(diagnosis.witness)
    for advice in diagnosis.advice:
        yield f"Advice: {advice}."
    if not diagnosis.advice:
        yield "Advice: none. Neither a known end nor the further points that were tried gain much."


def _said_of_noise(effects: Sensitivity, accuracy: str) -> str:
    moves = [
        f"{name} by {_text(size)}" for name, size in (("h", effects.h), ("H", effects.H)) if size is not None
    ]
    moves.append(f"q by up to {_text(effects.q)} ({_text(effects.q_l1)} in L1)")
    places = ((approximately(sample.z), share) for sample, share in effects.shares[:_TOP_SAMPLES])
    top = ", ".join(f"{z if z.imag else z.real:.6g} ({share:.0%})" for z, share in places if share >= 0.005)
    return (
        f"With terms = {effects.terms}, the data's uncertainty ({accuracy}) moves {', '.join(moves)}. "
        f"The samples that matter most are at z = {top}."
    )


def _said_of_digits(digits: Digits) -> str:
    need = (
        "more points rather than more digits"
        if digits.needed is None
        else f"about {digits.needed} digits of data"
    )
    return (
        f"An error of {_text(digits.accuracy)} in q needs {need}. Data like these reach about "
        f"{_text(digits.now)}, float64 data {_text(digits.float64)}, and exact data {_text(digits.exact)}."
    )


def _said_of_criteria(rules: Criteria | None) -> str:
    if rules is None:
        return "The paper's conditions are for values at real points, and don't apply."
    trend = {
        None: "has too few terms to show a trend",
        True: "would converge if the points went on like this, so it is met",
        False: "would diverge if the points went on like this, so it is not met",
    }[rules.sufficient]
    rule = "fails at the last point" if rules.rule_from is None else f"holds from k = {rules.rule_from} on"
    return (
        f"The paper's sufficient condition: Σ (z_k - k²/4)₊/k² is {_text(rules.partial_sum, 3)} so far, and "
        f"{trend}. Its rule of thumb ρ_k < k/2 + 1 {rule}."
    )


def _said_of_witness(witness: Witness) -> str:
    def ends(problem: Problem) -> str:
        h, right = (f"{float(end):.6g}" if end else "inf" for end in (problem.left, problem.right))
        return f"h = {h} and H = {right}"

    return (
        f"Witness: one problem has {ends(witness.first)}. Another has {ends(witness.second)}, and its q is "
        f"{_text(witness.distance)} away in L1. By the direct solver they match the data to "
        f"{_text(witness.first_mismatch)} and {_text(witness.mismatch)}."
    )

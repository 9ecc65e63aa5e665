"""Each part of a diagnosis as a paragraph of its report."""

from collections.abc import Sequence
from statistics import median

import mpmath

from refweyl.expressions.evaluate import approximately
from refweyl.inverse.choices.verdict import GOOD, ILL_CONDITIONED, UNDETERMINED
from refweyl.numerics.digits import decimal, lower_bound
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.diagnosis.advice import Advice
from refweyl.studies.diagnosis.criteria import Criteria
from refweyl.studies.diagnosis.digits import Digits
from refweyl.studies.diagnosis.sensitivity import Sensitivity
from refweyl.studies.diagnosis.witness import Witness, ends_in_words
from refweyl.studies.planning.resolution import Resolution

_MOST_SAMPLES_NAMED = 5
_LEAST_SHARE_NAMED = 0.005
"""A smaller share of the variance would be printed as 0%."""
_MEANINGS: dict[str, str] = {
    GOOD: "These points determine a smooth problem, at a fair price in digits.",
    ILL_CONDITIONED: "These points determine a smooth problem, but each digit of q costs many of the data's.",
    UNDETERMINED: "Different problems take the same values at these points, so no digits can help.",
}


def as_text(value: MpNumber | float, digits: int = 2) -> str:
    """A number as a decimal of so many digits."""
    if isinstance(value, float):
        return decimal(mpmath.mp.make_mpf(mpmath.libmp.from_float(value)), digits)
    return decimal(value, digits)


def on_verdict(verdict: str) -> str:
    """The verdict, and what it means."""
    return f"Verdict: {verdict}. {_MEANINGS[verdict]}"


def on_singular_values(values: Sequence[MpNumber], terms: int) -> str:
    """All of them, to two digits."""
    return f"The series' singular values with {terms} terms: {' '.join(map(as_text, values))}"


def on_advice(advice: Sequence[Advice]) -> list[str]:
    """A paragraph for each piece of advice."""
    if not advice:
        return ["Advice: none. No addition that was tried gains much."]
    return [f"Advice: {piece}." for piece in advice]


def on_resolution(found: Resolution, accuracy: str) -> str:
    """What any method can see."""
    waves = ", ".join(map(str, found.half_waves))
    worst = max(zip(found.length, found.x, strict=True))
    return (
        f"Whatever the method, these data ({accuracy}) see {found.seen} shapes of q besides its mean. They "
        f"resolve lengths of about {median(found.length):.2g}, and at worst {worst[0]:.2g}, near x = "
        f"{worst[1]:.2g}. The smoothest changes in q that they miss are as rough as cosines of {waves} "
        "half-waves."
    )


def on_series(digits: Digits, effects: Sensitivity) -> str:
    """What the series reaches, what the data's uncertainty does to it, and which samples do most of that."""
    moves = [
        f"{name} by {as_text(size)}"
        for name, size in (("h", effects.h), ("H", effects.H))
        if size is not None
    ]
    moves.append(f"q by up to {as_text(effects.q)} ({as_text(effects.q_l1)} in L1)")
    places = ((approximately(sample.z), share) for sample, share in effects.shares[:_MOST_SAMPLES_NAMED])
    top = ", ".join(
        f"{z if z.imag else z.real:.6g} ({share:.0%})" for z, share in places if share >= _LEAST_SHARE_NAMED
    )
    return (
        f"The series alone (--method exact) reaches about {as_text(digits.now)}, and with exact data "
        f"{as_text(digits.exact)}. With terms = {effects.terms}, the data's uncertainty moves "
        f"{', '.join(moves)}. "
        f"The samples that matter most are at z = {top}."
    )


def on_digits(digits: Digits) -> str:
    """The digits that are needed, and the errors that other digits reach."""
    need = (
        "more points rather than more digits"
        if digits.needed is None
        else f"about {digits.needed} digits of data"
    )
    return (
        f"An error of {as_text(digits.accuracy)} in q needs {need}. From data like these, `recover` reaches "
        f"about {as_text(digits.now)}; from float64 data {as_text(digits.float64)}, and from exact data "
        f"{as_text(digits.exact) if digits.exact else 'any accuracy'}."
    )


def on_criteria(rules: Criteria | None) -> str:
    """The paper's two conditions on the points."""
    if rules is None:
        return "The paper's conditions are for values at real points, and don't apply."
    trend = {
        None: "has too few terms to show a trend",
        True: "would converge if the points went on like this, so it is met",
        False: "would diverge if the points went on like this, so it is not met",
    }[rules.sufficient]
    rule = "fails at the last point" if rules.rule_from is None else f"holds from k = {rules.rule_from} on"
    return (
        f"The paper's sufficient condition: Σ (z_k - k²/4)₊/k² is {as_text(rules.partial_sum, 3)} so far, "
        f"and {trend}. Its rule of thumb ρ_k < k/2 + 1 {rule}."
    )


def on_witness(witness: Witness) -> str:
    """The two problems that fit the data."""
    first, second = (ends_in_words(problem, 6) for problem in (witness.first, witness.second))
    if witness.lower_bound:
        return (
            f"Witness, proved: no method can promise q to better than {lower_bound(witness.lower_bound, 2)} "
            f"in the maximum norm, if {witness.hypothesis}. Two problems that are twice as far apart "
            f"meet all that. One has {first}, and the other {second}."
        )
    return (
        f"Witness: one problem has {first}. Another has {second}, and its q is "
        f"{as_text(witness.distance)} away in L1. By the direct solver they match the data to "
        f"{as_text(witness.first_mismatch)} and {as_text(witness.mismatch)}."
    )

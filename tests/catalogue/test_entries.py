"""The catalogue's problems against their closed forms and their published values."""

import re
from decimal import Decimal

import mpmath
import pytest

from refweyl import BadInput, DigitsNotReached, Problem, catalogue, complex_eigenvalues, eigenvalues
from refweyl.model.quantities import to_mpf

QUICK = {"paine", "klotter", "airy", "graded", "mathieu-periodic"}


def cases(has):
    chosen = [entry for entry in catalogue.entries() if has(entry)]
    return [pytest.param(e, id=e.name, marks=() if e.name in QUICK else pytest.mark.full) for e in chosen]


def levels(entry, indices, digits=30, **parameters):
    if not entry.box:
        return eigenvalues(entry.problem(**parameters), indices, digits=digits)
    found = complex_eigenvalues(entry.problem(**parameters), box=entry.box, digits=digits)
    return [found[k].value for k in indices]


def is_off(lam, text):
    """Whether a real or complex number is off by more than a unit in the last place of a part."""
    parts = zip((lam.real, lam.imag), re.findall(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?", text), strict=False)
    return any(
        abs(Decimal(str(own)) - Decimal(one)) > Decimal(10) ** Decimal(one).as_tuple().exponent
        for own, one in parts
    )


@pytest.mark.parametrize("entry", cases(lambda entry: entry.exact))
def test_closed_forms_hold_to_all_digits(entry):
    with mpmath.workdps(50):
        for k, lam in enumerate(levels(entry, range(3))):
            truth = to_mpf(entry.eigenvalue(k), 40)
            assert abs(lam.value - truth) <= 1e-30 * max(abs(truth), not truth)
            assert lam.kind == "bound" or "python-flint" in lam.obstacle


@pytest.mark.parametrize("entry", cases(lambda entry: entry.published))
def test_published_values_hold_to_their_last_digit_unless_they_are_marked(entry):
    for table in entry.published:
        found = levels(entry, list(table.values), 35, **table.parameters)
        wrong = [
            index for (index, text), lam in zip(table.values.items(), found, strict=True) if is_off(lam, text)
        ]
        assert tuple(wrong) == table.wrong
        assert all(lam.kind == "bound" or "python-flint" in lam.obstacle for lam in found)
        assert bool(wrong) == bool(table.fault)


@pytest.mark.parametrize(
    ("number", "cause"),
    [
        (46, "not that of the principal solution"),
        (47, "not that of the principal solution"),
        (49, "x = 0 is oscillatory"),
        (50, "x = 0 is oscillatory"),
        (51, "x = inf is oscillatory"),
        (52, "x = 0 is oscillatory"),
        (55, "negative"),
    ],
)
def test_the_other_kinds_are_refused_with_their_cause(number, cause):
    with pytest.raises(BadInput, match=cause):
        eigenvalues(catalogue.problem(f"pryce-{number}"), 0, digits=15)


@pytest.mark.parametrize(
    "problem",
    [
        Problem("9/4", interval=(0, "inf")),
        pytest.param(catalogue.problem("spectral-density"), marks=pytest.mark.full),
    ],
    ids=["constant", "spectral-density"],
)
def test_a_spectrum_that_is_all_continuous_has_no_eigenvalue(problem):
    with pytest.raises(DigitsNotReached, match=r"there are no eigenvalues .* starts at 2\.25"):
        eigenvalues(problem, 0, digits=15)


def test_every_entry_can_be_stated_or_says_why_not():
    assert [entry.pryce for entry in catalogue.entries() if entry.pryce] == list(range(1, 61))
    assert all(entry.refusal or isinstance(entry.problem(), Problem) for entry in catalogue.entries())
    assert all(entry.source for entry in catalogue.entries() if entry.published)


def test_parameters_reach_the_interval_too():
    assert catalogue.problem("Cut-Hydrogen", b="pi").interval == Problem(0).interval


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("coffey", {}, "try coffey-evans"),
        ("zzz", {}, "lists them"),
        ("airy", {"a": 1}, "no parameter a; it has none"),
    ],
)
def test_unknown_names(name, parameters, message):
    with pytest.raises(BadInput, match=message):
        catalogue.problem(name, **parameters)


@pytest.mark.full
def test_whittakers_function_confirms_the_fault_of_pryce_57():
    def delta(lam):
        k = mpmath.sqrt(-lam)
        y, slope = mpmath.diffs(lambda x: mpmath.whitw(1 / (2 * k), 0.5, 2 * k * x), 1, 1)
        return slope / y + lam

    (lam,) = levels(catalogue.entry("pryce-57"), [9], 20)
    with mpmath.workdps(30):
        assert abs(mpmath.findroot(delta, ("-0.0025669706", "-0.0025669707")) - lam.value) < 1e-21

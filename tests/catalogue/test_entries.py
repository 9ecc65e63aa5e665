"""The catalogue's problems against their closed forms and their published values."""

from decimal import Decimal

import mpmath
import pytest

from refweyl import BadInput, DigitsNotReached, Problem, catalogue, eigenvalues
from refweyl.model.quantities import to_mpf

QUICK = {"paine", "klotter", "airy", "graded", "mathieu-periodic"}


def cases(has):
    chosen = [entry for entry in catalogue.entries() if has(entry)]
    return [pytest.param(e, id=e.name, marks=() if e.name in QUICK else pytest.mark.full) for e in chosen]


@pytest.mark.parametrize("entry", cases(lambda entry: entry.exact))
def test_closed_forms_hold_to_all_digits(entry):
    with mpmath.workdps(50):
        for k, lam in enumerate(eigenvalues(entry.problem(), range(3))):
            truth = to_mpf(entry.eigenvalue(k), 40)
            assert abs(lam.value - truth) <= 1e-30 * max(abs(truth), not truth)
            assert lam.kind == "bound" or "python-flint" in lam.obstacle


@pytest.mark.parametrize("entry", cases(lambda entry: entry.published))
def test_published_values_hold_to_their_last_digit_unless_they_are_marked(entry):
    for table in entry.published:
        found = eigenvalues(entry.problem(**table.parameters), list(table.values), digits=35)
        wrong = [
            index
            for (index, text), lam in zip(table.values.items(), found, strict=True)
            if abs(Decimal(str(lam)) - Decimal(text)) > Decimal(10) ** Decimal(text).as_tuple().exponent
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
        (56, "depends on λ"),
        (57, "depends on λ"),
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

"""What a public function returns fits on a screen, however many digits, terms or rows it has."""

import re
from dataclasses import replace
from pathlib import Path

import mpmath
import pytest

import refweyl
from refweyl import (
    Estimate,
    Problem,
    datasets,
    files,
    golden,
    recover,
    reductions,
    series,
    steps,
    symbolic,
    testing,
    two_spectra,
)
from refweyl.expressions.convert import exact

SCREEN = 2000
ROWS = [(k, k * k % 7) for k in range(1000)]


def results():
    free, table = Problem(0, left=1), Problem(ROWS)
    data = refweyl.two_spectra(Problem("x", left=1), 8, digits=15)
    found, fit = refweyl.recover(data, digits=15), steps.fit(data, 8)
    by_paper = refweyl.recover(data, method="paper", terms=8, eigenvalues=30, nodes=31, digits=15)
    long = exact("0." + "1234567891" * 100)
    cases = golden.load_cases()
    yield from (table, table.q, refweyl.table(ROWS), Problem(long, left=long), data, data.shifted(long))
    for one in (found, by_paper):
        yield from (one, one.pieces, one.error, one.fit, Problem(one))
    yield replace(found, digits=1000, interval=(exact(0), long))
    yield reductions.Well(**{**vars(replace(found, interval=(exact(0), long))), "reduced": found})
    yield refweyl.characteristic(free, ["2 + i"], digits=1000)
    yield refweyl.spectral_data(free, [0], digits=1000)
    (z,) = refweyl.weyl(free, ["2 + i"], digits=1000)
    small = series.solutions(free, 1, 1, digits=15)
    yield small._make([z] * len(small))
    yield series.coefficients(free, 1, 100, digits=15)
    yield from (fit, steps.spectral_data(fit, 100, digits=15), steps.linear_system(data, 10))
    yield files.from_spectrum(range(1000))
    yield files.from_response(range(1, 1000), range(1, 1000))
    yield datasets.Dataset(Path("data"), 1000, (), dict.fromkeys(range(1000), "it failed"))
    yield from (cases, max(cases, key=lambda case: len(repr(case))), golden.OwnCases(cases, ()))
    yield golden.Verification(cases, {case.id: "it differs" for case in cases}, 50)
    yield golden.Report(tuple(golden.Judgement(case.id, case.stage, "pass") for case in cases))
    yield from (symbolic.IDENTITIES, *symbolic.IDENTITIES, symbolic.check_identities(["flip"], order=4))
    yield testing.in_floats(Problem(ROWS[:300]))
    yield testing.PropertyFailure("flip", table, (), "it fails")


def test_no_repr_fills_a_screen():
    assert [type(one).__name__ for one in results() if len(repr(one)) > SCREEN] == []


def test_a_recovery_shows_its_ends_only_as_far_as_their_errors():
    found = recover(two_spectra(Problem("x", left=1, right=2), 8), method="exact")
    assert re.search(r"h = [01]\.\d{5,8} ± \S+, H = [12]\.\d{5,8} ± ", repr(found))


def test_a_long_number_is_cut_only_in_its_repr():
    with mpmath.workdps(1010):
        third = Estimate(mpmath.mpf(1) / 3, mpmath.mpf("1e-1005"), 1000)
    assert "<950 digits>" in repr(third)
    assert str(third) == "0." + "3" * 1000


def test_the_lines_to_paste_hold_the_whole_problem():
    problem = Problem(ROWS[:40], left="1/3", right="dirichlet")
    wrong = testing.Solver(lambda asked, indices: [n + (asked == problem) for n in indices], tolerance=1e-9)
    with pytest.raises(testing.PropertyFailure) as failure:
        testing.check(wrong, "flip", problem)
    names = {"Problem": Problem, "solver": wrong, "check": lambda solver, name, pasted: pasted}
    lines = str(failure.value).splitlines()
    for line in (lines[2], lines[-1]):
        assert eval(line.strip(), names).command_line() == problem.command_line()

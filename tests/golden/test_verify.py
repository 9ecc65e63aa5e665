"""`verify` runs the code that users run: a fault planted there spoils their results, and fails `verify`."""

import json

import pytest

import refweyl
from refweyl import golden, steps
from refweyl.golden.corpus import FORMAT
from refweyl.golden.encoding import VERSION
from refweyl.inverse.steps import gelfand_levitan, system
from refweyl.numerics.least_squares import NestedLeastSquares

CASES = {
    "system": "system/robin-two-spectra",
    "least_squares": "least_squares/line",
    "fit": "fit/robin-two-spectra",
    "gelfand_levitan": "gelfand_levitan/q1-200",
    "beta0": "beta0/one-level",
}


def spoiled(values):
    """The first entry is wrong from its 31st digit on, far below what float64 could show."""
    return [values[0] + values[0] / 2**100, *values[1:]]


def in_the_equations(monkeypatch):
    honest = system._equation

    def equation(terms):
        row, right = honest(terms)
        return system.Equation(spoiled(row), right)

    monkeypatch.setattr(system, "_equation", equation)


def in_the_real_system(monkeypatch):
    honest = system.SampleSystem.scaled

    def scaled(self, divisors):
        rows, right = honest(self, divisors)
        return list(map(spoiled, rows)), right

    monkeypatch.setattr(system.SampleSystem, "scaled", scaled)


def in_least_squares(monkeypatch):
    honest = NestedLeastSquares.combine
    monkeypatch.setattr(NestedLeastSquares, "combine", lambda *given: spoiled(honest(*given)))


def in_the_gelfand_levitan_rows(monkeypatch):
    honest = gelfand_levitan.linear_system

    def linear_system(*given):
        (first, *rest), right = honest(*given)
        return gelfand_levitan.TruncatedSystem([spoiled(first), *rest], right)

    monkeypatch.setattr(gelfand_levitan, "linear_system", linear_system)


def in_the_gelfand_levitan_solution(monkeypatch):
    honest = gelfand_levitan.solve
    monkeypatch.setattr(gelfand_levitan, "solve", lambda *given: spoiled(honest(*given)))


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    records = [case.record for case in golden.load_cases(stages=CASES) if case.id in CASES.values()]
    path = tmp_path_factory.mktemp("corpus") / "cases.json"
    path.write_text(json.dumps({"format": FORMAT, "version": VERSION, "cases": records}))
    return path


@pytest.fixture(scope="module")
def data():
    return refweyl.two_spectra(refweyl.Problem(0, left=1, right=2), 4, digits=50)


def users_error(data):
    """How far β_0(1) from the public steps is from hx/2, its value for q = 0."""
    (beta0,) = steps.beta0(steps.fit(data, 2, digits=45), [1], 4, digits=45)
    return abs(beta0.value - 0.5)


def test_with_no_fault_it_passes(corpus, data):
    assert users_error(data) < 1e-40
    assert golden.verify(corpus, workers=1).passed


@pytest.mark.parametrize(
    ("plant", "failing"),
    [
        (in_the_equations, ["system", "fit"]),
        (in_the_real_system, ["fit"]),
        (in_least_squares, ["least_squares", "fit"]),
        (in_the_gelfand_levitan_rows, ["gelfand_levitan", "beta0"]),
        (in_the_gelfand_levitan_solution, ["beta0"]),
    ],
)
def test_a_fault_in_the_users_code_fails_the_stages_that_use_it(corpus, data, monkeypatch, plant, failing):
    plant(monkeypatch)
    assert users_error(data) > 1e-35
    faults = golden.verify(corpus, workers=1).faults
    assert list(faults) == [CASES[stage] for stage in failing]
    assert all(fault.startswith("re of ") for fault in faults.values())  # A digit differs; nothing crashed.

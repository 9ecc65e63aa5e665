"""Write the files of the suites `eigenvalues` and `inverse`. It takes some minutes.

.venv/bin/python scripts/suites.py golden/suites

A released id keeps its inputs for good: add cases, and never edit one.
"""

import sys
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

import refweyl
from refweyl import Problem, catalogue
from refweyl.golden.encoding import Json
from refweyl.jobs.draws import Draws
from refweyl.suites.cases import SuiteCase
from refweyl.suites.eigenvalues import eigenvalue_record
from refweyl.suites.in_a_box import box_record
from refweyl.suites.inverse import InverseCase, inverse_record
from refweyl.suites.sources import case_of, write_suite
from refweyl.suites.states import state_records

LEVELS = 10
HIGH = ("paine", "mathieu", "robin", "coffey-evans", "step", "klotter", "bessel-0", "oscillator", "coulomb")
"""These have a second case, of the index 100."""
WITH_STATES = ("paine", "mathieu", "robin", "step", "klotter", "bessel-0", "oscillator", "coulomb")
"""These have cases for the first eigenfunctions, and for their elements."""
STATES = 4
LEFT_OUT = ("half-weight", "lambda-end-bessel", "lambda-end-coulomb")
"""Few methods are meant for a weight that is 0 on a piece, or for an end that depends on λ."""

INVERSE = {
    "q1": Problem("q1", left=1, right=2),
    "well": Problem("-10*exp(-4*(x - 2)^2)", left=0, right="dirichlet"),
    "kinks": Problem("q2", left=1, right=2),
    "step": Problem("4 if x < 1 else x", left="-1/2", right=1),
}
PAIRS = 16
REAL_POINTS = [(Fraction(n, 2) + Fraction(1, 8)) ** 2 for n in range(2 * PAIRS)]
COMPLEX_POINTS = [complex((n / 2 + 1 / 8) ** 2 - 8, 1) for n in range(2 * PAIRS)]
"""They start below the well's lowest level."""
NOISE = (1e-4, 1e-5)


def eigenvalue_records() -> Iterator[Json]:
    for entry in (entry for entry in catalogue.entries() if entry.name not in LEFT_OUT and not entry.box):
        try:
            problem = entry.problem()
            found = lowest(problem)
        except refweyl.RefweylError:
            continue
        yield eigenvalue_record(entry.name, problem, range(len(found)), found)
        if entry.name in HIGH:
            yield eigenvalue_record(
                f"{entry.name}-high", problem, [100], [str(refweyl.eigenvalues(problem, 100)[0])]
            )
    for name in WITH_STATES:
        yield from state_records(name, catalogue.problem(name), range(STATES))
    for entry in catalogue.entries():
        if entry.box and entry.name not in LEFT_OUT:
            yield box_record(entry.name, entry.problem(), entry.box)


def lowest(problem: Problem) -> list[str]:
    try:
        return list(map(str, refweyl.eigenvalues(problem, range(LEVELS))))
    except refweyl.DigitsNotReached as beyond:
        if not (count := getattr(beyond, "count", 0)):
            raise
        return list(map(str, refweyl.eigenvalues(problem, range(count))))


def inverse_records() -> Iterator[Json]:
    for name, problem in INVERSE.items():
        lam, alpha = np.array(refweyl.spectral_data(problem, range(PAIRS)), dtype=float).T
        nu = np.array(refweyl.eigenvalues(problem.replace(left="dirichlet"), range(PAIRS)), dtype=float)
        points = COMPLEX_POINTS if name == "well" else REAL_POINTS
        z, weyl = (
            np.real_if_close(list(map(complex, one))) for one in (points, refweyl.weyl(problem, points))
        )
        for kind, arrays in {
            "two-spectra": (lam, nu),
            "norming-constants": (lam, alpha),
            "weyl-values": (z, weyl),
        }.items():
            yield inverse_record(f"{name}-{kind}", problem, kind, arrays, None)
            first = z if arrays[0] is z else noisy(arrays[0], name, kind, 0)
            yield inverse_record(
                f"{name}-{kind}-noisy", problem, kind, (first, noisy(arrays[1], name, kind, 1)), NOISE
            )


def noisy(values: np.ndarray, *key: str | int) -> np.ndarray:
    draws = Draws(*key)
    errors = [complex(draws.normal(), draws.normal()) for _ in values]
    return values + (NOISE[0] + NOISE[1] * abs(values)) * (
        errors if np.iscomplexobj(values) else np.real(errors)
    )


def finished(suite: str, record: Json) -> SuiteCase:
    case = case_of(suite, record)
    print(case.id, file=sys.stderr)
    if isinstance(case, InverseCase):
        record["own"] = {name: f"{score:.2g}" for name, score in case.own.items()}
    return case


if __name__ == "__main__":
    for suite, records in (("inverse", inverse_records), ("eigenvalues", eigenvalue_records)):
        write_suite(suite, [finished(suite, one) for one in records()], Path(sys.argv[1], f"{suite}.json"))

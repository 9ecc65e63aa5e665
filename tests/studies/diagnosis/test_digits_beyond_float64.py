"""The seen shapes and the witness hold at the data's digits."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from refweyl import Problem, eigenvalues, sample, weyl
from refweyl.files import from_spectrum
from refweyl.inverse.interface import float_rows
from refweyl.numerics.backends import working
from refweyl.reductions import sample_norming_constants
from refweyl.studies.diagnosis import diagnose, diagnose_points
from refweyl.studies.diagnosis.shapes import seen_shapes
from refweyl.studies.planning.experiment import SyntheticExperiment, trial_of

full = pytest.mark.full


def closed_form(data):
    """The singular values for q = h = H = 0, where Φ² = (1 + cos 2ρ(π - x))/2(ρ sin ρπ)²; and the shapes."""
    pi, count = mpmath.pi, len(data)
    roots = [mpmath.sqrt(mpmath.mpmathify(Fraction(str(one.z)))) for one in data.samples]
    sizes = [
        1 / (2 * (r * mpmath.sin(r * pi)) ** 2 * mpmath.mpmathify(one.sigma_weyl))
        for r, one in zip(roots, data.samples, strict=True)
    ]

    def of_cosine(k):
        return pi * mpmath.sinc(k * pi)

    def inner(a, b):
        return (
            pi + of_cosine(2 * a) + of_cosine(2 * b) + (of_cosine(2 * (a + b)) + of_cosine(2 * (a - b))) / 2
        )

    weights = mpmath.diag(sizes)
    gram = weights * mpmath.matrix([[inner(a, b) for a in roots] for b in roots]) * weights
    constants = weights * mpmath.matrix(
        [[pi + of_cosine(2 * r), 1 + mpmath.cos(2 * r * pi), 2] for r in roots]
    )
    rest = mpmath.eye(count) - constants * (constants.T * constants) ** -1 * constants.T
    squares, vectors = mpmath.eigsy(rest * gram * rest)
    seen = [k for k in reversed(range(count)) if pi * squares[k] > 1]

    def density(x):
        at_x = vectors.T * rest * weights * mpmath.matrix([1 + mpmath.cos(2 * r * (pi - x)) for r in roots])
        return sum(at_x[k] ** 2 / squares[k] for k in seen)

    return [mpmath.sqrt(pi * squares[k]) for k in seen], density


@pytest.mark.parametrize(
    ("count", "spacing", "digits", "backend"),
    [
        (12, 20, 8, None),
        (12, 20, 20, None),
        (6, 1, 30, None),
        pytest.param(12, 20, 20, "mpmath", marks=full),
        pytest.param(30, 20, 50, None, marks=full),
        pytest.param(30, 20, 100, None, marks=full),
        pytest.param(8, 1, 400, None, marks=full),
    ],
)
def test_the_shapes_of_no_potential(count, spacing, digits, backend):
    data = sample(Problem(0), [Fraction(8 * n + 1, 8 * spacing) for n in range(count)], digits=digits)
    with working(150, backend) as ar:
        trial, rows = trial_of(ar, Problem(0), Fraction(0)), float_rows(ar, data, Fraction(0))
        shapes, is_short = seen_shapes(ar, data, SyntheticExperiment.of(trial, rows, 1.0).at)
    with mpmath.workdps(2 * digits + 40):
        values, density = closed_form(data)
        assert not is_short
        assert all(abs(a / b - 1) < 0.01 for a, b in zip(shapes.singular_values, values, strict=True))
        ours = (shapes.at_places[:, [0, 64, -1]] ** 2).sum(axis=0)
        assert ours == pytest.approx([float(density(x)) for x in (0, np.pi / 2, np.pi)], rel=0.01)


@full
def test_a_diagnosis_counts_the_shapes_at_the_datas_digits():
    data = sample(Problem(0), [Fraction(8 * n + 1, 160) for n in range(30)], digits=100)
    with mpmath.workdps(240):
        assert diagnose(data, trial=Problem(0)).resolution.seen == len(closed_form(data)[0]) == 27


@full
@pytest.mark.parametrize(("digits", "backend"), [(60, None), (25, "mpmath")])
def test_a_witness_of_values(digits, backend):
    trial, points = Problem("sin(x)", left=1), [Fraction(2 * n + 1, 4) ** 2 for n in range(10)]
    found = diagnose_points(trial, points, data_digits=digits, backend=backend).witness
    assert found.distance > 0.05
    assert found.mismatch < 10.0 ** (2 - digits)
    with mpmath.workdps(80):
        ours, theirs = (weyl(one, points, digits=digits) for one in (found.second, trial))
        assert max(abs(a.value / b.value - 1) for a, b in zip(ours, theirs, strict=True)) < 10.0 ** (
            2 - digits
        )


@full
def test_a_witness_of_one_spectrum():
    levels = eigenvalues(Problem("x", left=1), range(5), digits=40)
    found = diagnose(from_spectrum(levels)).witness
    with mpmath.workdps(80):
        for twin in (found.first, found.second):
            pairs = zip(eigenvalues(twin, range(5), digits=40), levels, strict=True)
            assert max(abs(a.value / b.value - 1) for a, b in pairs) < 1e-37


@full
def test_a_witness_of_a_norming_constant():
    found = diagnose(sample_norming_constants(Problem("x", left=1), [0], digits=40)).witness
    assert max(found.mismatch, found.first_mismatch) < 1e-37

"""The Jacobian of the forward map, against closed forms and differences of the direct solver."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from refweyl import (
    BadInput,
    Problem,
    eigenvalues,
    norming_constants,
    sample,
    two_spectra,
    weyl,
)
from refweyl.reductions import sample_norming_constants
from refweyl.studies.diagnosis import jacobian

full = pytest.mark.full
STEP = Fraction(1, 10**15)
SECOND = {
    "cosine": "cos(2*pi*{t})",
    "legendre": "(3*(2*{t} - 1)^2 - 1)/2",
    "chebyshev": "(2*(2*{t} - 1)^2 - 1)",
}


@pytest.fixture(autouse=True)
def _precision():
    with mpmath.workdps(80):
        yield


def assert_is_the_difference(found, problem, measure):
    """Central differences err by about STEP², which is 1e-30."""
    t = f"((x - {problem.a})/({problem.b - problem.a}))"
    first = f"cos(pi*{t})" if found.basis == "cosine" else f"(2*{t} - 1)"
    shapes = {"c0": "1", "c1": first, "c2": SECOND[found.basis].format(t=t)}

    def moved(name, step):
        if name in shapes:
            return problem.replace(q=f"({problem.q}) + ({step})*{shapes[name]}")
        return (
            problem.replace(left=problem.left + step)
            if name == "h"
            else problem.replace(right=problem.right + step)
        )

    for j, name in enumerate(found.columns):
        above, below = (measure(moved(name, step)) for step in (STEP, -STEP))
        for row, up, down in zip(found.matrix, above, below, strict=True):
            assert abs(row[j] - (up - down) * STEP.denominator / 2) <= 1e-20 * abs(row[j]) + 1e-28, name


@pytest.mark.parametrize("backend", [None, pytest.param("mpmath", marks=full)])
def test_the_eigenvalues_of_no_potential(backend):
    """The squares of the eigenfunctions are 1/π, (1 + cos 2nx)/π, and (1 - cos (2n + 1)x)/π."""
    found = jacobian(Problem(0), two_spectra(Problem(0), 2, digits=6), terms=4, digits=40, backend=backend)
    end, half = 2 / mpmath.pi, mpmath.mpf(1) / 2
    expected = [
        [1, 0, 0, 0, end / 2, end / 2],
        [1, -half, 0, 0, 0, end],
        [1, 0, half, 0, end, end],
        [1, 0, 0, -half, 0, end],
    ]
    assert found.columns == ("c0", "c1", "c2", "c3", "h", "H")
    assert found.rows == tuple((k, "eigenvalue") for k in range(4))
    assert mpmath.mnorm(mpmath.matrix(found.matrix) - mpmath.matrix(expected)) < 1e-40


def test_tiny_singular_values_are_right_or_left_out():
    """For q = 0 and z = -κ², Φ² = (1 + cosh 2κ(π - x))/2(κ sinh κπ)²."""
    roots, pi = [1 + mpmath.mpf(n) / 1024 for n in range(8)], mpmath.pi

    def row(r):
        in_q = [pi * (k == 0) + 2 * r * mpmath.sinh(2 * r * pi) / (4 * r * r + k * k) for k in range(6)]
        return [one / (2 * (r * mpmath.sinh(r * pi)) ** 2) for one in (*in_q, 1 + mpmath.cosh(2 * r * pi), 2)]

    expected = mpmath.svd_r(mpmath.matrix(list(map(row, roots))), compute_uv=False)
    for digits in (15, 35):
        found = jacobian(Problem(0), [f"-(1 + {n}/1024)^2" for n in range(8)], terms=6, digits=digits)
        kept = [one for one in expected if one > expected[0] / 10**digits]
        assert len(kept) == 8 if digits == 35 else len(kept) < 8
        assert all(abs(a / b - 1) < 1e-10 for a, b in zip(found.singular_values, kept, strict=True))


@pytest.mark.parametrize(
    "basis", ["legendre", *(pytest.param(one, marks=full) for one in ("cosine", "chebyshev"))]
)
def test_values_of_m_on_another_interval(basis):
    problem, points = Problem("x", left=1, right=2, interval=(1, 2)), ["-3", "20 + i"]

    def measure(member):
        real, other = (one.value for one in weyl(member, points, digits=45))
        return real, other.real, other.imag

    found = jacobian(problem, points, terms=3, basis=basis, digits=20)
    assert found.rows == ((0, "Re M"), (1, "Re M"), (1, "Im M"))
    assert_is_the_difference(found, problem, measure)


@full
@pytest.mark.parametrize("q", ["exp(x)", "3 if x < 1/2 else x"])
def test_two_spectra_at_the_right_end(q):
    problem = Problem(q, left=1, right=2, interval=(0, 2))

    def measure(member):
        spectra = (
            eigenvalues(one, range(2), digits=45) for one in (member, member.replace(right="dirichlet"))
        )
        return [one.value for pair in zip(*spectra, strict=True) for one in pair]

    data = two_spectra(problem, 2, data_end="right", digits=5)
    found = jacobian(problem, data, terms=3, digits=20)
    assert_is_the_difference(found, problem, measure)


@full
@pytest.mark.parametrize("right", [2, "dirichlet"])
def test_norming_constants(right):
    problem = Problem("sin(x)", left=1, right=right, interval=(0, 2))

    def measure(member):
        pairs = zip(*(f(member, range(2), digits=45) for f in (eigenvalues, norming_constants)), strict=True)
        return [one for lam, alpha in pairs for one in (lam.value, mpmath.log(alpha.value))]

    found = jacobian(problem, sample_norming_constants(problem, range(2), digits=8), terms=3, digits=20)
    assert ("H" in found.columns) == (right == 2)
    assert_is_the_difference(found, problem, measure)


def test_a_constant_that_the_data_give_has_no_column():
    data = replace(sample(Problem(0, left=1), [2], digits=5), left=Problem(0, left=1).left)
    assert jacobian(Problem(0, left=1), data, terms=1, digits=15).columns == ("c0", "H")


@pytest.mark.parametrize(
    ("problem", "points", "options", "said"),
    [
        ("x", [2], {}, "Problem"),
        (Problem(0), [2], {"basis": "sine"}, "cosine"),
        (Problem(0), [2], {"terms": 0}, "terms"),
        (Problem(0), [2], {"digits": 3}, "digits"),
        (Problem(0), [10**6 + 1], {}, "below"),
        (Problem(0, left="dirichlet"), [2], {}, "finite"),
        (Problem(0, w=2), [2], {}, "Jacobian"),
    ],
)
def test_bad_input(problem, points, options, said):
    with pytest.raises(BadInput, match=said):
        jacobian(problem, points, **options)


@full
@pytest.mark.parametrize("pole", [0, 1])
def test_a_pole_has_no_derivative(pole):
    with pytest.raises(BadInput, match="pole"):
        jacobian(Problem(0), [pole], terms=1, digits=15)

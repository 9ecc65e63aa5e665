"""Problems as people state them."""

import mpmath
import pytest
import sympy

from refweyl import BadInput, Problem, eigenvalues, two_spectra


def test_text_in_arithmetic_on_q():
    q = Problem("exp(x)").q
    assert q + "110/x^2" == Problem("exp(x) + 110/x^2").q
    assert ("x" - (q + 1) / "pi" * sympy.Symbol("x"))(2) == pytest.approx(
        float(2 - (mpmath.e**2 + 1) * 2 / mpmath.pi)
    )
    with pytest.raises(BadInput, match="unknown"):
        q + "y"


def test_pieces_may_reach_infinity():
    found = Problem([("-inf", 0, 5), (0, 6, 0), (6, "inf", 5)])
    assert found == Problem("5 if x < 0 else 0 if x < 6 else 5", interval="-inf,inf")
    assert Problem([(0, 6, 0), (6, float("inf"), 5)], interval=(1, 7)).q([1, 7]) == [0, 5]
    for pieces, interval in [([(0, "inf", 0), ("inf", "inf", 1)], None), ([(0, "inf", 0)], "-inf,inf")]:
        with pytest.raises(BadInput):
            Problem(pieces, interval=interval)


@pytest.mark.parametrize("name", ["phi", "theta", "t", "z", "θ", "r"])
def test_another_name_of_the_only_variable(name):
    assert Problem(f"cos(2*{name}) + {name}²") == Problem("cos(2*x) + x^2")
    assert Problem(sympy.cos(sympy.Symbol(name))) == Problem("cos(x)")


@pytest.mark.parametrize("formula", ["-z/x", "-z/r", "t*phi", "q1 + t", "Z"])
def test_beside_a_variable_such_a_name_is_unknown(formula):
    with pytest.raises(BadInput, match="unknown"):
        Problem(formula)


@pytest.mark.parametrize(
    ("stated", "level"),
    [
        ({"p": "x", "w": "x"}, lambda: mpmath.besseljzero(0, 1) ** 2),
        ({"p": "x"}, lambda: mpmath.besseljzero(0, 1) ** 2 / 4),
        ({"p": "x", "w": "x", "q": "1/x"}, lambda: mpmath.besseljzero(1, 1) ** 2),
        ({"q": "2/x^2"}, lambda: mpmath.besseljzero(1.5, 1) ** 2),
    ],
    ids=["drum", "chain", "drum with a nodal line", "y = x²"],
)
def test_neumann_names_a_principal_solution_that_has_no_flux(stated, level):
    problem = Problem(**stated, interval=(0, 1), left="neumann", right="dirichlet")
    for one in (problem, problem.flipped()):
        assert eigenvalues(one, 0, digits=15)[0] == pytest.approx(float(level()), rel=1e-13)
    with pytest.raises(BadInput, match="finite h"):
        two_spectra(problem, 2)


@pytest.mark.parametrize(("q", "left"), [("-2/x", 0), ("2/x", 0), ("-1/(8*x^2)", 0), ("2/x^2", 1)])
def test_any_other_constant_at_a_singular_end_is_refused(q, left):
    with pytest.raises(BadInput, match="takes no constant"):
        eigenvalues(Problem(q, interval=(0, 1), left=left), 0, digits=15)

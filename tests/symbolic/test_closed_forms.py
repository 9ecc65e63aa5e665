"""The numerical code agrees with each closed form to 100 digits."""

import pytest
import sympy
from hypothesis import given, settings
from sympy import Rational

import refweyl
from refweyl import BadInput, series
from refweyl.expressions.convert import fraction
from refweyl.symbolic import ClosedForm
from refweyl.testing import strategies

DIGITS = 100
X = Rational(7, 3)
FORMS = {
    ClosedForm.constant("-3/2", left=1, right=2): ["-3/2"],
    ClosedForm.inverse_square("3/4", left="-1/3", right="dirichlet"): [0],
    ClosedForm.sech_squared("4/5", left=1, right=2): [0, "-16/25"],
    ClosedForm.rank_one("1/2", "sqrt(2)", right=-1): [0, 2],
}
"""A member of each family, and the λ at which its formulas are 0/0."""

each_form = pytest.mark.parametrize("form", FORMS, ids=lambda form: form.name)


def assert_agrees(found, formula, digits=DIGITS):
    """Right to `digits` significant digits, and within the error that was claimed."""
    exact = formula.evalf(digits + 30, maxn=4 * digits + 200)
    value = Rational(fraction(found.value.real)) + sympy.I * Rational(fraction(found.value.imag))
    distance = abs((exact - value).evalf(20))
    assert distance <= Rational(1, 10**digits) * (abs(exact) if found.value else 1)
    assert distance <= Rational(fraction(found.error)) + abs(exact) / 10 ** (digits + 25)


@pytest.mark.full
@each_form
def test_solutions(form):
    for z in ("5/2", "-7 + 3*i", FORMS[form][-1]):
        for name in ("phi", "sine_solution"):
            (found,) = getattr(refweyl, name)(form.problem, z, [X], digits=DIGITS)
            formula = getattr(form, name)(z)
            assert_agrees(found.value, formula.subs("x", X))
            assert_agrees(found.derivative, formula.diff("x").subs("x", X))


@pytest.mark.parametrize(
    "form",
    [
        pytest.param(form, marks=[pytest.mark.full] * (place > 1), id=form.name)
        for place, form in enumerate(FORMS)
    ],
)
def test_weyl_function(form):
    points = ["1.69", -30, "2 + i/4", 10**4 + 1, *FORMS[form]]
    for z, found in zip(points, refweyl.weyl(form.problem, points, digits=DIGITS), strict=True):
        assert_agrees(found, form.weyl(z))


@pytest.mark.full
@each_form
def test_eigenvalues_and_norming_constants(form):
    lam, delta = sympy.Symbol("lambda"), form.characteristic()
    for eigenvalue, alpha in refweyl.spectral_data(form.problem, [0, 3, 40], digits=DIGITS):
        root = sympy.Float(str(eigenvalue), DIGITS + 40)
        slope = delta.diff(lam).subs(lam, root).evalf(DIGITS + 40)
        root = Rational(sympy.re(root - delta.subs(lam, root).evalf(DIGITS + 40) / slope))  # One Newton step.
        assert_agrees(eigenvalue, root)
        assert_agrees(alpha, (delta.diff(lam) / (form.weyl() * delta)).subs(lam, root))


@pytest.mark.full
@settings(max_examples=30)
@given(strategies.closed_forms(), strategies.point_sets())
def test_any_member(form, points):
    for z, found in zip(points, refweyl.weyl(form.problem, points, digits=40), strict=True):
        assert_agrees(found, form.weyl(z), 40)


@pytest.mark.full
@each_form
def test_betas(form):
    found = series.coefficients(form.problem, X, 31, digits=DIGITS).beta
    for n in range(0, 31, 2 if form.name == "rank-one" else 1):
        assert_agrees(found[n], form.beta(n, X))


@pytest.mark.full
@each_form
def test_kernel_and_its_derivative(form):
    x, t = Rational(3, 4), Rational(-1, 2)
    here, mirrored = (series.kernel(form.problem, x, place, digits=DIGITS) for place in (t, -t))
    for order in (0, 1):
        if form.name == "rank-one":
            exact = form.even_kernel().diff("x", order).subs({"x": x, "t": t}).evalf(DIGITS + 30)
            total = Rational(fraction(here[order].value) + fraction(mirrored[order].value))
            assert abs(total - exact) < abs(exact) / 10**DIGITS
        else:
            assert_agrees(here[order], form.kernel().diff("x", order).subs({"x": x, "t": t}))


@pytest.mark.full
def test_recovery_where_the_series_is_finite():
    """With only three h_n, a few eigenvalues determine 2/(x+c)² to any accuracy."""
    form = ClosedForm.inverse_square(4, left=1, right=2)
    data = refweyl.two_spectra(form.problem, 6, digits=DIGITS + 30)
    found = refweyl.recover(data, digits=DIGITS + 5)
    for value, exact in ((found.h, form.left), (found.q(X), form.q.subs("x", X))):
        assert abs(Rational(fraction(value)) - exact) < abs(exact) / 10**DIGITS


@each_form
def test_betas_rebuild_the_kernel(form):
    t = Rational(-1, 2)
    total = sum(2 * form.beta(n, X).evalf(40) * sympy.legendre(n, t / X) / X for n in range(0, 44, 2))
    assert abs(total - form.even_kernel(X, t).evalf(40)) < 1e-30
    assert form.beta(2, 0) == 0


def test_parameters_may_be_symbols():
    k, h, x = sympy.symbols("k h x")
    form = ClosedForm.sech_squared(k, left=h)
    assert (
        sympy.simplify(
            form.phi(0) - 1 - 2 * form.beta(0).replace(sympy.hyper, lambda *_: sympy.sinh(k * x) / (k * x))
        )
        == 0
    )


def test_a_pole_is_infinite():
    assert ClosedForm.constant(1).weyl(5) == sympy.zoo


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ClosedForm.inverse_square(-1), "has a pole"),
        (lambda: ClosedForm.inverse_square(0), "has a pole"),
        (lambda: ClosedForm.sech_squared(0), "positive"),
        (lambda: ClosedForm.rank_one(-1, 1), "has a zero"),
        (lambda: ClosedForm.rank_one(1, 1).kernel(), "even part"),
        (lambda: ClosedForm.rank_one(1, 1).beta(1), "even n"),
        (lambda: ClosedForm.constant("i"), "real"),
        (lambda: ClosedForm.constant("__import__('os')"), "."),
        (lambda: ClosedForm.constant(1, left="dirichlet"), "finite h"),
        (lambda: ClosedForm.constant(1).phi(1, 4), "must lie"),
        (lambda: ClosedForm.constant(1).beta(-1), "whole number"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(BadInput, match=words):
        call()

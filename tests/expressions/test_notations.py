"""Formulas in the notations that people type, against their plain spelling and against mpmath."""

import math
import random
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from mpmath import mp, mpf

from refweyl import BadInput, Problem, eigenvalues
from refweyl.expressions.convert import exact, fraction
from refweyl.expressions.evaluate import value
from refweyl.expressions.parser import parse
from refweyl.numerics.backends import working
from refweyl.testing.floats import in_floats


def at(formula, x=0, backend=None):
    with working(150, backend) as ar:
        return ar.export(value(ar, exact(formula, ["x"]), x=ar.number(x)))


def lowest(q):
    return str(eigenvalues(Problem(q), 0, digits=20)[0])


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("2x", "2*x"),
        ("-40cos(2x)", "-40*cos(2*x)"),
        ("Exp[x]", "exp(x)"),
        ("If[Abs[x]<1, 0, 5]", "0 if abs(x) < 1 else 5"),
        ("np.exp(x)", "exp(x)"),
        ("2./(x+1)", "2/(x + 1)"),
        ("x.^2", "x^2"),
        ("x²", "x^2"),
        ("5*(x>1)", "5 if x > 1 else 0"),
        ("heaviside(x-1)", "1 if x > 1 else 0"),
        pytest.param("heaviside(x-1)*sqrt(x-1)", "sqrt(x - 1) if x > 1 else 0", marks=pytest.mark.full),
        ("floor(x)", "0 if x < 1 else 1 if x < 2 else 2 if x < 3 else 3"),
        ("ceil(x^2/4)", "1 if x < 2 else 2 if x < sqrt(8) else 3"),
        ("floor(2sin(x))", "1 if pi/6 < x < 5*pi/6 else 0"),
        ("mod(x, 2)", "x if x < 2 else x - 2"),
        ("mod(x, -2)", "x - 2 if x < 2 else x - 4"),
        ("floor(floor(x)/3)", "1 if x > 3 else 0"),
        ("floor(min(x, sqrt(2)^2))", "0 if x < 1 else 1 if x < 2 else 2"),
        ("floor((x - mod(x, pi/3))/(pi/3))", "0 if x < pi/3 else 1 if x < 2*pi/3 else 2"),
        pytest.param(
            "floor((3x - mod(3x, pi))/pi)",
            "0 if x < pi/3 else 1 if x < 2*pi/3 else 2",
            marks=pytest.mark.full,
        ),
        pytest.param("floor(2exp(-400x^2))", "1 if x < sqrt(log(2))/20 else 0", marks=pytest.mark.full),
        ("5(mod(floor(x), 2) == 1)", "5 if 1 < x < 2 or x > 3 else 0"),
        ("erfc(x)", "1 - erf(x)"),
        ("log10(1+x)", "log(1 + x)/log(10)"),
        ("r^2", "x^2"),
        ("SIN(PI*X) + Q1", "sin(pi*x) + q1"),
    ],
)
def test_the_digits_are_those_of_the_plain_spelling(typed, plain):
    assert lowest(typed) == lowest(plain) == lowest(str(Problem(typed).q))
    assert in_floats(Problem(typed)).q(1.3) == pytest.approx(in_floats(Problem(plain)).q(1.3))


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("2./x", "2/x"),
        ("2.^x", "2^x"),
        ("2πx", "2*pi*x"),
        ("2e^x", "2*exp(1)^x"),
        ("1e3 x", "1000*x"),
        ("sin(1e5x) + 1e-3x", "sin(100000*x) + 0.001*x"),
        ("1.5*^-3 x", "0.0015*x"),
        ("1/2i", "1/(2*i)"),
        ("2I", "2*i"),
        ("x(x+1)(x+2)", "x*(x + 1)*(x + 2)"),
        ("x^2 Exp[-x]", "x^2*exp(-x)"),
        ("E^x Sin[x]", "e^x*sin(x)"),
        ("e^(-x)sin(x)", "e^(-x)*sin(x)"),
        ("e⁻²ˣ", "e^(-2*x)"),
        ("3×10⁻²·x", "0.03*x"),
        ("sin²(x) + cos^2 x", "sin(x)^2 + cos(x)^2"),
        ("sin x cos 2x", "sin(x)*cos(2*x)"),
        ("x^2(1-x)^2", "x^2*(1 - x)^2"),
        ("(x+1)^3sin(x)", "(x + 1)^3*sin(x)"),
        ("sin 2x + 1", "sin(2*x) + 1"),
        ("√x/2 + 2√(x+1)", "sqrt(x)/2 + 2*sqrt(x + 1)"),
        ("Log[2, x]", "log(x)/log(2)"),
        ("math.log(x, 2)", "log(x)/log(2)"),
        ("2 If[x ≤ 1 || x > 2 && x < 3, x, 0]", "2*(x if x <= 1 or x > 2 and x < 3 else 0)"),
        ("np.where((x < 1) | (x > 2) & (x < 3), 1, 2)", "1 if x < 1 or x > 2 and x < 3 else 2"),
        ("Piecewise[{{1, x < 1}, {2, x < 2}}]", "1 if x < 1 else 2 if x < 2 else 0"),
        ("Piecewise[{{1, x < 1}}, 7]", "1 if x < 1 else 7"),
        ("Piecewise((1, x < 1), (x, True))", "1 if x < 1 else x"),
        ("2x % 3", "mod(2*x, 3)"),
    ],
)
def test_the_tree_is_that_of_the_plain_spelling(typed, plain):
    assert parse(typed, ["x"]) == parse(plain, ["x"])


@pytest.mark.parametrize(
    ("text", "one", "other"),
    [
        ("1/2x", "(1/2)*x", "1/(2*x)"),
        ("1/2 Sin[x]", "(1/2)*Sin[x]", "1/(2*Sin[x])"),
        ("1/(x+1)(x+2)", "(1/(x+1))*(x+2)", "1/((x+1)*(x+2))"),
        ("2^3x", "(2^3)*x", "2^(3*x)"),
        ("e^2x", "(e^2)*x", "e^(2*x)"),
        ("e^2(x+1)", "(e^2)*(x+1)", "e^(2*(x+1))"),
        ("e^-2 x", "(e^-2)*x", "e^(-2*x)"),
        ("sin x/2", "sin(x)/2", "sin(x/2)"),
        ("sin 2x^2", "sin(2x)^2", "sin(2x^2)"),
        ("√2x", "sqrt(2)*x", "sqrt(2*x)"),
        ("√x²", "sqrt(x)²", "sqrt(x²)"),
        ("sin^-1(x)", "asin(...)", "1/sin(...)"),
        ("2 3", "2*3", "23"),
        ("(x+1)2", "(x+1)*2", "(x+1)^2"),
        ("2e-x", "2*e-x", "2*e^(-x)"),
        ("1.5 E-3", "1.5*e-3", "1.5*10^(-3)"),
        ("2e-3x", "2e-3*x", "2*exp(-3*x)"),
        ("1e^-3", "1*exp(-3)", "1e-3"),
        ("x.^2.^3", "(x^2.)^3", "x^(2.^3)"),
        ("log(x, 2)", "log(x)/log(2)", "log(2)/log(x)"),
        ("2·5", "2*5", "2.5"),
        ("1.234(5)", "1.234*(5)", "1.234 with an uncertainty"),
    ],
)
def test_two_readings_are_shown(text, one, other):
    with pytest.raises(BadInput, match=re.escape(f"two readings {one} and {other};")):
        parse(text, ["x"])


@pytest.mark.parametrize(
    "text",
    ["x2", "xsin(x)", "5 m", "2e", "r*x", "exp(-r/R)", "x/X", "5*x > 1", "q1(x)", "e(x)", "x(1)", "x[1]",
     "np.log(x, 2)", "ArcTan[x, 1]", "UnitStep[x, 1]", "Sin[x)", "np.x", "1_000", "x²^3", "x¹·⁵", "2½", "5 %",
     "Piecewise((1, x < 1))", "heaviside(x, x)", "|x|", "x" + "%2" * 100, "√" * 100 + "x"],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_doubtful_text_is_refused(text):
    with pytest.raises(BadInput):
        Problem(text)


def test_an_unknown_function_gets_the_known_ones():
    with pytest.raises(BadInput, match=r"function 'gamma' is unknown; the functions are abs, .*erfc.*floor"):
        Problem("2gamma(x)")


def test_a_parameter_keeps_its_case_and_hides_a_built_in_name():
    values = dict(zip(["A", "a", "r", "X", "floor", "PI"], map(exact, [2, 3, 5, 7, 11, 13]), strict=True))
    assert parse("A a r X floor PI x", ["x", *values]).substitute(values) == parse("30030*x", ["x"])
    for text, names in [("a*x", ["x", "A"]), ("R", ["x", "r"]), ("r", ["n"]), ("gamma(x)", ["x", "gamma"])]:
        with pytest.raises(BadInput):
            parse(text, names)


@pytest.mark.parametrize(
    ("text", "truth"),
    [("heaviside(x)", 0.5), ("UnitStep[x]", 1), ("np.heaviside(x, 0)", 0), ("floor(log10(1000) + x)", 3),
     ("ceil(x)", 0), ("floor(x - 1e-60)", -1), ("mod(x - 1, 3)", 2), ("mod(x + 10^60*pi, pi)", 0)],
)  # fmt: skip
def test_values_at_a_step(text, truth):
    assert at(text) == truth


@pytest.mark.parametrize("backend", ["flint", "mpmath"])
def test_the_far_tail_of_erfc(backend):
    """erfc x = exp(-x²)/(x√π) · Σ (2k - 1)!!/(-2x²)^k."""
    with mp.workdps(60):
        terms = (mp.fac2(2 * k - 1) / mpf(-2 * 1000**2) ** k for k in range(12))
        truth = mp.exp(-(10**6)) / (1000 * mp.sqrt(mp.pi)) * sum(terms)
        assert abs(at("erfc(x)", 1000, backend) / truth - 1) < 1e-43


def test_sympy_has_the_same_functions():
    x, r = sympy.symbols("x r")
    given = sympy.floor(x) + sympy.ceiling(2 * x) + sympy.Mod(x, 1) + sympy.erfc(x) + sympy.log(x, 10)
    assert at(given, 1.25) == pytest.approx(1 + 3 + 0.25 + math.erfc(1.25) + math.log10(1.25))
    assert at(sympy.Heaviside(sympy.Max(x, 0)), -1) == 0.5
    assert Problem(r**2) == Problem("x^2")
    for refused in (r * x, sympy.Function("Sin")(x), sympy.gamma(x + 10**5000)):
        with pytest.raises(BadInput):
            Problem(refused)


def test_numpy_numbers_are_exact_or_refused():
    third = np.longdouble(1) / 3
    bits = np.finfo(np.longdouble).nmant + 2
    assert exact(third).rational == Fraction(round(Fraction(2**bits, 3)), 2**bits)
    assert exact(np.float16(0.1)).rational == Fraction(1638, 2**14)
    for masked in (np.ma.masked, np.ma.array(1.0, mask=True), np.ma.array([1, 2], mask=[0, 1])[1]):
        for convert in (exact, fraction):
            with pytest.raises(BadInput, match="masked"):
                convert(masked)
    assert exact(np.ma.array(1.5, mask=False)).rational == 1.5


def test_long_integers_are_read_and_written():
    assert exact("9" * 5000) == exact(10**5000 - 1) == exact(str(exact(10**5000 - 1)))
    for refused in ([10**5000], "x^" + "9" * 5000, "1e" + "9" * 5000, Decimal("1e999999999")):
        with pytest.raises(BadInput):
            exact(refused, ["x"])


NOTATIONS = ["plain", "implicit", "Mathematica", "NumPy", "Matlab", "Unicode"]
SUM, PRODUCT, POWER, ATOM = range(4)
FORMS = [
    # The value; how tightly the result and each operand bind; the text in each notation.
    (lambda a, b: a + b, SUM, (SUM, PRODUCT), ["{} + {}"] * 6),
    (lambda a, b: a - b, SUM, (SUM, PRODUCT), ["{} - {}"] * 5 + ["{} − {}"]),
    (lambda a: -a, SUM, (PRODUCT,), ["-{}"] * 5 + ["−{}"]),
    (lambda a, b: a * b, PRODUCT, (POWER, POWER),
     ["{}*{}", "({}) ({})", "({}) ({})", "{}*{}", "{}.*{}", "{}×{}"]),
    (lambda a: 3 * mp.sin(a), PRODUCT, (SUM,),
     ["3*sin({})", "3sin({})", "3 Sin[{}]", "3*np.sin({})", "3.*sin({})", "3·sin({})"]),
    (lambda a, b: a / (1 + b**2), PRODUCT, (PRODUCT, ATOM),
     ["{}/(1 + {}^2)"] * 3 + ["{}/(1 + np.power({}, 2))", "{}./(1 + {}.^2)", "{}÷(1 + {}²)"]),
    (lambda a: a**3, POWER, (ATOM,), ["{}^3"] * 3 + ["{}**3", "{}.^3", "{}³"]),
    (lambda a: mp.sqrt(1 + abs(a)), POWER, (SUM,),
     ["sqrt(1 + abs({}))"] * 2 + ["Sqrt[1 + Abs[{}]]", "np.sqrt(1 + np.abs({}))",
      "sqrt(1 + abs({}))", "√(1 + abs({}))"]),
    (lambda a: mp.exp(mp.atan(a)), POWER, (SUM,),
     ["exp(atan({}))", "e^atan({})", "E^ArcTan[{}]", "np.exp(np.arctan({}))",
      "exp(atan({}))", "EXP(Atan({}))"]),
    (lambda a: mp.log(2 + abs(a), 10), PRODUCT, (SUM,),
     ["log(2 + abs({}))/log(10)", "log10(2 + abs({}))", "Log[10, 2 + Abs[{}]]", "math.log(2 + abs({}), 10)",
      "log10(2 + abs({}))", "ln(2 + abs({}))÷ln(10)"]),
    (max, ATOM, (SUM, SUM),
     ["max({}, {})"] * 2 + ["Max[{}, {}]", "np.maximum({}, {})"] + ["max({}, {})"] * 2),
    (lambda a: mp.floor(a + mpf("0.577")), ATOM, (SUM,),
     ["floor({} + 0.577)"] * 2 + ["Floor[{} + 0.577]", "np.floor({} + 0.577)"] + ["floor({} + 0.577)"] * 2),
    (lambda a, b: b if -0.61 < a <= 0.83 else 0, ATOM, (SUM, ATOM),
     ["({1} if -0.61 < {0} <= 0.83 else 0)", "({1}*(-0.61 < {0})({0} <= 0.83))",
      "Piecewise[{{{{{1}, -0.61 < {0} && {0} <= 0.83}}}}]", "np.where((-0.61 < {0}) & ({0} <= 0.83), {1}, 0)",
      "({1}.*(-0.61 < {0} & {0} <= 0.83))", "({1}×(−0.61 < {0} ≤ 0.83))"]),
]  # fmt: skip
LEAVES = [
    (lambda x: x, ATOM, ["x", "x", "x", "x", "x", "x"]),
    (lambda x: mp.pi, ATOM, ["pi", "pi", "Pi", "np.pi", "pi", "π"]),
    (lambda x: 2 * x, PRODUCT, ["2*x", "2x", "2 x", "2*x", "2.*x", "2·x"]),
    (lambda x: x * x * mp.cos(x), PRODUCT,
     ["x^2*cos(x)", "x^2 cos(x)", "x^2 Cos[x]", "x**2*math.cos(x)", "x.^2.*cos(x)", "x²cos(x)"]),
    (lambda x: mpf(15) / 1000, PRODUCT, ["0.015", ".015", "1.5*^-2", "1.5e-2", "1.5E-2", "1.5×10⁻²"]),
]  # fmt: skip


def drawn(rng, notation, x, depth, least=SUM):
    """The value of a random formula, and its text with only the brackets that it needs."""
    if depth == 0:
        meaning, rank, texts = rng.choice(LEAVES)
        truth, text = meaning(x), texts[notation]
    else:
        meaning, rank, ranks, texts = rng.choice(FORMS)
        values, parts = zip(*(drawn(rng, notation, x, rng.randrange(depth), k) for k in ranks), strict=True)
        truth, text = mpf(meaning(*values)), texts[notation].format(*parts)
    return truth, text if rank >= least else f"({text})"


@pytest.mark.parametrize("notation", range(6), ids=NOTATIONS)
def test_random_formulas_are_read_back(notation):
    rng = random.Random(notation)
    with mp.workdps(60):
        for _ in range(150):
            x = rng.uniform(-2, 2)
            truth, text = drawn(rng, notation, mpf(x), 5)
            for spelling in (text, text.upper().replace("Π", "π"), str(exact(text, ["x"]))):
                assert abs(at(spelling, x) - truth) <= 1e-40 * (1 + abs(truth)), spelling

"""Tables of q: the spline, the choice of the interpolation, and the error of a sampled curve."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy.interpolate import CubicSpline

from refweyl import BadInput, DigitsNotReached, Problem, eigenvalues, phi, spectral_data, table, two_spectra
from refweyl.expressions.convert import exact

ENDS = {"left": "dirichlet", "right": "dirichlet"}
MORSE = ("--p", "16.857629/0.50391", "--left", "dirichlet", "--right", "dirichlet", "--index", 0, "--json")
CURVES = {
    "gaussian": ("-40*exp(-x^2)", (-4, 5)),
    "lennard-jones": ("300*(x^-12 - 2*x^-6)", ("0.85", 4)),
    "wave": ("8*sin(2*x) + x", (0, 5)),
    "kinks": ("q2", (0, 3)),
    "wall": ("15*tanh(6*(x - 1))", (0, 3)),
}


def morse_rows():
    x = np.linspace(0.3, 6, 60)
    return zip(x.tolist(), (38292 * (1 - np.exp(-1.9426 * (x - 0.7416))) ** 2).tolist(), strict=True)


@pytest.mark.ci
def test_a_sampled_morse_curve(run):
    """Morse's levels are 2a√(pD)·(n + 1/2) - p·a²·(n + 1/2)²."""
    p = 16.857629 / 0.50391
    truth = 1.9426 * (p * 38292) ** 0.5 - p * 1.9426**2 / 4
    Path("morse.dat").write_text(
        "".join(f"{k} {x!r} {q!r} 0\n" for k, (x, q) in enumerate(morse_rows())) + "end\n"
    )
    options = ("eigenvalues", "--q-file", "morse.dat", "--columns", "-,x,q,-", *MORSE)
    done = run(*options)
    (row,) = done.json["eigenvalues"]
    assert abs(float(row["value"]) - truth) < float(row["error"]) < 10
    assert (row["kind"], len(row["value"].replace(".", "").partition("e")[0])) == ("estimate", 3)
    assert "cubic spline" in done.err
    assert run(*options, "--prove").code == 3
    (named,) = run(*options, "--interpolation", "cubic").json["eigenvalues"]
    assert (named["kind"], named["value"][:8]) == ("bound", "2166.223")


@pytest.mark.parametrize("count", [2, 3, 4, 5, 12, 150])
def test_cubic_is_the_not_a_knot_spline(count):
    draw = np.random.default_rng(count)
    x, q = np.cumsum(draw.uniform(0.1, 1, count)), draw.normal(size=count)
    between = np.linspace(x[0], x[-1], 101)
    found = Problem(table(np.column_stack([x, q]), interpolation="cubic")).q(between)
    np.testing.assert_allclose(found, CubicSpline(x, q)(between), atol=1e-12)


def test_the_spline_of_a_cubic_is_that_cubic_between_jumps():
    x = [exact(text) for text in ("0", "1/3", "1", "sqrt(2)", "2", "pi")]
    rows = [*((one, one**3) for one in x), ("pi", 1), (4, 1)]
    found, truth = Problem(table(rows, interpolation="cubic")), Problem([(0, "pi", "x^3"), ("pi", 4, 1)])
    (one,), (other,) = (eigenvalues(problem, 0, digits=60, prove=True) for problem in (found, truth))
    assert abs(one.value - other.value) <= one.error + other.error


@pytest.mark.parametrize(
    "q",
    [
        [0, 1, 1, 0],
        [0, 5, 0, 5, 5, 1, 0, 0],
        [abs(k - 20) / 10 for k in range(41)],
        [10, 3, 0, 0, 3, 10],
        [3] * 10,
    ],
    ids=["trapezoid", "few corners", "many rows on two lines", "graded well", "constant"],
)
def test_a_polygon_stays_a_polygon(q):
    rows = [(Fraction(k, 10), height) for k, height in enumerate(q)]
    assert Problem(rows) == Problem(table(rows, interpolation="linear"))
    assert eigenvalues(Problem(rows), 0, digits=15)[0].kind == "bound"


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(k, marks=pytest.mark.full) for k in range(5, 60))]
)
@pytest.mark.ci
def test_the_error_covers_the_curve_that_was_sampled(seed):
    draw = np.random.default_rng(seed)
    formula, interval = list(CURVES.values())[seed % len(CURVES)]
    curve = Problem(formula, interval=interval, **ENDS)
    x = float(curve.a) + float(curve.b - curve.a) * np.linspace(0, 1, draw.integers(25, 70)) ** draw.uniform(
        1, 1.5
    )
    digits = draw.choice([4, 7, 16])
    sampled = Problem((x, [f"{q:.{digits}g}" for q in curve.q(x)]), **ENDS)
    for found, truth in zip(
        *(eigenvalues(one, range(3), digits=15) for one in (sampled, curve)), strict=True
    ):
        assert found.kind == "estimate" and abs(found.value - truth.value) < found.error < 3


@pytest.mark.parametrize(("formula", "rows"), [("-10*exp(-x^2)", 25), ("5*cos(3*x)", 55)])
def test_coarse_samples_are_not_proved_as_a_polygon(formula, rows):
    curve, x = Problem(formula, interval=(-10, 10), **ENDS), np.linspace(-10, 10, rows)
    (found,), (truth,) = (eigenvalues(one, 0, digits=15) for one in (Problem((x, curve.q(x)), **ENDS), curve))
    assert found.kind == "estimate" and abs(found.value - truth.value) < found.error


def test_whatever_is_made_of_a_sampled_curve_keeps_its_error():
    x = np.linspace(1, 3, 12)
    sampled, curve = Problem((x, np.exp(x))), Problem("exp(x)", interval=(1, 3))
    for change in [
        lambda one: one.replace(q=2 * one.q + "110/x^2"),
        lambda one: one.flipped().rescaled(0, 1).shifted(5),
        lambda one: Problem([(1, 3, one.q), (3, 4, "exp(3)")]),
        lambda one: Problem(w=one.q, interval=(1, 3)),
    ]:
        (found,), (truth,) = (spectral_data(change(one), iter([1]), digits=15) for one in (sampled, curve))
        for got, want in zip(found, truth, strict=True):
            assert abs(got.value - want.value) < got.error < 1e-3 * abs(want.value)
    found, truth = (phi(one, 2, [3], digits=15)[0].derivative for one in (sampled, curve))
    assert abs(found.value - truth.value) < found.error
    for got, want in zip(*(two_spectra(one, 2, digits=15).samples for one in (sampled, curve)), strict=True):
        assert abs(float(got.z - want.z)) < got.sigma_z < 1e-2
    with pytest.raises(DigitsNotReached, match="name its interpolation"):
        eigenvalues(sampled, 0, prove=True)


def test_arrays_and_frames_are_tables():
    x, q = np.array([0.0, 1, 3]), np.array([2.0, 5, 1])
    frames = [{"q": q, "note": q, "x": x}, {"r": x, "V": q}, {"q": q, "r": x}]
    for given in [(x, q), [x, q], np.column_stack([x, q]), *frames, *map(pandas.DataFrame, frames)]:
        assert Problem(given) == Problem([(0, 2), (1, 5), (3, 1)])
    with pytest.raises(BadInput, match="converts units"):
        Problem(pandas.DataFrame({"x (nm)": x, "q (eV)": q}))
    with pytest.raises(BadInput, match=r"table\("):
        Problem(lambda x: x)

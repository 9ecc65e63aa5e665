"""Bloch ends, deltas and named parameters, against closed forms, theorems and difference quotients."""

import random
from fractions import Fraction
from importlib.util import find_spec

import mpmath
import pytest
from mpmath import mpf

from refweyl import (
    BadInput,
    DigitsNotReached,
    Problem,
    count_eigenvalues,
    eigenfunctions,
    eigenvalues,
    family,
    sweep,
    two_spectra,
)
from refweyl.testing import in_floats

FULL = pytest.mark.full
KIND = "bound" if find_spec("flint") else "estimate"


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(130):
        yield


def test_published_bands():
    """They were computed without refweyl: Mathieu's on two meshes, and the transmon's in a charge basis."""
    mathieu = [eigenvalues(Problem("2*cos(2*x)", left=f"bloch:pi/{d}"), [0, 1], digits=35) for d in (4, 2)]
    assert list(map(str, (mathieu[0][0], *mathieu[1]))) == [
        "-0.41526068845965377838606657821361956",
        "-0.30728535063196866907742981408362708",
        "2.5371800871199016955999802227375272",
    ]
    transmon = family(
        "-13278.758148398147*cos(x)", "n", p="4*335.4436048599739", interval="-pi,pi", left="bloch:2*pi*n"
    )
    for n, levels in (
        ("0.001", ["-10380.48479931", "-4768.83860011", "447.47436327", "5225.84560283"]),
        ("0.25", ["-10380.48408671", "-4768.88181422", "448.63059094", "5208.14695120"]),
    ):
        found = eigenvalues(transmon.at({"n": n}), range(4), digits=15)
        assert [f"{one:.8f}" for one in found] == levels and {one.kind for one in found} == {KIND}


@pytest.mark.parametrize(("digits", "backend"), [(100, None), (15, "mpmath")])
@pytest.mark.parametrize("place", ["1/3", "0"])
def test_the_dirac_comb(place, digits, backend):
    """Kronig and Penney: cos θ = cos k + c·sin(k)/2k."""
    comb = Problem(f"5*delta(x - {place})", interval=(0, 1), left="bloch:1")
    for n, found in enumerate(eigenvalues(comb, range(3), digits=digits, backend=backend)):
        bracket = (n * mpmath.pi + mpf("0.01"), (n + 1) * mpmath.pi)
        k = mpmath.findroot(
            lambda k: mpmath.cos(k) + 5 * mpmath.sin(k) / (2 * k) - mpmath.cos(1), bracket, solver="anderson"
        )
        assert abs(found.value - k * k) <= found.error < mpf(10) ** -digits * k * k
        assert backend or found.kind == KIND


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=FULL) for seed in range(2, 12))])
def test_a_band_runs_from_a_periodic_to_an_antiperiodic_eigenvalue(seed):
    """With an odd seed the cell holds two deep wells, so its bands are narrow and come in close pairs."""
    draw = random.Random(seed)
    a, b = (f"{draw.uniform(1, 4):.2f}" for _ in range(2))
    q = f"40*{a}*cos(4*x) + sin(2*x)/10^6" if seed % 2 else f"{a}*cos(2*x) + {b}*(x < 1)"
    periodic, near_0, inside, near_pi, antiperiodic = (
        eigenvalues(Problem(q, left=end), range(4), digits=30)
        for end in ("periodic", "bloch:1e-20", f"bloch:{b}/2", "bloch:pi - 1e-20", "antiperiodic")
    )
    for n in range(4):
        assert abs(near_0[n] - periodic[n]) < 1e-27 and abs(near_pi[n] - antiperiodic[n]) < 1e-27
        assert (-1) ** n * (inside[n] - periodic[n]) > 0 < (-1) ** n * (antiperiodic[n] - inside[n])


def test_two_deltas_bind_a_second_state_only_when_they_are_far_apart():
    """With the strength -2 at ±a, the odd state has κ = 1 - exp(-2κa), which needs a > 1/2."""
    pair = family("-2*delta(x - a) - 2*delta(x + a)", "a", interval="-inf,inf")
    assert [count_eigenvalues(pair.at({"a": a})) for a in ("0.49", "0.51")] == [1, 2]
    kappa = 1 + mpmath.lambertw(-2 * mpmath.exp(-2)) / 2
    (found,) = eigenvalues(pair.at({"a": 1}), 1)
    assert abs(found.value + kappa**2) <= found.error


@pytest.mark.parametrize("count", [2, pytest.param(50, marks=FULL)])
def test_published_derivatives_in_a_morse_wells_depth(count):
    """Meshkov, Pashov and Stolyarov, Comput. Phys. Commun. 329 (2026) 110393."""
    morse = family("D*(1 - exp(-2*sqrt(2)*(x - 3)))^2", "D", p="1/2", interval="1,inf", left="dirichlet")
    for row in sweep(morse, "D", [10000], range(count), digits=20).rows:
        assert abs(row.eigenvalue.value - (10000 - (99 - 2 * row.index) ** 2)) <= row.eigenvalue.error
        assert abs(row.derivative.value - mpf(2 * row.index + 1) / 100) <= row.derivative.error < 1e-20
        assert row.derivative.kind == KIND


FAMILIES = {
    "q": family("t*cos(x) + abs(x - t)", "t"),
    "p, w and the ends": family("x", "t", p="1 + t*x if x < 2 else t", w="exp(t*x)", left="t^2", right="-t"),
    "a moving jump": family("-9 if abs(x - 1) < t/2 else x", "t", p="2 if x > t else 1"),
    "moving ends": family("x^2", "t", interval="-t,2*t", left=1, right="dirichlet"),
    "a delta": family("t^2*delta(x - t) + delta(2*x - 5)", "t"),
    "a Bloch end": family("30*cos(4*x) + t*delta(x)", "t", interval="0,2 + t", left="bloch:t"),
    "a cluster": family("50*t*(x^2 - 2)^2", "t", interval=(-3, 3)),
    "a mass on a line": family("x^4", "t", p="1/t", interval="-inf,inf"),
    "a centrifugal term": family("t*(t + 1)/x^2 - 2/x", "t", p="t", interval="0,inf"),
    "a square well": family("0 if abs(x) < t else 30", "t", interval="-inf,inf"),
    "a kinetic constant": family("t*kinetic*x", "t", p="t", left="t", kinetic=3),
}


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        pytest.param(name, seed, marks=FULL if seed or k > 6 else ())
        for k, name in enumerate(FAMILIES)
        for seed in range(3)
    ],
)
def test_hellmann_and_feynman(name, seed):
    t, step = Fraction(random.Random(seed).randint(50, 150), 101), Fraction(1, 10**12)
    below, above = (
        eigenvalues(FAMILIES[name].at({"t": t + side}), range(2), digits=32) for side in (-step, step)
    )
    for row in sweep(FAMILIES[name], "t", [t], range(2), digits=15).rows:
        quotient = (above[row.index] - below[row.index]) / (2 * step)
        assert abs(row.derivative.value - quotient.value) <= row.derivative.error + 1e-19 < 1e-13
        assert row.derivative.kind == KIND


def test_a_break_point_without_a_formula_gets_a_difference_quotient():
    (row,), (moved,) = (
        sweep(family(f"5*({switch})", "t"), "t", [2], 0, digits=15).rows
        for switch in ("x^2 < t", "x < sqrt(t)")
    )
    assert row.derivative.kind == "estimate" and abs(row.derivative - moved.derivative) < 1e-15
    with pytest.raises(DigitsNotReached, match="no formula"):
        sweep(family("5*(x^2 < t)", "t"), "t", [2], 0, digits=15, prove=True)


def test_levels_that_cross_have_no_derivative():
    rows = sweep(
        family(0, "t", interval=(0, 1), left="bloch:t"), "t", [0, 1], range(3), digits=15, workers=1
    ).rows
    assert [row.derivative for row in rows[:3]] == [0, None, None]
    assert [float(row.derivative) for row in rows[3:]] == pytest.approx(
        [2, 2 - 4 * mpmath.pi, 2 + 4 * mpmath.pi]
    )


def test_two_workers_give_the_same_rows_and_a_missing_level_has_none():
    """A well of the depth d and the half-width 1 has a second level from d = π²/4 on."""
    wells = family("-d if abs(x) < a else 0", ["d", "a"], interval="-inf,inf")
    one, two = (
        sweep(wells, "d", [2, 3], range(2), fixed={"a": 1}, digits=15, workers=count) for count in (1, 2)
    )
    assert one == two and [(row.parameters["d"], row.index) for row in one.rows] == [(2, 0), (3, 0), (3, 1)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: family("a*x", ["a", "b"]), "b appears in no formula"),
        (lambda: family("pi*x", "pi"), "already has a meaning"),
        (lambda: family("a*x", "a").at({}), "a has no value"),
        (lambda: sweep(family("a*x", "a"), "b", [1], 0), "no parameter b"),
        (lambda: sweep(family(0, "a", interval="0,a"), "a", [-1], 0), "at a = -1"),
        (lambda: eigenvalues(Problem("delta(x)"), 0), "in full, by half or not at all"),
        (lambda: eigenvalues(Problem("delta(x - 1)^2"), 0), "may only be added"),
        (lambda: eigenvalues(Problem("delta(x^2 - 1)"), 0), "no single place"),
        (lambda: in_floats(Problem("delta(x - 1)")), "no deltas"),
        (lambda: two_spectra(Problem(0, left="bloch:1"), 3), "condition at each end"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(BadInput, match=message):
        call()


@pytest.mark.parametrize("fixed", ["floor(x)", pytest.param("(x^2 > 1)", marks=FULL)])
def test_a_moving_jump_takes_no_fixed_one_along(fixed):
    """The derivative is -5·y(1)², whatever else jumps there."""
    wells = family(f"5*(x > t) + 3*{fixed}", "t", interval="0,1.9", left="dirichlet")
    (row,), (y,) = sweep(wells, "t", [1], 0, digits=15).rows, eigenfunctions(wells.at({"t": 1}), 0)
    assert abs(row.derivative + 5 * y(1) ** 2) < 1e-14


@pytest.mark.parametrize("q", ["abs(t*x)", "max(t, (x > 1))", pytest.param("(t^2 - 1/4)/x^2", marks=FULL)])
def test_a_kink_in_the_parameter_has_no_derivative(q):
    (row,) = sweep(family(q, "t", interval="0,2", left="dirichlet"), "t", [0], 0, digits=15).rows
    assert row.derivative is None


@FULL
def test_a_jump_that_is_written_as_a_quotient():
    given, plain = (family(q, "t", interval="0,2") for q in ("abs(x - t)/(x - t)", "sign(x - t)"))
    (row,), (truth,) = (sweep(one, "t", ["0.7"], 0, digits=15).rows for one in (given, plain))
    assert abs(row.derivative - truth.derivative) < 1e-14


def test_a_derivative_in_small_units():
    box = family(0, "a", interval="0,a", kinetic="1e-38", left="dirichlet", right="dirichlet")
    (row,) = sweep(box, "a", ["1e-8"], 0, digits=15).rows
    assert float(row.derivative) == pytest.approx(-2e-14 * float(mpmath.pi) ** 2, rel=1e-14, abs=0)

"""Break points, against zeros that are known in closed form."""

import pytest
from mpmath import mp, mpf

from refweyl import BadInput, Problem
from refweyl.errors import RefweylError
from refweyl.expressions.breaks import Breaks
from refweyl.numerics.backends import working


def pieces(q, backend=None):
    """The start and the formula of each piece on [0, π]."""
    problem = Problem(q)
    with working(80, backend) as ar:
        found = Breaks(ar, problem.q, problem.a, problem.b).pieces()
        return [(ar.export(piece.start), piece.formula) for piece in found]


def assert_breaks(q, places, backend=None):
    found = pieces(q, backend)[1:]
    assert len(found) == len(places)
    assert all(abs(start - place) < 1e-40 for (start, _), place in zip(found, places, strict=True))


@pytest.fixture(autouse=True)
def ample_precision():
    with mp.workdps(60):
        yield


@pytest.mark.parametrize(
    "waves",
    [
        2,
        3,
        pytest.param(4, marks=pytest.mark.full),
        5,
        pytest.param(6, marks=pytest.mark.full),
        pytest.param(7, marks=pytest.mark.full),
        8,
        pytest.param(13, marks=pytest.mark.full),
        pytest.param(20, marks=pytest.mark.full),
    ],
)
def test_every_step_of_a_square_wave_is_found(waves):
    assert_breaks(f"sign(sin({waves}*x))", [k * mp.pi / waves for k in range(1, waves)])
    assert [formula.rational for _, formula in pieces(f"sign(cos({waves}*x))")] == [
        (-1) ** k for k in range(waves + 1)
    ]


@pytest.mark.parametrize("backend", ["flint", "mpmath"])
def test_the_kinks_of_a_chirp(backend):
    assert_breaks("abs(sin(2*x^2))", [mp.sqrt(k * mp.pi / 2) for k in range(1, 7)], backend)


@pytest.mark.parametrize("power", [2, 3, 6])
def test_multiple_zeros(power):
    assert_breaks(f"abs(sin(3*x)^{power})", [mp.pi / 3, 2 * mp.pi / 3])


def test_zeros_close_together():
    gap = mp.acos(1 - mpf("1e-30"))
    found = pieces("1 if cos(x - 1) > 1 - 1e-30 else 0")
    assert [formula.rational for _, formula in found] == [0, 1, 0]
    assert abs(found[1][0] - (1 - gap)) < 1e-40


@pytest.mark.parametrize(
    ("q", "level"),
    [
        ("(1 - cos(exp(-300)))*exp(600)", 0.5),
        ("sqrt(sin(pi)) + 1", 1),
        ("1 if sin(pi) > 0 else 2", 2),
        ("1 + sign(sqrt(2)^2 - 2)", 1),
        ("1e100*abs(exp(1e-100) - 1) + 1", 2),
    ],
)
def test_constants_are_evaluated_as_a_whole(q, level):
    ((_, formula),) = pieces(q)
    assert abs(formula.rational - level) < 1e-40


def test_an_infinite_constant_is_refused():
    with pytest.raises(BadInput, match="divides by zero"):
        pieces("tan(pi/2)")


def test_a_switch_that_underflows_in_the_middle_keeps_its_sign():
    assert [formula.rational for _, formula in pieces("sign(-exp(-1e14*(x - 1)^2))")] == [-1]
    with pytest.raises(RefweylError, match="between x = 0"):
        pieces("sign(exp(-1e14*(x - 1)^2) - exp(-1e14*(x - 2)^2))")

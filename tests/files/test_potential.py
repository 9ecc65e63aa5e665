"""Potentials from tables and from saved recoveries."""

from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import mpmath
import pytest

from refweyl import BadInput, Problem, table
from refweyl.expressions.convert import exact
from refweyl.files import read_problem
from refweyl.files.saved import saved_text
from refweyl.model.potentials import chebyshev_series

FROZEN = Path(__file__).parent / "frozen" / "recovery-1.json"


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **options):
        (tmp_path / "q").write_text(text, encoding=encoding)
        return read_problem(tmp_path / "q", **options)

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1(read, encoding):
    pieces = [(0, 1, "exp(x)"), (1, 2, "chebyshev(2*x - 3, 3, 1/2, 3/8)")]
    assert read(FROZEN.read_text(), encoding) == Problem(pieces, right="dirichlet")
    assert read_problem(FROZEN, left=1, right=2) == Problem(pieces, left=1, right=2)


def test_version_2():
    """It was fitted to 10 digits of two spectra of this problem."""
    found, truth = read_problem(FROZEN.with_name("recovery-2.json")), Problem(1, w="1 + x/2", interval=(0, 1))
    assert (found.interval, found.p, found.right) == (truth.interval, 1, None)
    x = [0, "1/3", 1]
    assert [float(found.left), *found.q(x), *found.w(x)] == pytest.approx(
        [1, *truth.q(x), *truth.w(x)], abs=1e-7
    )


def test_version_3():
    """It was fitted to 10 digits of two spectra of q = i·x, with h = 1 + i and H = 2i."""
    found = read_problem(FROZEN.with_name("recovery-3.json"))
    numbers = [found.left, found.right, *found.q([0, 1, 3])]
    assert list(map(complex, numbers)) == pytest.approx([1 + 1j, 2j, 0, 1j, 3j], abs=1e-6)


def test_a_recovery_of_any_length_is_saved_without_loss(read):
    known = Problem([(Fraction(k, 400), k * k % 7) for k in range(401)]).q
    series = chebyshev_series([Fraction(3**1000 + k, 2**1700) for k in range(150)], exact(1), exact(2))
    pieces = [(exact(0), exact(1), known), (exact(1), exact(2), series)]
    found = read(
        saved_text(
            SimpleNamespace(pieces=pieces, h=mpmath.mpf(0.1), H=mpmath.inf, p=1, w=1, is_complex=False), {}
        )
    )
    assert (found.left, found.right) == (exact(0.1), None)
    assert series in found.q.nodes()
    assert set(found.q.nodes()) >= {node for node in known.nodes() if node.operator == "+"}


@pytest.mark.parametrize("interpolation", ["linear", "cubic"])
@pytest.mark.parametrize("text", ["x,q\n0,1\n0.5,2\n1,0\n2,4", "Well\nQ;X\n4;2\n2;0,5\n1;0\n0;1"])
def test_tables(read, text, interpolation):
    rows = table([(0, 1), ("0.5", 2), (1, 0), (2, 4)], interpolation=interpolation)
    assert read(text, interpolation=interpolation) == Problem(rows)


def test_a_jump_keeps_its_sides_in_a_table_that_runs_backward(read):
    assert read("x,q\n2,5\n1,5\n1,0\n0,0") == Problem([(0, 1, 0), (1, 2, 5)])


@pytest.mark.parametrize("end", ["3.14159", "3.141592653589793", "3.1416"])
def test_a_rounded_pi_is_pi(read, end):
    assert read(f"x,q\n0,1\n{end},1").b == exact("pi")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,q\n0,1\n1,inf", "line 3"),
        ("x,q\n1,1\n0,1\n1,2\n2,0", "stands twice"),
        ("lambda,nu\n1,2", "needs x and q"),
        ('{"h": "1"}', "recover -o"),
        (FROZEN.read_text().replace('"version": 1', '"version": 4'), "upgrade"),
        (FROZEN.read_text()[:300], "damaged"),
        ("// run 3\n" + FROZEN.read_text(), "damaged"),
        (FROZEN.read_text().replace('"chebyshev"', '"eval"'), "damaged"),
        (FROZEN.read_text().replace("exp(x)", "open(x)"), "unknown"),
    ],
    ids=range(9),
)
def test_refusals(read, text, message):
    with pytest.raises(BadInput, match=message):
        read(text)


def test_a_comment_of_one_word_is_no_error_value(read):
    assert read("x,q\n0,0\n#TODO!\n1,5\n2,0\n") == Problem([(0, 0), (1, 5), (2, 0)])

"""A sample of published values. Each tolerance is that of the source's last digit."""

import pytest
from mpmath import mp, mpf

from refweyl import Problem, eigenvalues, series, weyl

MATHIEU = "50*cos(2*x)"
WOODS_SAXON = "-50*(1 - (5/3)/(1 + exp(-(x - 7)*5/3)))/(1 + exp((x - 7)*5/3))"


def fixed(q, *interval):
    return Problem(q, interval=interval or None, left="dirichlet", right="dirichlet")


def coffey_evans(beta):
    return fixed(f"-2*{beta}*cos(2*x) + {beta}^2*sin(2*x)^2", "-pi/2", "pi/2")


CASES = [
    # Pryce's test set, ACM TOMS Algorithm 789.
    (fixed("1/(x + 0.1)^2"), {0: "1.5198658211", 104: "11028.072869"}),
    (fixed("cos(x)", 0, 40), {104: "68.02825881"}),
    pytest.param(coffey_evans(50), {0: "0.0000000000000", 3: "391.808191489"}, marks=pytest.mark.full),
    pytest.param(fixed(WOODS_SAXON, 0, 20), {10: "-18.094688282"}, marks=pytest.mark.full),
    # The tests of Matslise.
    (coffey_evans(30), {2: "231.6649292371", 3: "231.6649293130", 4: "231.6649293888"}),
    (
        Problem("3*(x - 31)/(4*(x + 1)*(x + 4)^2)", interval=(0, 12), left="-5/8", right="dirichlet"),
        {0: "-1.185214104750602", 20: "28.575819443870444"},
    ),
    # The MathieuFunction tables of T. Yoshimura (CC BY 4.0).
    (Problem(MATHIEU), {0: "-40.256779546566787275801719324918273459121057132585178061662520599"}),
    (fixed(MATHIEU), {39: "1600.19544962962778784952420390439285029664419479482794957331345332207"}),
]


@pytest.fixture(autouse=True)
def ample_precision():
    with mp.workdps(90):
        yield


@pytest.mark.parametrize(("problem", "published"), CASES)
def test_eigenvalues(problem, published):
    found = eigenvalues(problem, published, digits=max(map(len, published.values())) + 4)
    for result, text in zip(found, published.values(), strict=True):
        assert result.kind == "bound"
        assert abs(result.value - mpf(text)) <= mpf(10) ** -len(text.partition(".")[2])


@pytest.mark.parametrize(
    ("q", "lambda_39", "m_at_10"),
    [  # From a separate power-series code, at two cell sizes.
        (
            "q1",
            "1523.3632171029672860118945798985150310465719138618",
            "-0.52460656548671024441137131180878759066137002076569",
        ),
        (
            "q2",
            "1524.2315066828729459080927330977301441908540946565",
            "-0.18624766416532273429592921021746491041856771638153",
        ),
        (
            "q3",
            "1523.9210326044386869985314763920960123638786358063",
            "-0.37152153996057000048391076929801653792911584100219",
        ),
    ],
)
def test_the_papers_potentials(q, lambda_39, m_at_10):
    problem = Problem(q, left=1, right=2)
    assert str(eigenvalues(problem, 39, digits=50)[0]) == lambda_39
    assert str(weyl(problem, 10, digits=50)[0]) == m_at_10


@pytest.mark.parametrize(
    ("order", "x", "published"),
    [  # The test data of Boost.Math.
        (16, "0.01433600485324859619140625", "0.5026466492790835096662241130408498936167e-48"),
        (58, "0.007444499991834163665771484375", "0.6289100883677515415757195488104887078879e-220"),
        (61, "1185.395751953125", "-0.7280704607550679547528319738669934801603e-3"),
    ],
)
def test_bessel_functions(order, x, published):
    assert abs(series.spherical_bessel(order, x, digits=40)[0].value / mpf(published) - 1) < 1e-35

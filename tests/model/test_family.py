"""A problem with named parameters."""

import pytest

from refweyl import BadInput, Problem
from refweyl.expressions.expression import ZERO
from refweyl.expressions.parser import parse
from refweyl.model.ends import Robin
from refweyl.model.family import Family, rates_of_break, require_parameter_name
from refweyl.model.normal_form import Coefficients
from refweyl.numerics.backends import working

VALUES = {"a": parse("2"), "b": parse("3")}


def formula(text):
    return parse(text, ["x", *VALUES])


def family(q):
    return Family(Coefficients(formula(q)), (ZERO, formula("b")), Robin(formula("a/b")))


def test_parameters_stand_in_the_coefficients_the_interval_and_the_ends():
    assert family("a*x").at(VALUES) == Problem("2*x", interval=(0, 3), left="2/3")


def test_the_derivative_in_a_parameter():
    assert float(family("exp(a*x)*x^b").rates("b").q.substitute(VALUES | {"x": parse("2")})) == pytest.approx(
        float(parse("exp(4)*8*log(2)"))
    )


@pytest.mark.parametrize(
    ("q", "place", "rates"),
    [
        ("(x^2 < a)", "sqrt(2)", [8**-0.5, 0]),
        ("abs(x - a/b) + (x > 1)", "2/3", [1 / 3, -2 / 9]),
        ("floor(a*x)", "1", [-0.5, 0]),
    ],
)
def test_a_break_point_moves_with_the_zero_of_its_switch(q, place, rates):
    with working(64) as ar:
        found = rates_of_break(ar, formula(q), ar.number(float(parse(place))), VALUES)
    assert list(map(float, found)) == pytest.approx(rates)


@pytest.mark.parametrize("name", ["x", "pi", "sin", "2a", "λ", "taken"])
def test_a_name_that_means_something_else_is_refused(name):
    with pytest.raises(BadInput, match="name"):
        require_parameter_name(name, ["taken"])

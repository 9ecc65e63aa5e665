"""A problem with named parameters. Models, datasets, studies and the catalogue are all families."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from refweyl.errors import BadInput
from refweyl.expressions.algebra import Singular
from refweyl.expressions.derivative import derivative
from refweyl.expressions.evaluate import try_value
from refweyl.expressions.expression import CONSTANTS, FUNCTIONS, ZERO, Expression
from refweyl.expressions.node import BRANCHING
from refweyl.expressions.parser import parse
from refweyl.model.ends import LEFT, RIGHT, KnownEnd, Robin, known_end
from refweyl.model.interval import Span
from refweyl.model.normal_form import Coefficients
from refweyl.model.problem import Problem, stated_problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

_RESERVED = {
    *("x", "min", "max", "chebyshev"),
    *("if", "else", "and", "or", "number", "neumann", "dirichlet", "inf"),
    *CONSTANTS,
    *(FUNCTIONS - {"erfc"}),  # A recipe of version 1 may have a parameter of that name.
}
"""Words that the parser would take for a parameter, though they mean something else."""


@dataclass(frozen=True)
class Family:
    """The `coefficients`, the `interval` and the constants of the ends are formulas in the parameters.

    An end that is None takes the default of a `Problem`.

    >>> wells = Family(Coefficients(parse("-d if x < c else 0", ["x", "c", "d"])), (ZERO, parse("3")))
    >>> wells.at({"c": parse("1"), "d": parse("5")}).q(0), wells.rates("d").q
    (mpf('-5.0'), '-1 if x < c else 0')
    """

    coefficients: Coefficients
    interval: Span
    left: KnownEnd | None = None
    right: KnownEnd | None = None

    def at(self, values: Mapping[str, Expression]) -> Problem:
        """Return the member whose parameters have these values."""
        q, p, w = self.coefficients.with_values(values)
        left, right = (
            known_end(end.constant.substitute(values), side) if isinstance(end, Robin) else end
            for end, side in ((self.left, LEFT), (self.right, RIGHT))
        )
        interval = [end.substitute(values) for end in self.interval]
        return stated_problem(q, p=p, w=w, interval=interval, left=left, right=right)

    def mentions(self, name: str) -> bool:
        """Whether the members depend on this parameter."""
        return any(part.mentions(name) for part in (*self.coefficients, *self.interval, *self.constants))

    @property
    def constants(self) -> list[Expression]:
        """h and H. An end that has no constant gives 0."""
        return [end.constant if isinstance(end, Robin) else ZERO for end in (self.left, self.right)]

    def rates(self, name: str) -> Coefficients:
        """Return the derivatives of q, p and w in a parameter. They hold between the break points."""
        return Coefficients(*(derivative(one, name, piecewise=True) for one in self.coefficients))


def rates_of_break(
    ar: Arithmetic, formula: Expression, x: Scalar, values: Mapping[str, Expression]
) -> list[Plain]:
    """Return the derivative in each parameter of a formula's break point at x. It is 0 if there is none.

    A break point is a zero of some switch s, such as x - c in `x < c`. So it moves by -(∂s/∂θ)/(∂s/∂x).
    """

    def there(part: Expression) -> Plain:
        return try_value(ar, part.substitute(values), x=x).real

    switches: list[Expression] = []

    def noted_sign(switch: Expression) -> int:
        switches.append(switch)
        return ar.sign(there(switch))

    for node in (node for node in formula.nodes() if node.operator in BRANCHING):
        with suppress(Singular):  # It may lie in a branch that has no value here.
            node.branch(noted_sign, lambda part: ar.nearest(there(part)))
    for switch in switches:
        with suppress(Singular):
            slope = there(derivative(switch, piecewise=True))
            if ar.less(abs(there(switch)), abs(slope) * ar.dyadic(1, -ar.bits // 2)):
                return [ar.plain(-there(derivative(switch, name, piecewise=True)) / slope) for name in values]
    return [ar.zero] * len(values)


def require_parameter_name(name: object, taken: Iterable[str] = ()) -> None:
    """Refuse a name that a formula couldn't tell from x, a constant or a function, or that is `taken`."""
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)):
        raise BadInput(f"a parameter's name is a letter and then letters, digits or _; {name!r} is not")
    with suppress(BadInput):  # The parser reads another spelling of a built-in name as that name.
        if name not in (*_RESERVED, *taken) and parse(name, [name]) == Expression(name):
            return
    raise BadInput(f"the name {name!r} already has a meaning; give the parameter another")

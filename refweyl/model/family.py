"""A problem with named parameters. Models, datasets, studies and the catalogue are all families."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

from refweyl.errors import BadInput
from refweyl.expressions.algebra import Singular
from refweyl.expressions.convert import Exact, exact, listed
from refweyl.expressions.derivative import derivative
from refweyl.expressions.evaluate import try_value
from refweyl.expressions.expression import CONSTANTS, FUNCTIONS, PI, ZERO, Expression
from refweyl.expressions.node import BRANCHING
from refweyl.expressions.parser import parse
from refweyl.model.ends import (
    LEFT,
    RIGHT,
    SPECTRAL,
    KnownEnd,
    Periodic,
    Robin,
    is_tie,
    problem_end,
)
from refweyl.model.interval import AnyInterval, Span, infinite_end, split_list
from refweyl.model.normal_form import Coefficients
from refweyl.model.potentials import NAMED, AnyPotential, potential
from refweyl.model.problem import AnyEnd, Problem, stated_problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

KINETIC = "kinetic"
"""The name of ħ²/2m in a formula."""
_RESERVED = {
    *("x", "min", "max", "chebyshev"),
    *("if", "else", "and", "or", "number", "neumann", "dirichlet", "inf"),
    *CONSTANTS,
    *(FUNCTIONS - {"erfc"}),  # A recipe of version 1 may have a parameter of that name.
}
"""Words that the parser would take for a parameter, though they mean something else."""


@dataclass(frozen=True)
class Family:
    """Problems whose coefficients, interval and ends are formulas in the parameters with these `names`.

    An end that is None takes the default of a `Problem`. `kinetic` is as there. `covered` is the interval of
    a table or of pieces.

    >>> wells = Family(Coefficients(parse("-d if x < c else 0", ["x", "c", "d"])), (ZERO, parse("3")))
    >>> wells.at({"c": parse("1"), "d": parse("5")}).q(0), wells.rates("d").q
    (mpf('-5.0'), '-1 if x < c else 0')
    """

    coefficients: Coefficients
    interval: Span
    left: KnownEnd | None = None
    right: KnownEnd | None = None
    names: tuple[str, ...] = ()
    kinetic: Expression | None = None
    covered: Span | None = None

    def at(self, values: Mapping[str, Exact]) -> Problem:
        """Return the member whose parameters have these values."""
        known = {name: exact(value) for name, value in values.items()}
        if missing := [name for name in self.names if name not in known]:
            raise BadInput(f"the parameter {missing[0]} has no value; give it one")
        q, p, w = self.coefficients.with_values(known)
        left, right = (_end_at(end, side, known) for end, side in ((self.left, LEFT), (self.right, RIGHT)))
        interval = [end.substitute(known) for end in self.interval]
        pieces = q if self.covered is None else [(*self.covered, q)]
        return stated_problem(
            pieces, p=p, w=w, interval=interval, left=left, right=right, kinetic=self.kinetic
        )

    def mentions(self, name: str) -> bool:
        """Whether the members depend on this parameter."""
        parts = (*self.coefficients, *self.interval, *self.constants, self.angle)
        return any(part.mentions(name) for part in parts)

    @property
    def angle(self) -> Expression:
        """That of a Bloch end, or else 0."""
        return next((end.angle for end in (self.left, self.right) if isinstance(end, Periodic)), ZERO)

    @property
    def constants(self) -> list[Expression]:
        """h and H. An end that has no constant gives 0."""
        return [end.constant if isinstance(end, Robin) else ZERO for end in (self.left, self.right)]

    def rates(self, name: str) -> Coefficients:
        """Return the derivatives of q, p and w in a parameter. They hold between the break points."""
        return Coefficients(*(derivative(one, name, piecewise=True) for one in self.coefficients))


def family(
    q: AnyPotential,
    names: Iterable[str] | str,
    *,
    interval: AnyInterval | None = None,
    left: AnyEnd = None,
    right: AnyEnd = None,
    p: AnyPotential = 1,
    w: AnyPotential = 1,
    kinetic: Exact | None = None,
) -> Family:
    """Problems whose formulas, ends and interval have parameters of these `names`.

    The rest is as in `Problem`, but an end that is None is left out. If `kinetic` is given, the formulas may
    use it by that name.

    >>> family("k*x^2", ["k", "L"], interval="-L,L", left="bloch:k").at({"k": 2, "L": "1/2"})
    Problem(q='2*x**2', interval=('-1/2', '1/2'), left='bloch:2', right='bloch:2')
    """
    own = (names,) if isinstance(names, str) else tuple(names)
    constants = {} if kinetic is None else {KINETIC: exact(kinetic)}
    for k, name in enumerate(own):
        require_parameter_name(name, [*own[:k], *constants, *NAMED])
    variables = [*own, *constants]
    formulas, spans = zip(
        *(potential(*one, variables) for one in ((q, "q"), (p, "p"), (w, "w"))), strict=True
    )
    covered = next(filter(None, spans), None)
    ends = (
        (covered or (ZERO, PI))
        if interval is None
        else split_list(interval)
        if isinstance(interval, str)
        else listed(interval)
    )
    if len(ends) != 2:
        raise BadInput(f"an interval is two numbers or formulas, such as 0,L; {interval!r} is not")
    a, b = (infinite_end(end) or exact(end, own) for end in ends)
    found = Family(
        Coefficients(*formulas).with_values(constants),
        (a, b),
        end_with(left, LEFT, own),
        end_with(right, RIGHT, own),
        own,
        None if kinetic is None else exact(kinetic),
        covered,
    )
    if unused := [name for name in own if not found.mentions(name)]:
        raise BadInput(f"the parameter {unused[0]} appears in no formula; use it, or leave it out")
    return found


def has_names(text: object, names: Iterable[str]) -> bool:
    """Whether something is text in which one of these names stands as a word."""
    return isinstance(text, str) and not set(re.findall(r"[^\W\d]\w*", text)).isdisjoint(names)


def end_with(given: AnyEnd, side: str, names: Sequence[str]) -> KnownEnd | None:
    """Return an end that may be a formula in the parameters with these `names`. None stays None."""
    if not (has_names(given, names) or hasattr(given, "free_symbols")):
        return None if given is None else problem_end(given, side)
    text = cast(str, given)
    return (
        Periodic(1, exact(text.partition(":")[2], names))
        if is_tie(text)
        else Robin(exact(text, [*names, *SPECTRAL]))
    )


def _end_at(end: KnownEnd | None, side: str, values: Mapping[str, Expression]) -> KnownEnd | None:
    if isinstance(end, Periodic) and end.is_complex:
        return Periodic.bloch(end.angle.substitute(values))
    return problem_end(end.constant.substitute(values), side) if isinstance(end, Robin) else end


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

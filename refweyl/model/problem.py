"""A Sturm-Liouville problem, described exactly."""

import shlex
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeAlias, TypedDict, Unpack

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import PI, ZERO, Expression, X
from refweyl.model.ends import LEFT, NEUMANN, RIGHT, KnownEnd, Robin, constant_of, known_end
from refweyl.model.interval import AnyInterval, Span, span
from refweyl.model.potentials import AnyPotential, Potential, potential


class Recovered(ABC):
    """What a `Problem` can be made of besides a potential: the answer to an inverse problem."""

    @property
    @abstractmethod
    def problem(self) -> "Problem":
        """The recovered problem."""


class _Default:
    """An end that the caller left out. None can't say that, since it means Dirichlet."""

    def __repr__(self) -> str:
        return "0"


_NOT_GIVEN = _Default()
AnyEnd: TypeAlias = Exact | KnownEnd | None
"""A number, "neumann" or "dirichlet". None is Dirichlet too."""


class _Changes(TypedDict, total=False):
    q: AnyPotential
    interval: AnyInterval | None
    left: AnyEnd
    right: AnyEnd


@dataclass(frozen=True, init=False)
class Problem:
    """-y'' + q y = λ y on [a, b], with y'(a) - h y(a) = 0 and y'(b) + H y(b) = 0.

    `q` is text in x, a sympy expression, one of the names q1 to q5, pieces [(from, to, q), ...], a table
    [(x, q), ...] to be joined by lines, or a `Recovery`. `left` is h and `right` is H: a number, "neumann"
    or "dirichlet", for which `.left` is None. An end that is not given is that of the `Recovery`, or else
    Neumann. The interval is by default that of the pieces, or else [0, π].
    Every number is exact: "0.1" is 1/10, and the float 0.1 is its binary value.

    >>> Problem("exp(x)/3", left=1, right="dirichlet").flipped()
    Problem(q='1/3*exp(pi - x)', interval=('0', 'pi'), left='dirichlet', right='1')
    """

    q: Potential
    a: Expression
    b: Expression
    left_end: KnownEnd
    right_end: KnownEnd

    def __init__(
        self,
        q: "AnyPotential | Recovered" = 0,
        *,
        interval: AnyInterval | None = None,
        left: "AnyEnd | _Default" = _NOT_GIVEN,
        right: "AnyEnd | _Default" = _NOT_GIVEN,
    ) -> None:
        base: Problem | None = None
        expression: Expression
        covered: Span | None
        if isinstance(q, Recovered):
            base = q.problem
            expression, covered = base.q, base.interval
        else:
            expression, covered = potential(q)
        a, b = (covered or (ZERO, PI)) if interval is None else span(interval)
        if covered and (sign_of(a - covered[0], "x") < 0 or sign_of(b - covered[1], "x") > 0):
            raise BadInput(f"q is given from {covered[0]} to {covered[1]}, which does not cover [{a}, {b}]")
        if isinstance(left, _Default):
            left = base.left_end if base else NEUMANN
        if isinstance(right, _Default):
            right = base.right_end if base else NEUMANN
        object.__setattr__(self, "q", Potential.of(expression, (a, b)))
        object.__setattr__(self, "a", a)
        object.__setattr__(self, "b", b)
        object.__setattr__(self, "left_end", known_end(left, LEFT))
        object.__setattr__(self, "right_end", known_end(right, RIGHT))

    @property
    def interval(self) -> Span:
        """(a, b)."""
        return self.a, self.b

    @property
    def left(self) -> Expression | None:
        """h, or None at a Dirichlet end."""
        return constant_of(self.left_end)

    @property
    def right(self) -> Expression | None:
        """H, or None at a Dirichlet end."""
        return constant_of(self.right_end)

    def replace(self, **changes: Unpack[_Changes]) -> "Problem":
        """This problem with another `q`, `interval`, `left` or `right`."""
        same = _Changes(q=self.q, interval=self.interval, left=self.left_end, right=self.right_end)
        return Problem(**(same | changes))

    def shifted(self, constant: Exact) -> "Problem":
        """The problem with q + constant. Its eigenvalues move by the constant."""
        return self.replace(q=self.q + exact(constant))

    def flipped(self) -> "Problem":
        """The mirror image: q(a + b - x), with h and H exchanged. Its eigenvalues are the same."""
        q = self.q.substitute({"x": self.a + self.b - X})
        return self.replace(q=q, left=self.right_end, right=self.left_end)

    def rescaled(self, a: Exact, b: Exact) -> "Problem":
        """The problem on [a, b]. With s = old length / new length, q and λ gain s², and h and H gain s."""
        start, end = span((a, b))
        s = (self.b - self.a) / (end - start)
        q = s**2 * self.q.substitute({"x": self.a + s * (X - start)})
        return Problem(
            q, interval=(start, end), left=self.left_end.rescaled(s), right=self.right_end.rescaled(s)
        )

    def command_line(self) -> str:
        """The options that describe this problem to a `refweyl` command, quoted for a shell."""
        options = {"q": self.q, "interval": f"{self.a},{self.b}", LEFT: self.left_end, RIGHT: self.right_end}
        return " ".join(f"--{name}={shlex.quote(str(value))}" for name, value in options.items())

    def __repr__(self) -> str:
        ends = f"left={_quoted(self.left_end)}, right={_quoted(self.right_end)}"
        return f"Problem(q={self.q!r}, interval={self.interval!r}, {ends})"


def _quoted(end: KnownEnd) -> str:
    return repr(end.constant if isinstance(end, Robin) else str(end))


def require_problem(problem: Problem) -> Problem:
    """Return `problem`, which must be a `Problem`."""
    if not isinstance(problem, Problem):
        raise BadInput(f"a Problem is needed, not a {type(problem).__name__}; make one with Problem(q)")
    return problem

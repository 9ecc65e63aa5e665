"""A Sturm-Liouville problem, described exactly."""

import math
import shlex
from abc import ABC, abstractmethod
from dataclasses import dataclass

from refweyl.errors import BadInput
from refweyl.model.convert import Exact, exact, is_several, listed, shown
from refweyl.model.evaluate import sign_of
from refweyl.model.expression import PI, ZERO, Expression, X
from refweyl.model.potentials import Span, potential


def boundary_constant(end: Exact, name: str) -> Expression | None:
    """The constant of a Robin end, or None for "dirichlet", infinity or None."""
    word = end.strip().lower() if isinstance(end, str) else None
    infinite = not is_several(end) and end == math.inf
    if end is None or word in ("dirichlet", "inf", "+inf", "infinity", "∞") or infinite:
        return None
    try:
        constant = ZERO if word == "neumann" else exact(end)
    except BadInput as error:
        raise BadInput(f"the {name} end must be a number, 'neumann' or 'dirichlet': {error}") from None
    sign_of(constant, f"the constant of the {name} end")
    return constant


def span(interval: Exact) -> Span:
    """The ends of an interval that is given as a pair, or as text "a,b"."""
    ends = split_list(interval) if isinstance(interval, str) else listed(interval)
    refusal = f"an interval is two finite numbers, such as 0,pi; {shown(interval)} is not"
    if len(ends) != 2:
        raise BadInput(refusal)
    try:
        a, b = exact(ends[0]), exact(ends[1])
    except BadInput as error:
        raise BadInput(f"{refusal}: {error}") from None
    sign_of(a, "an end of the interval")
    if sign_of(b - a, "an end of the interval") <= 0:
        raise BadInput(f"the interval from {a} to {b} is empty; give the smaller end first")
    return a, b


def split_list(text: str) -> list[str]:
    """The items of a list with commas, where an item may hold commas inside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return items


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


@dataclass(frozen=True, init=False)
class Problem:
    """-y'' + q y = λ y on [a, b], with y'(a) - h y(a) = 0 and y'(b) + H y(b) = 0.

    `q` is text in x, a sympy expression, one of the names q1 to q5, pieces [(from, to, q), ...], a table
    [(x, q), ...] to be joined by lines, or a `Recovery`. `left` is h and `right` is H: a number, "neumann"
    or "dirichlet", which is kept as None. An end that is not given is that of the `Recovery`, or else
    Neumann. The interval is by default that of the pieces, or else [0, π].
    Every number is exact: "0.1" is 1/10, and the float 0.1 is its binary value.

    >>> Problem("exp(x)/3", left=1, right="dirichlet").flipped()
    Problem(q='1/3*exp(pi - x)', interval=('0', 'pi'), left='dirichlet', right='1')
    """

    q: Expression
    a: Expression
    b: Expression
    left: Expression | None
    right: Expression | None

    def __init__(
        self, q: Exact = 0, *, interval: Exact = None, left: Exact = _NOT_GIVEN, right: Exact = _NOT_GIVEN
    ) -> None:
        covered: Span | None
        if isinstance(q, Recovered):
            found = q.problem
            expression, covered, usual_left, usual_right = found.q, found.interval, found.left, found.right
        else:
            (expression, covered), usual_left, usual_right = potential(q), ZERO, ZERO
        left = usual_left if left is _NOT_GIVEN else left
        right = usual_right if right is _NOT_GIVEN else right
        a, b = (covered or (ZERO, PI)) if interval is None else span(interval)
        if covered and (sign_of(a - covered[0], "x") < 0 or sign_of(b - covered[1], "x") > 0):
            raise BadInput(f"q is given from {covered[0]} to {covered[1]}, which does not cover [{a}, {b}]")
        ends = boundary_constant(left, "left"), boundary_constant(right, "right")
        for name, value in zip(("q", "a", "b", "left", "right"), (expression, a, b, *ends), strict=True):
            object.__setattr__(self, name, value)

    @property
    def interval(self) -> Span:
        """(a, b)."""
        return self.a, self.b

    def replace(self, **changes: Exact) -> "Problem":
        """This problem with another `q`, `interval`, `left` or `right`."""
        fields = {"q": self.q, "interval": self.interval, "left": self.left, "right": self.right}
        return Problem(**{**fields, **changes})

    def shifted(self, constant: Exact) -> "Problem":
        """The problem with q + constant. Its eigenvalues move by the constant."""
        return self.replace(q=self.q + exact(constant))

    def flipped(self) -> "Problem":
        """The mirror image: q(a + b - x), with h and H exchanged. Its eigenvalues are the same."""
        return self.replace(q=self.q.substitute({"x": self.a + self.b - X}), left=self.right, right=self.left)

    def rescaled(self, a: Exact, b: Exact) -> "Problem":
        """The problem on [a, b]. With s = old length / new length, q and λ gain s², and h and H gain s."""
        start, end = span((a, b))
        s = (self.b - self.a) / (end - start)
        left, right = (None if constant is None else s * constant for constant in (self.left, self.right))
        q = s**2 * self.q.substitute({"x": self.a + s * (X - start)})
        return Problem(q, interval=(start, end), left=left, right=right)

    def command_line(self) -> str:
        """The options that describe this problem to a `refweyl` command, quoted for a shell."""
        options = {"q": self.q, "interval": f"{self.a},{self.b}", **self._ends()}
        return " ".join(f"--{name}={shlex.quote(str(value))}" for name, value in options.items())

    def _ends(self) -> dict[str, str]:
        return {"left": str(self.left or "dirichlet"), "right": str(self.right or "dirichlet")}

    def __repr__(self) -> str:
        ends = ", ".join(f"{name}={end!r}" for name, end in self._ends().items())
        return f"Problem(q={self.q!r}, interval={self.interval!r}, {ends})"


def require_problem(problem: Problem) -> Problem:
    """Return `problem`, which must be a `Problem`."""
    if not isinstance(problem, Problem):
        raise BadInput(f"a Problem is needed, not a {type(problem).__name__}; make one with Problem(q)")
    return problem

"""A Sturm-Liouville problem, described exactly."""

import shlex
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias, TypedDict, Unpack, cast

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.expression import ONE, PI, ZERO, Expression, X
from refweyl.expressions.parts import Splitting, is_complex
from refweyl.model.coefficient import Potential, inexact, sources_of_error, variant
from refweyl.model.deltas import Delta, in_order, terms_in
from refweyl.model.ends import (
    DIRICHLET,
    LEFT,
    NEUMANN,
    OUTGOING,
    OUTWARD,
    RIGHT,
    KnownEnd,
    Periodic,
    Robin,
    Side,
    constant_of,
    is_real,
    problem_end,
)
from refweyl.model.interval import AnyInterval, Span, is_before, is_infinite, negated, span
from refweyl.model.normal_form import Coefficients
from refweyl.model.potentials import AnyPotential, potential
from refweyl.model.quantities import positive
from refweyl.model.regularity import Regularity, has_no_flux, may_be_weak, regularities
from refweyl.model.units import KineticConstant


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
_ONE = Potential.of(ONE)
AnyEnd: TypeAlias = Exact | KnownEnd | None
"""A number, a formula in λ, or a word such as "dirichlet" or "bloch:THETA". None is Dirichlet too."""


class _Changes(TypedDict, total=False):
    q: AnyPotential
    interval: AnyInterval | None
    left: AnyEnd
    right: AnyEnd
    p: AnyPotential
    w: AnyPotential
    kinetic: Exact | None


@dataclass(frozen=True, init=False)
class Problem:
    """-(p y')' + q y = λ w y on [a, b], with p y' - h y = 0 at a, and p y' + H y = 0 at b.

    `q` is text in x, a sympy expression, one of the names q1 to q5, pieces [(from, to, q), ...], whatever
    `table` takes, or a `Recovery`. `p` and `w` are given in the same ways, and are 1 by default. The interval
    is by default that of the pieces, or else [0, π]; an end may be "inf" or "-inf". Every number is exact:
    "0.1" is 1/10, and the float 0.1 is its binary value.

    `left` is h and `right` is H: a number, "neumann" or "dirichlet", for which `.left` is None. "periodic",
    "antiperiodic" or "bloch:THETA" at either end ties the two. An end that is not given is that of the
    `Recovery`, or else Neumann. But a singular or infinite end takes the principal solution, and is called
    "dirichlet". It may be called "neumann" if that solution has p y' = 0 there.

    q may have terms such as "2*delta(x - 1)", across which p y' jumps by 2 y.

    q, h and H may be complex. h and H may be formulas in "lambda", or in "rho", its square root. An infinite
    end may be "outgoing". Each of those makes the problem complex: see `complex_eigenvalues`.

    `kinetic` = ħ²/2m multiplies p in the equation, and so in `.p`, but not in the conditions at the ends,
    nor in M and α. A `p` that comes straight from `kinetic_constant` is taken as `kinetic`.

    >>> Problem("exp(x)/3", left=1, right="dirichlet").flipped()
    Problem(q='1/3*exp(pi - x)', interval=('0', 'pi'), left='dirichlet', right='1')
    >>> Problem(p="x", w="x", interval=(0, 1))
    Problem(q='0', interval=('0', '1'), left='dirichlet', right='0', p='x', w='x')
    """

    q: Potential
    a: Expression
    b: Expression
    left_end: KnownEnd
    right_end: KnownEnd
    p: Potential = _ONE
    w: Potential = _ONE
    kinetic: Expression | None = None

    def __init__(
        self,
        q: "AnyPotential | Recovered" = 0,
        *,
        interval: AnyInterval | None = None,
        left: "AnyEnd | _Default" = _NOT_GIVEN,
        right: "AnyEnd | _Default" = _NOT_GIVEN,
        p: AnyPotential | None = None,
        w: AnyPotential | None = None,
        kinetic: Exact | None = None,
    ) -> None:
        if kinetic is None and isinstance(p, KineticConstant):
            kinetic, p = p, None
        base = q.problem if isinstance(q, Recovered) else None
        given: dict[str, tuple[Expression, Span | None]] = {}
        if base:
            given = {"q": (base.q, base.interval), "p": (base.p, None), "w": (base.w, None)}
        for name, one in (("q", q), ("p", p), ("w", w)):
            if not isinstance(one, Recovered) and (one is not None or name == "q"):
                given[name] = potential(cast(AnyPotential, one), name)
        if kinetic is not None and (constant := positive(kinetic, "ħ²/2m")) != ONE:
            object.__setattr__(self, "kinetic", constant)
            own, ends = given.get("p", (ONE, None))
            given["p"] = Potential.of(own) * constant, ends
        covered = {name: ends for name, (_, ends) in given.items() if ends}
        by_default = next(iter(covered.values()), (ZERO, PI))
        a, b = by_default if interval is None else span(interval, may_be_infinite=True)
        is_finite = not (is_infinite(a) or is_infinite(b))
        for name, (start, end) in covered.items():
            if is_before(a, start) or is_before(end, b):
                raise BadInput(f"{name} is given from {start} to {end}, which does not cover [{a}, {b}]")
        for name, (formula, _) in given.items():
            object.__setattr__(self, name, Potential.of(formula, (a, b) if is_finite else None))
        object.__setattr__(self, "a", a)
        object.__setattr__(self, "b", b)
        for side, end_condition in self._ends(left, right, base).items():
            if end_condition == OUTGOING and not is_infinite(a if side == LEFT else b):
                raise BadInput(f"only an infinite end can be outgoing; let the interval's {side} end be one")
            object.__setattr__(self, f"{side}_end", end_condition)

    def _ends(
        self, left: "AnyEnd | _Default", right: "AnyEnd | _Default", base: "Problem | None"
    ) -> dict[Side, KnownEnd]:
        given: dict[Side, AnyEnd | _Default] = {LEFT: left, RIGHT: right}
        ends = {side: problem_end(end, side) for side, end in given.items() if not isinstance(end, _Default)}
        if ties := [end for end in ends.values() if isinstance(end, Periodic)]:
            if len(set(ends.values())) > 1:
                raise BadInput(f"'{ties[0]}' ties the two ends; leave the other one out")
            return dict.fromkeys(given, ties[0])
        for side in given.keys() - ends.keys():
            if base:
                ends[side] = base.left_end if side == LEFT else base.right_end
            else:
                ends[side] = self._default_end(side)
        return ends

    def _default_end(self, side: Side) -> KnownEnd:
        if side not in self.singular_ends:
            return NEUMANN
        self._require_known_kind(side, "no default condition; say 'dirichlet' for the principal solution")
        return DIRICHLET

    def _require_known_kind(self, side: Side, consequence: str) -> None:
        end = self.a if side == LEFT else self.b
        if may_be_weak(self.coefficients, end, -OUTWARD[side]):
            raise BadInput(
                f"it can't be told whether 1/p, q and w are integrable at x = {end}, so the {side} end has "
                f"{consequence}, or write the formulas so that what cancels there is evident"
            )

    @property
    def coefficients(self) -> Coefficients:
        """(q, p, w)."""
        return Coefficients(self.q, self.p, self.w)

    @property
    def ends(self) -> dict[Side, KnownEnd]:
        """The conditions at the "left" end and at the "right" one."""
        return {LEFT: self.left_end, RIGHT: self.right_end}

    @cached_property
    def is_complex(self) -> bool:
        """Whether q, h or H is complex, or an end is outgoing or depends on λ."""
        return is_complex(variant(self.q)) or not all(map(is_real, self.ends.values()))

    @cached_property
    def deltas(self) -> list[Delta]:
        """The terms c·δ(x - a) of q that lie in the interval, from left to right.

        With tied ends, one may lie at an end. It then counts once.
        """
        if self.p.mentions("delta") or self.w.mentions("delta"):
            raise BadInput("only q may have a delta; take it out of p and w")
        found = in_order(terms_in(self.q))
        found = [one for one in found if not (is_before(one.place, self.a) or is_before(self.b, one.place))]
        at_ends = [
            one for one in found if not (is_before(self.a, one.place) and is_before(one.place, self.b))
        ]
        if len(at_ends) > isinstance(self.left_end, Periodic):
            raise BadInput(
                f"the delta at the end x = {at_ends[-1].place} may count in full, by half or not at all; "
                "add its share to that end's constant, or with tied ends keep it at one of them"
            )
        ends = {one: self.b if is_before(self.a, one.place) else self.a for one in at_ends}
        return [one._replace(place=ends.get(one, one.place)) for one in found]

    @cached_property
    def regularity(self) -> dict[Side, Regularity]:
        """Of each end."""
        parts = Splitting()(variant(self.q))[:2] if is_complex(variant(self.q)) else [self.q]
        kinds = zip(
            *(regularities(self.coefficients._replace(q=q), self.a, self.b) for q in parts), strict=True
        )
        left, right = (max(own, key=list(Regularity).index) for own in kinds)
        return {LEFT: left, RIGHT: right}

    @property
    def has_regular_ends(self) -> bool:
        """Whether both ends are finite, with p and w analytic and positive, and q square-integrable."""
        return all(kind == Regularity.REGULAR for kind in self.regularity.values())

    @property
    def singular_ends(self) -> tuple[Side, ...]:
        """Which of "left" and "right" are infinite, or have a 1/p, q or w that is not integrable."""
        return tuple(side for side, kind in self.regularity.items() if kind == Regularity.SINGULAR)

    @property
    def is_sampled(self) -> bool:
        """Whether a coefficient comes from a table that only samples a curve, and so is not known exactly."""
        return any(one.is_sampled for one in (self.q, self.p, self.w))

    def nearby(self, *, may_be_complex: bool = False) -> list["Problem"]:
        """Return, for the solver, this problem as moved by each source of error in its coefficients."""
        return [
            self.for_solver(source, may_be_complex=may_be_complex)
            for source in sources_of_error(self.coefficients)
        ]

    def for_solver(
        self, source: int | None = None, *, keeps_w: bool = False, may_be_complex: bool = False
    ) -> "Problem":
        """Return this problem in the one form that the solver takes, or as moved by a `source` of error.

        It has no sources of error and no `kinetic`, and each principal solution is called Dirichlet.
        Where an end scales the eigenfunctions, the equation is divided by `kinetic`, so that the ends refer
        to its own p y'. Elsewhere ∫ w y² scales them, so w must stay as it is. If it `keeps_w` in any
        case, the constants of the ends take in `kinetic`.
        """
        solved = (self if may_be_complex else require_real(self, "what was asked")).with_principal_ends()
        if not (self.kinetic or sources_of_error(self.coefficients)):
            return solved
        q, p, w = (variant(one, source) for one in self.coefficients)
        if self.kinetic and keeps_w:
            left, right = (end.rescaled(self.kinetic) for end in (solved.left_end, solved.right_end))
            solved = solved.replace(left=left, right=right)
        elif self.kinetic and self.scaled_end:
            q, p, w = q / self.kinetic, p / self.kinetic, w / self.kinetic
        return solved.replace(q=inexact(q, (), is_sampled=self.is_sampled), p=p, w=w, kinetic=None)

    def with_principal_ends(self) -> "Problem":
        """Return this problem, with Dirichlet for each Neumann end that names a principal solution."""
        problem, (a, b) = self, self.interval
        if self.left_end == NEUMANN and LEFT in self.singular_ends and has_no_flux(self.coefficients, a, 1):
            problem = problem.replace(left=DIRICHLET)
        if (
            self.right_end == NEUMANN
            and RIGHT in self.singular_ends
            and has_no_flux(self.coefficients, b, -1)
        ):
            problem = problem.replace(right=DIRICHLET)
        return problem

    @property
    def scaled_end(self) -> Side | None:
        """The end at which eigenfunctions are scaled. Tied ends have none, nor have two singular ones."""
        if isinstance(self.left_end, Periodic):
            return None
        for side in (LEFT, RIGHT):
            if side not in self.singular_ends:
                return side
            self._require_known_kind(side, "no rule for scaling an eigenfunction; keep away from that end")
        return None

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
        """This problem with another `q`, `interval`, `left`, `right`, `p`, `w` or `kinetic`.

        Ends that are tied, or are to be, are replaced together. A new `p` replaces `kinetic` too.
        """
        same = _Changes(q=self.q, interval=self.interval, w=self.w)
        if "p" not in changes:
            same |= _Changes(p=self._own_p, kinetic=self.kinetic)
        new_ends = [problem_end(changes[side], side) for side in (LEFT, RIGHT) if side in changes]
        if not (new_ends and any(isinstance(end, Periodic) for end in (self.left_end, *new_ends))):
            same |= _Changes(left=self.left_end, right=self.right_end)
        return Problem(**(same | changes))

    def shifted(self, constant: Exact) -> "Problem":
        """The problem with q + constant·w. Its eigenvalues move by the constant."""
        return self._with_fixed_ends("shifted").replace(q=self.q + exact(constant) * self.w)

    def _with_fixed_ends(self, how: str) -> "Problem":
        if any(isinstance(end, Robin) and end.varies for end in self.ends.values()):
            raise BadInput(f"a condition that depends on λ can't be {how}; state the new problem yourself")
        return self

    def flipped(self) -> "Problem":
        """The mirror image: q(a + b - x), with h and H exchanged. Its eigenvalues are the same.

        On an infinite interval it is q(-x).
        """
        if is_infinite(self.a) or is_infinite(self.b):
            x, interval = -X, (negated(self.b), negated(self.a))
        else:
            x, interval = self.a + self.b - X, self.interval
        q, p, w = self.coefficients._replace(p=self._own_p).at(x)
        left, right = self.right_end, self.left_end
        if isinstance(left, Periodic):
            left = right = Periodic(left.sign, -left.angle)
        return self.replace(q=q, interval=interval, left=left, right=right, p=p, w=w, kinetic=self.kinetic)

    def rescaled(self, a: Exact, b: Exact) -> "Problem":
        """The problem on [a, b]. With s = old length / new length, q and λ gain s², and h and H gain s."""
        start, end = span((a, b))
        if is_infinite(self.a) or is_infinite(self.b):
            raise BadInput("an infinite interval can't be rescaled to a finite one; change the variable in q")
        s = (self._with_fixed_ends("rescaled").b - self.a) / (end - start)
        q, p, w = self.coefficients._replace(p=self._own_p).at(self.a + s * (X - start))
        left, right = self.left_end.rescaled(s), self.right_end.rescaled(s)
        return self.replace(
            q=s**2 * q, interval=(start, end), left=left, right=right, p=p, w=w, kinetic=self.kinetic
        )

    def command_line(self) -> str:
        """The options that describe this problem to a `refweyl` command, quoted for a shell."""
        return " ".join(f"--{name}={shlex.quote(text)}" for name, text in self.as_options().items())

    def as_options(self) -> dict[str, str]:
        """Return those options by name. No option takes `kinetic` itself, so h and H take it in as p does."""
        problem = self
        if self.kinetic:
            left, right = (end.rescaled(self.kinetic) for end in (self.left_end, self.right_end))
            problem = self.replace(p=self.p, left=left, right=right)
        ends = {LEFT: problem.left_end, RIGHT: problem.right_end}
        options = {"q": self.q, "interval": f"{self.a},{self.b}", **ends, **problem._p_and_w}
        return {name: str(value) for name, value in options.items()}

    @property
    def _own_p(self) -> Potential:
        """p without `kinetic`."""
        return self.p / self.kinetic if self.kinetic else self.p

    @property
    def _p_and_w(self) -> dict[str, Potential]:
        """Those that are not 1."""
        return {name: one for name, one in (("p", self._own_p), ("w", self.w)) if one != ONE}

    def __repr__(self) -> str:
        ends = f"left={_quoted(self.left_end)}, right={_quoted(self.right_end)}"
        more = "".join(f", {name}={one!r}" for name, one in self._p_and_w.items())
        more += f", kinetic={self.kinetic!r}" if self.kinetic else ""
        return f"Problem(q={self.q!r}, interval={self.interval!r}, {ends}{more})"


def stated_problem(
    q: AnyPotential,
    *,
    interval: AnyInterval | None = None,
    left: AnyEnd = None,
    right: AnyEnd = None,
    p: AnyPotential | None = None,
    w: AnyPotential | None = None,
    kinetic: Exact | None = None,
) -> Problem:
    """As `Problem`, but an end that is None is not given, as with the options of a command."""
    first, last = (_NOT_GIVEN if end is None else end for end in (left, right))
    return Problem(q, interval=interval, left=first, right=last, p=p, w=w, kinetic=kinetic)


def _quoted(end: KnownEnd) -> str:
    return repr(end.constant if isinstance(end, Robin) else str(end))


def require_problem(problem: Problem) -> Problem:
    """Return `problem`, which must be a `Problem`."""
    if not isinstance(problem, Problem):
        raise BadInput(f"a Problem is needed, not a {type(problem).__name__}; make one with Problem(q)")
    return problem


def require_real(problem: Problem, what: str) -> Problem:
    """Return `problem`, which must be self-adjoint, for `what`."""
    if require_problem(problem).is_complex:
        raise BadInput(
            f"for {what}, q, h and H must be real, and no end may be outgoing or depend on λ. A complex "
            "problem has only its eigenvalues, Δ, M and m"
        )
    return problem


def require_standard(problem: Problem, what: str) -> Problem:
    """Return `problem`, which must be of the paper's kind, for `what`: p = w = 1, and two regular ends."""
    if not require_real(problem, what).coefficients.is_standard:
        raise BadInput(f"{what} needs p = w = 1; `refweyl.reductions` has transformations to that form")
    if problem.deltas:
        raise BadInput(f"{what} needs a q without deltas; take a narrow bump in the place of each")
    for (side, kind), end in zip(problem.regularity.items(), problem.interval, strict=True):
        if is_infinite(end):
            raise BadInput(f"{what} needs a finite interval, and the {side} end is {end}")
        if kind != Regularity.REGULAR:
            raise BadInput(
                f"q is not square-integrable at x = {end}, or too nearly so, for {what}; "
                "change q, or keep the interval away from that point"
            )
    return require_separated(problem, what)


def require_separated(problem: Problem, what: str) -> Problem:
    """Return `problem`, which must have a condition of its own at each end, for `what`."""
    if isinstance(require_problem(problem).left_end, Periodic):
        raise BadInput(f"{what} needs a condition at each end, and this problem is {problem.left_end}")
    return problem

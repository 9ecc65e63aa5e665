"""The solver under test, and how far each of its answers may be from the truth."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI, Expression
from refweyl.limits import MAX_DIGITS, MAX_TERMS, MIN_DIGITS, require_count
from refweyl.model.ends import Robin
from refweyl.model.interval import is_infinite
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import MpNumber

SolverFunction: TypeAlias = Callable[..., Any]
"""A function of the user's. `Probe` checks what it returns."""

_SPARE_DIGITS = 3
"""The reference has this many digits beyond the tolerance, so that its own error hardly widens a test."""
_COMPARISON_DIGITS = 15
"""The comparisons carry this many more still, so that their rounding can be ignored."""


@dataclass(frozen=True)
class Solver:
    """Functions to test, any of which may be left out, and the accuracy that they promise.

    Each takes a `Problem` first; `in_floats` turns that into floats. Numbers may come back as floats,
    NumPy or mpmath numbers, decimal strings or `Estimate`s. A function that doesn't cover some problem
    raises `NotImplementedError`, and that problem is passed over.

    - `eigenvalues(problem, indices)` and `norming_constants(problem, indices)`: one number for each index.
    - `weyl(problem, points)`: M at each complex point.
    - `phi(problem, z, xs)`: the pair (φ, φ') at each x, for real z.
    - `coefficients(problem, x, terms)`: the lists of β_n(x) and of γ_n(x), for n below `terms`.
    - `recover(data)`: from the two spectra in a `WeylData`, an object with `h`, `H` and a function `q`.

    An eigenvalue may be off by `tolerance`·max(|λ|, (π/length)²). The first `count` eigenvalues are tested.

    >>> free = Solver(lambda problem, indices: [n * n for n in indices], tolerance=1e-12)
    >>> free.provides
    ('eigenvalues',)
    """

    eigenvalues: SolverFunction | None = None
    _: KW_ONLY
    tolerance: Exact
    count: int = 8
    norming_constants: SolverFunction | None = None
    weyl: SolverFunction | None = None
    phi: SolverFunction | None = None
    coefficients: SolverFunction | None = None
    recover: SolverFunction | None = None

    def __post_init__(self) -> None:
        require_count("count", self.count, 2, MAX_TERMS)
        tolerance, least = exact(self.tolerance).rational, MAX_DIGITS - _SPARE_DIGITS
        if tolerance is None or not Fraction(1, 10**least) <= tolerance < 1:
            raise BadInput(f"the tolerance must be from 1e-{least} to below 1, not {self.tolerance!r}")
        if not self.provides:
            raise BadInput("give a function to test, such as Solver(eigenvalues, tolerance=1e-8)")
        for name in self.provides:
            if not callable(getattr(self, name)):
                raise BadInput(f"{name} must be a function, not {getattr(self, name)!r}")

    @property
    def provides(self) -> tuple[str, ...]:
        """The names of the functions that were given."""
        names = (field.name for field in fields(self) if field.name not in ("tolerance", "count"))
        return tuple(name for name in names if getattr(self, name) is not None)


def as_python(problem: Problem) -> str:
    """The call that makes this problem. Unlike the repr, it is never abridged."""
    interval = str(problem.a), str(problem.b)
    ends = f"left={str(problem.left_end)!r}, right={str(problem.right_end)!r}"
    others = "".join(
        f", {name}={str(one)!r}" for name, one in (("p", problem.p), ("w", problem.w)) if one != 1
    )
    return f"Problem(q={str(problem.q)!r}, interval={interval!r}, {ends}{others})"


class Violation(Exception):
    """What a property raises when it doesn't hold."""


class Toleranced(NamedTuple):
    """A number from the solver, and the error that its tolerance allows."""

    value: MpNumber
    slack: MpNumber

    def mapped(self, factor: MpNumber | float = 1, offset: float = 0) -> "Toleranced":
        """factor·value + offset."""
        return Toleranced(factor * self.value + offset, abs(factor * self.slack))

    def times(self, other: "Toleranced") -> "Toleranced":
        """The product. For errors δa and δb it may err by δa·|b| + δb·(|a| + δa)."""
        slack = self.slack * abs(other.value) + other.slack * (abs(self.value) + self.slack)
        return Toleranced(self.value * other.value, slack)


class Probe:
    """Calls a solver, checks the shape of what comes back, and attaches the allowed error to each number."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        tolerance = exact(solver.tolerance).rational or Fraction(1)
        self.wanted_digits = math.ceil(
            math.log10(tolerance.denominator) - math.log10(tolerance.numerator) - 1e-9
        )
        self.digits = max(MIN_DIGITS, self.wanted_digits + _SPARE_DIGITS)
        self.mp = mpmath.mp.clone()
        self.mp.dps = self.digits + _COMPARISON_DIGITS
        self.tolerance = self.constant(exact(solver.tolerance))

    def constant(self, expression: Expression) -> MpNumber:
        """An exact number, at the precision of the comparisons."""
        with working(self.mp.prec) as ar:
            return self.mp.convert(ar.export(value(ar, expression)))

    def given(self, number: MpNumber | float, slack: float = 0) -> Toleranced:
        """A number that a theorem gives, to compare the solver's with."""
        return Toleranced(self.mp.convert(number), self.mp.convert(slack))

    def unit(self, problem: Problem) -> MpNumber:
        """π/length: the natural size of h, of √λ and of 1/M. On an infinite interval it is 1."""
        if any(map(is_infinite, problem.interval)):
            return self.mp.one
        return self.constant(PI / (problem.b - problem.a))

    def call(self, name: str, *arguments: object) -> Any:
        """Call one of the solver's functions. A crash is a failure, to be shrunk like any other."""
        try:
            result = getattr(self.solver, name)(*arguments)
            return list(result) if name != "recover" else result
        except NotImplementedError:
            raise
        except Exception as error:
            subject = as_python(arguments[0]) if isinstance(arguments[0], Problem) else repr(arguments[0])
            raise Violation(f"{name} raised {type(error).__name__}: {error}, on {subject}") from error

    def numbers(self, name: str, found: Iterable[object], count: int, *, real: bool = True) -> list[MpNumber]:
        """`count` finite numbers, exactly as the solver gave them."""
        try:
            values = [self.mp.convert(item.value if isinstance(item, Estimate) else item) for item in found]
        except (TypeError, ValueError, AttributeError):
            raise Violation(f"{name} should give numbers, and gave {found!r}") from None
        if len(values) != count:
            raise Violation(f"{name} gave {len(values)} numbers where {count} were asked for")
        for item in values:
            if not self.mp.isfinite(item) or (real and item.imag):
                raise Violation(f"{name} gave {item}, which is not a finite{' real' * real} number")
        return [item.real for item in values] if real else values

    def eigenvalues(self, problem: Problem, indices: Sequence[int] | None = None) -> list[Toleranced]:
        """The eigenvalues with these indices; by default the first `count`."""
        indices = list(range(self.solver.count) if indices is None else indices)
        floor = self.unit(problem) ** 2
        found = self.numbers("eigenvalues", self.call("eigenvalues", problem, indices), len(indices))
        return [Toleranced(lam, self.tolerance * max(abs(lam), floor)) for lam in found]

    def norming_constant(
        self, problem: Problem, index: int, eigenvalue: Toleranced, gap: MpNumber
    ) -> Toleranced:
        """α_index. Its relative error may be the tolerance, plus the eigenvalue's error over the gap."""
        (alpha,) = self.numbers("norming_constants", self.call("norming_constants", problem, [index]), 1)
        return Toleranced(alpha, abs(alpha) * (self.tolerance + eigenvalue.slack / gap))

    def weyl(self, problem: Problem, points: Sequence[complex]) -> list[Toleranced]:
        """M off the real axis. As |M'| ≤ |M/Im z|, this also allows z the error of an eigenvalue."""
        floor = self.unit(problem) ** 2
        found = self.numbers("weyl", self.call("weyl", problem, list(points)), len(points), real=False)
        return [
            Toleranced(M, self.tolerance * abs(M) * (1 + max(self.mp.convert(abs(z)), floor) / abs(z.imag)))
            for z, M in zip(points, found, strict=True)
        ]

    def phi(self, problem: Problem, z: float, x: float) -> tuple[Toleranced, Toleranced]:
        """φ and φ'.

        With k = π/length + √|z|, the amplitude of φ is |φ| + |φ'|/k, and its phase grows to about k·length.
        φ may err by tolerance·(the larger amplitude at a or x)·k·length/π, and φ' by k times that.
        """
        pairs = self.call("phi", problem, z, [x])
        if len(pairs) != 1:
            raise Violation(f"phi gave {len(pairs)} items for one x, where it should give one pair (φ, φ')")
        y, slope = self.numbers("phi", pairs[0], 2)
        unit = self.unit(problem)
        k = unit + self.mp.sqrt(abs(z))
        end = problem.left_end
        start = 1 + abs(self.constant(end.constant)) / k if isinstance(end, Robin) else 1 / k
        slack = self.tolerance * max(start, abs(y) + abs(slope) / k) * k / unit
        return Toleranced(y, slack), Toleranced(slope, k * slack)

    def coefficients(self, problem: Problem, count: int, x: float) -> list[list[Toleranced]]:
        """The β_n(x) and the γ_n(x). Each may err by the tolerance times the largest of its kind."""
        lists = self.call("coefficients", problem, x, count)
        if len(lists) != 2:
            raise Violation("coefficients should give two lists, the β_n and the γ_n")
        answers = []
        for found, floor in zip(lists, (self.mp.one, self.unit(problem)), strict=True):
            values = self.numbers("coefficients", found, count)
            slack = self.tolerance * max(floor, *map(abs, values))
            answers.append([Toleranced(item, slack) for item in values])
        return answers

    def show(self, number: MpNumber) -> str:
        """A number, to a little more than the digits that the solver promises."""
        return self.mp.nstr(self.mp.convert(number), self.wanted_digits + _SPARE_DIGITS)

    def require_equal(self, what: str, found: Toleranced, expected: Toleranced) -> None:
        """Fail unless the two agree within their allowed errors."""
        distance, allowed = abs(found.value - expected.value), found.slack + expected.slack
        if distance > allowed:
            raise Violation(
                f"{what} is {self.show(found.value)}, and should be {self.show(expected.value)}: "
                f"off by {self.mp.nstr(distance, 2)}, where {self.mp.nstr(allowed, 2)} is allowed"
            )

    def require_all_equal(
        self, what: str, found: Sequence[Toleranced], expected: Sequence[Toleranced]
    ) -> None:
        """The same for two lists. `what` holds {} where the place in the list goes."""
        for place, pair in enumerate(zip(found, expected, strict=True)):
            self.require_equal(what.format(place), *pair)

    def require_ordered(self, what: str, lower: Toleranced, upper: Toleranced) -> None:
        """Fail unless lower ≤ upper within their allowed errors."""
        if lower.value - upper.value > lower.slack + upper.slack:
            raise Violation(f"{what} should hold, but {self.show(lower.value)} > {self.show(upper.value)}")

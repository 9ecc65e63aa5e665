"""The solver under test, and how far each of its answers may be from the truth."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI, Expression
from refweyl.limits import MAX_DIGITS, MAX_TERMS, MIN_DIGITS, require_count
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working
from refweyl.numerics.precision import Estimate

Function = Callable[..., Any]
_SPARE_DIGITS = 3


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

    eigenvalues: Function | None = None
    _: KW_ONLY
    tolerance: Exact
    count: int = 8
    norming_constants: Function | None = None
    weyl: Function | None = None
    phi: Function | None = None
    coefficients: Function | None = None
    recover: Function | None = None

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


class Violation(Exception):
    """What a property raises when it doesn't hold."""


class Answer(NamedTuple):
    """A number from the solver, and the error that its tolerance allows."""

    value: Any
    slack: Any

    def mapped(self, factor: Any = 1, offset: Any = 0) -> "Answer":
        """factor·value + offset."""
        return Answer(factor * self.value + offset, abs(factor) * self.slack)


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
        self.mp.dps = self.digits + 15
        self.tolerance = self.constant(exact(solver.tolerance))

    def constant(self, expression: Expression) -> Any:
        """An exact number, at the precision of the comparisons."""
        with working(self.mp.prec) as ar:
            return self.mp.convert(ar.export(value(ar, expression)))

    def unit(self, problem: Problem) -> Any:
        """π/length: the natural size of h, of √λ and of 1/M."""
        return self.constant(PI / (problem.b - problem.a))

    def call(self, name: str, *arguments: Any) -> Any:
        """Call one of the solver's functions. A crash is a failure, to be shrunk like any other."""
        try:
            result = getattr(self.solver, name)(*arguments)
            return list(result) if name != "recover" else result
        except NotImplementedError:
            raise
        except Exception as error:
            raise Violation(f"{name} raised {type(error).__name__}: {error}, on {arguments[0]!r}") from error

    def numbers(self, name: str, found: Iterable[Any], count: int, *, real: bool = True) -> list[Any]:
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

    def eigenvalues(self, problem: Problem, indices: Sequence[int] | None = None) -> list[Answer]:
        """The eigenvalues with these indices; by default the first `count`."""
        indices = list(range(self.solver.count) if indices is None else indices)
        floor = self.unit(problem) ** 2
        found = self.numbers("eigenvalues", self.call("eigenvalues", problem, indices), len(indices))
        return [Answer(lam, self.tolerance * max(abs(lam), floor)) for lam in found]

    def norming_constant(self, problem: Problem, index: int, eigenvalue: Answer, gap: Any) -> Answer:
        """α_index. Its relative error may be the tolerance, plus the eigenvalue's error over the gap."""
        (alpha,) = self.numbers("norming_constants", self.call("norming_constants", problem, [index]), 1)
        return Answer(alpha, abs(alpha) * (self.tolerance + eigenvalue.slack / gap))

    def weyl(self, problem: Problem, points: Sequence[complex]) -> list[Answer]:
        """M off the real axis. As |M'| ≤ |M/Im z|, this also allows z the error of an eigenvalue."""
        floor = self.unit(problem) ** 2
        found = self.numbers("weyl", self.call("weyl", problem, list(points)), len(points), real=False)
        return [
            Answer(M, self.tolerance * abs(M) * (1 + max(abs(z), floor) / abs(z.imag)))
            for z, M in zip(points, found, strict=True)
        ]

    def phi(self, problem: Problem, z: float, x: float) -> tuple[Answer, Answer]:
        """φ and φ'. Each may err by the tolerance times the larger amplitude at a or x, and the phase."""
        pairs = self.call("phi", problem, z, [x])
        if len(pairs) != 1:
            raise Violation(f"phi gave {len(pairs)} items for one x, where it should give one pair (φ, φ')")
        y, slope = self.numbers("phi", pairs[0], 2)
        unit = self.unit(problem)
        k = unit + self.mp.sqrt(abs(z))
        start = 1 / k if problem.left is None else 1 + abs(self.constant(problem.left)) / k
        slack = self.tolerance * max(start, abs(y) + abs(slope) / k) * k / unit
        return Answer(y, slack), Answer(slope, k * slack)

    def coefficients(self, problem: Problem, count: int, x: float) -> list[list[Answer]]:
        """The β_n(x) and the γ_n(x). Each may err by the tolerance times the largest of its kind."""
        lists = self.call("coefficients", problem, x, count)
        if len(lists) != 2:
            raise Violation("coefficients should give two lists, the β_n and the γ_n")
        answers = []
        for found, floor in zip(lists, (1, self.unit(problem)), strict=True):
            values = self.numbers("coefficients", found, count)
            slack = self.tolerance * max(floor, *map(abs, values))
            answers.append([Answer(item, slack) for item in values])
        return answers

    def show(self, number: Any) -> str:
        """A number, to a little more than the digits that the solver promises."""
        return self.mp.nstr(self.mp.convert(number), self.wanted_digits + _SPARE_DIGITS)

    def require_equal(self, what: str, found: Answer, expected: Answer) -> None:
        """Fail unless the two agree within their allowed errors."""
        distance, allowed = abs(found.value - expected.value), found.slack + expected.slack
        if distance > allowed:
            raise Violation(
                f"{what} is {self.show(found.value)}, and should be {self.show(expected.value)}: "
                f"off by {self.mp.nstr(distance, 2)}, where {self.mp.nstr(allowed, 2)} is allowed"
            )

    def require_all_equal(self, what: str, found: Sequence[Answer], expected: Sequence[Answer]) -> None:
        """The same for two lists. `what` holds {} where the place in the list goes."""
        for place, pair in enumerate(zip(found, expected, strict=True)):
            self.require_equal(what.format(place), *pair)

    def require_ordered(self, what: str, lower: Answer, upper: Answer) -> None:
        """Fail unless lower ≤ upper within their allowed errors."""
        if lower.value - upper.value > lower.slack + upper.slack:
            raise Violation(f"{what} should hold, but {self.show(lower.value)} > {self.show(upper.value)}")

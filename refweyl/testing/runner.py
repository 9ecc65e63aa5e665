"""The list of properties, and the search for a problem on which one fails."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import TypeAlias
from unittest import SkipTest

import hypothesis
from hypothesis import HealthCheck, Phase
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable

from refweyl.errors import BadInput
from refweyl.expressions.expression import Expression
from refweyl.expressions.node import BRANCHING
from refweyl.limits import MAX_ROWS, require_count
from refweyl.model.ends import DIRICHLET, LEFT, NEUMANN, RIGHT, Side
from refweyl.model.interval import is_infinite
from refweyl.model.problem import Problem, require_problem, require_separated, require_standard
from refweyl.progress import notice
from refweyl.testing import reference, solutions, spectral, strategies
from refweyl.testing.solver import Probe, Solver, Violation, as_python

Problems: TypeAlias = st.SearchStrategy[Problem]


class PropertyFailure(AssertionError):
    """The property `name` fails on `problem`, for `reason`. The message has lines to paste."""

    def __init__(self, name: str, problem: Problem, arguments: tuple[object, ...], reason: str) -> None:
        super().__init__(name, problem, arguments, reason)
        self.name, self.problem, self.arguments, self.reason = name, problem, arguments, reason
        self._raised = False
        """Whether the solver itself raised an exception."""

    def __repr__(self) -> str:
        return f"<PropertyFailure of {self.name} on {self.problem!r}>"

    def __str__(self) -> str:
        problem = as_python(self.problem)
        arguments = (repr(str(one) if isinstance(one, Expression) else one) for one in self.arguments)
        replay = ", ".join([repr(self.name), problem, *arguments])
        return (
            f"{self.name} fails: {self.reason}\n"
            f"The problem, in Python and in the shell:\n"
            f"    {problem}\n"
            f"    refweyl eigenvalues {self.problem.command_line()} --index 0-9\n"
            f"To repeat this one check:\n"
            f"    check(solver, {replay})"
        )


def _require_finite(problem: Problem, what: str) -> None:
    if any(map(is_infinite, problem.interval)):
        raise BadInput(f"{what} needs a finite interval")


def _require_condition(side: Side, problem: Problem, what: str) -> None:
    if side in require_separated(problem, what).singular_ends:
        raise BadInput(f"{what} needs a condition at the {side} end, and that end is singular")


_AT_LEFT, _AT_RIGHT = (partial(_require_condition, side) for side in (LEFT, RIGHT))


@dataclass(frozen=True)
class _Property:
    """`test(probe, problem, *arguments)`. It applies to a solver with all the functions in one of `needs`.

    `requires` refuses a problem for which it is no theorem.
    """

    test: Callable[..., None]
    needs: tuple[str, ...]
    arguments: tuple[st.SearchStrategy[object], ...] = ()
    robin_left: bool = False
    problems: Problems | None = None
    requires: Callable[[Problem, str], object] | None = None

    def check_scope(self, problem: Problem, name: str) -> None:
        if requires := self.requires or (_AT_LEFT if self.robin_left else None):
            requires(problem, name)

    def applies_to(self, solver: Solver) -> bool:
        return any(set(names.split()) <= set(solver.provides) for names in self.needs)


_POINTS = strategies.point_sets()
_CONSTANT = strategies.numbers(-20, 20).filter(bool).map(float)
_STEP = strategies.numbers(0, 4).filter(bool).map(float)
_REAL_POINT = strategies.numbers(-20, 100).map(float)
_INDEX = st.integers(0, 7)
_FRACTION = st.sampled_from((0.5, 0.75, 0.25, 0.96875, 0.0625))
_FACTOR = st.sampled_from((2.0, 0.5, 3.0, 0.75, 1.0, 10.0))
_START = st.sampled_from((0.0, 1.0, -3.0))
_BUMP = st.sampled_from(("x", "sin(pi*x)^2", "(1 - x)^2", "exp(-20*(x - 1/4)^2)"))
_GENTLE = strategies.problems(strategies.smooth_potentials(size=1))
_SPECTRUM, _WEYL, _EITHER = ("eigenvalues",), ("weyl",), ("eigenvalues", "weyl")

_PROPERTIES = {
    "interlacing": _Property(spectral.interlacing, _SPECTRUM, (strategies.ends(),), requires=_AT_LEFT),
    "shift": _Property(spectral.shift, _EITHER, (_CONSTANT, _POINTS)),
    "flip": _Property(spectral.flip, _SPECTRUM),
    "rescaling": _Property(spectral.rescaling, _EITHER, (_FACTOR, _START, _POINTS), requires=_require_finite),
    "monotone_in_q": _Property(spectral.monotone_in_q, _SPECTRUM, (_STEP, _BUMP), requires=_require_finite),
    "monotone_in_h": _Property(spectral.monotone_in_h, _SPECTRUM, (_STEP,), requires=_AT_LEFT),
    "monotone_in_H": _Property(spectral.monotone_in_H, _SPECTRUM, (_STEP,), requires=_AT_RIGHT),
    "asymptotics": _Property(spectral.asymptotics, _SPECTRUM, requires=require_standard),
    "herglotz": _Property(spectral.herglotz, _WEYL, (_POINTS,), robin_left=True),
    "conjugate_symmetry": _Property(spectral.conjugate_symmetry, _WEYL, (_POINTS,), robin_left=True),
    "left_constant": _Property(spectral.left_constant, _WEYL, (_STEP, _POINTS), robin_left=True),
    "residues": _Property(
        spectral.residues, ("eigenvalues norming_constants weyl",), (_INDEX,), robin_left=True
    ),
    "wronskian": _Property(
        solutions.wronskian, ("phi",), (_REAL_POINT, _FRACTION), requires=require_standard
    ),
    "coefficient_decay": _Property(
        solutions.coefficient_decay,
        ("coefficients",),
        (_FRACTION,),
        robin_left=True,
        requires=require_standard,
    ),
    "round_trip": _Property(
        solutions.round_trip, ("recover",), robin_left=True, problems=_GENTLE, requires=require_standard
    ),
    "eigenvalues_agree": _Property(reference.eigenvalues_agree, _SPECTRUM),
    "norming_constants_agree": _Property(
        reference.norming_constants_agree, ("norming_constants",), (_INDEX,), requires=require_separated
    ),
    "weyl_agrees": _Property(reference.weyl_agrees, _WEYL, (_POINTS,), robin_left=True),
    "phi_agrees": _Property(
        reference.phi_agrees, ("phi",), (_REAL_POINT, _FRACTION), requires=require_standard
    ),
    "coefficients_agree": _Property(
        reference.coefficients_agree,
        ("coefficients",),
        (_FRACTION,),
        robin_left=True,
        requires=require_standard,
    ),
}

_FIXED = {
    "a jump": Problem("0 if x < sqrt(2) else 12", left=1, right="dirichlet"),
    "a kink": Problem("8*abs(x - sqrt(3))", right=2),
    "a well": Problem("-30*exp(-2*(x - 3/2)^2)", left="-1/2"),
    "a cluster": Problem("200*cos(2*x)^2", left="dirichlet", right="dirichlet"),
}
"""What random draws may lack. The break points are irrational, so that no mesh meets them by chance."""

PROPERTIES: Mapping[str, str] = MappingProxyType(
    {name: entry.test.__doc__ or "" for name, entry in _PROPERTIES.items()}
)
"""The name and the statement of each property."""


def check(solver: Solver, name: str, problem: Problem, *arguments: object) -> None:
    """Test one property on one problem, as the last line of a failure does. Raises `PropertyFailure`.

    >>> free = Solver(lambda problem, indices: [n * n for n in indices], tolerance=1e-12)
    >>> check(free, "asymptotics", Problem(0))
    """
    __tracebackhide__ = True
    entry = _applicable(solver, name)
    if len(arguments) != len(entry.arguments):
        raise BadInput(
            f"{name} takes {len(entry.arguments)} arguments after the problem, not {len(arguments)}"
        )
    entry.check_scope(require_problem(problem), name)
    if entry.robin_left and problem.left_end == DIRICHLET:
        raise BadInput(f"{name} needs a finite h; give the left end a number")
    _run(Probe(solver), name, problem, arguments)


def falsify(
    solver: Solver, name: str, *, problems: Problems | None = None, examples: int = 25, seed: int = 0
) -> PropertyFailure | None:
    """Try the property on `examples` problems. Return its simplest failure, or None if it held on all.

    By default a jump, a kink, a well and a cluster are tried too, whatever the seed. What was tried goes to
    the logger `refweyl`, at the level INFO.
    If the solver covers none of the problems, then nothing was tested, and `unittest.SkipTest` is raised.

    The problems depend on `seed`, and on the constants that Hypothesis finds in your imported modules.
    It caches those in the folder `.hypothesis`. Use `check` to repeat a failure exactly.

    >>> free = Solver(lambda problem, indices: [n * n for n in indices], tolerance=1e-12)
    >>> print(falsify(free, "shift").reason)
    λ_0 for q + 1.0 is 0.0, and should be 1.0: off by 1.0, where 2.0e-12 is allowed
    """
    failure, tried = examine(solver, name, problems=problems, examples=examples, seed=seed)
    notice(f"{name} was tried on {tried}")
    return failure


def examine(
    solver: Solver, name: str, *, problems: Problems | None = None, examples: int = 25, seed: int = 0
) -> tuple[PropertyFailure | None, str]:
    """As `falsify`, and also what the property held on, in words."""
    entry, probe, drawn = _applicable(solver, name), Probe(solver), Counter[str]()
    chosen = entry.problems if problems is None else problems
    failure = _search(probe, name, strategies.problems() if chosen is None else chosen, examples, seed, drawn)
    tried = f"{drawn.total()} drawn problems"
    tried += f" ({', '.join(f'{count} {kind}' for kind, count in sorted(drawn.items()))})" * bool(drawn)
    if chosen is not None:
        return failure, tried
    if failure and failure.problem.q.mentions("x"):
        # Hypothesis seldom shrinks from one family of potentials into another, so look in the simplest too.
        with suppress(SkipTest):
            smooth = strategies.problems(strategies.smooth_potentials())
            other = _search(probe, name, smooth, examples, seed, Counter())
            return min(other or failure, failure, key=lambda found: len(as_python(found.problem))), tried
    fixed = []
    for kind, problem in _FIXED.items():
        with suppress(SkipTest):
            if failure := failure or _search(probe, name, st.just(problem), 1, seed, Counter()):
                break
            fixed.append(kind)
    return failure, ", ".join([tried, *fixed])


def applicable(solver: Solver) -> list[str]:
    """The properties that the solver's functions allow."""
    return [name for name, entry in _PROPERTIES.items() if entry.applies_to(solver)]


def _kind(problem: Problem) -> str:
    if any(node.operator in BRANCHING for node in problem.q.nodes()):
        return "with a jump or a kink"
    return "smooth" if problem.q.mentions("x") else "constant"


def _with_robin_left(problem: Problem) -> Problem:
    return problem.replace(left=NEUMANN) if problem.left_end == DIRICHLET else problem


def _search(
    probe: Probe, name: str, problems: Problems, examples: int, seed: int, drawn: Counter[str]
) -> PropertyFailure | None:
    """`drawn` counts the problems on which the property held, by their kind."""
    entry = _PROPERTIES[name]

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=require_count("examples", examples, 1, MAX_ROWS),
        database=None,
        deadline=None,
        derandomize=False,
        phases=(Phase.generate, Phase.shrink),
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @hypothesis.given(problems, st.tuples(*entry.arguments))
    def search(problem: Problem, arguments: tuple[object, ...]) -> None:
        try:
            entry.check_scope(require_problem(problem), name)
        except BadInput:
            hypothesis.reject()
        problem = _with_robin_left(problem) if entry.robin_left else problem
        try:
            _run(probe, name, problem, arguments)
        except NotImplementedError:
            hypothesis.reject()
        drawn[_kind(problem)] += 1

    try:
        search()
    except PropertyFailure as failure:
        failure.__notes__ = []  # Hypothesis's own account would say the same at greater length.
        return failure.with_traceback(None)
    except Unsatisfiable:
        raise SkipTest(
            f"{name} was not tested: the solver or the property covers none of those drawn"
        ) from None
    return None


def suite(
    solver: Solver,
    *,
    problems: Problems | None = None,
    examples: int = 25,
    seed: int = 0,
    skip: Iterable[str] = (),
) -> type:
    """A pytest class with a test for each property that applies to `solver`, less those named in `skip`.

    Assign it to a name that starts with Test. The other options are those of `falsify`.

    >>> TestMine = suite(Solver(weyl=lambda problem, points: points, tolerance=1e-8), skip=["shift"])
    >>> [name for name in vars(TestMine) if name.startswith("test_")][:3]
    ['test_rescaling', 'test_herglotz', 'test_conjugate_symmetry']
    """
    skipped = [_find(name) for name in ([skip] if isinstance(skip, str) else skip)]
    _require_solver(solver)
    require_count("examples", examples, 1, MAX_ROWS)

    def method(name: str) -> Callable[[object], None]:
        def test(self: object) -> None:
            __tracebackhide__ = True
            failure, tried = examine(solver, name, problems=problems, examples=examples, seed=seed)
            vars(test)["refweyl_tried"] = tried  # The pytest plugin prints it.
            if failure:
                raise failure

        test.__doc__ = PROPERTIES[name]
        return test

    names = [name for name in applicable(solver) if _PROPERTIES[name] not in skipped]
    return type("TestSolver", (), {f"test_{name}": method(name) for name in names})


def _run(probe: Probe, name: str, problem: Problem, arguments: tuple[object, ...]) -> None:
    __tracebackhide__ = True
    try:
        _PROPERTIES[name].test(probe, problem, *arguments)
    except Violation as violation:
        failure = PropertyFailure(name, problem, arguments, str(violation))
        failure._raised = violation.__cause__ is not None
        raise failure from violation.__cause__


def _find(name: str) -> _Property:
    if name not in _PROPERTIES:
        raise BadInput(f"no property is called {name!r}; there are {', '.join(_PROPERTIES)}")
    return _PROPERTIES[name]


def _require_solver(solver: object) -> None:
    if not isinstance(solver, Solver):
        raise BadInput("wrap the function with its tolerance: Solver(eigenvalues, tolerance=1e-8)")


def _applicable(solver: Solver, name: str) -> _Property:
    entry = _find(name)
    _require_solver(solver)
    if not entry.applies_to(solver):
        needs = " or ".join(names.replace(" ", ", ") for names in entry.needs)
        raise BadInput(f"{name} needs a Solver with {needs}")
    return entry

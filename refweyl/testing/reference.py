"""refweyl as a `Solver`, and the properties that compare another solver with it."""

from collections.abc import Sequence
from functools import lru_cache, partial

import refweyl
from refweyl.errors import DigitsNotReached
from refweyl.model.problem import Problem
from refweyl.series import coefficients
from refweyl.testing.solutions import place_in
from refweyl.testing.solver import Probe, Solver, Toleranced
from refweyl.testing.spectral import isolated_eigenvalue


def reference_solver(digits: int, count: int = 8) -> Solver:
    """refweyl's direct solver and series, which promise one unit in the last of their `digits`."""
    return Solver(
        partial(refweyl.eigenvalues, digits=digits),
        tolerance=f"1e-{digits - 1}",
        count=count,
        norming_constants=partial(refweyl.norming_constants, digits=digits),
        weyl=partial(refweyl.weyl, digits=digits),
        phi=partial(refweyl.phi, digits=digits),
        coefficients=partial(coefficients, digits=digits),
    )


class _Reference(Probe):
    """Where refweyl has no answer, that is no fault of the solver under test."""

    def call(self, name: str, *arguments: object) -> list[object]:
        try:
            return list(getattr(self.solver, name)(*arguments))
        except DigitsNotReached as error:
            raise NotImplementedError(f"refweyl has no value to compare with: {error}") from error


@lru_cache(maxsize=1)
def _reference(probe: Probe) -> Probe:
    return _Reference(reference_solver(probe.digits, probe.solver.count))


def eigenvalues_agree(probe: Probe, problem: Problem) -> None:
    """The eigenvalues are those of refweyl."""
    probe.require_all_equal("λ_{}", probe.eigenvalues(problem), _reference(probe).eigenvalues(problem))


def norming_constants_agree(probe: Probe, problem: Problem, index: int) -> None:
    """A norming constant is that of refweyl."""
    eigenvalue, gap = isolated_eigenvalue(_reference(probe), problem, index)
    allowed = Toleranced(eigenvalue.value, eigenvalue.slack * probe.tolerance / _reference(probe).tolerance)
    found = probe.norming_constant(problem, index, allowed, gap)
    probe.require_equal(
        f"α_{index}", found, _reference(probe).norming_constant(problem, index, eigenvalue, gap)
    )


def weyl_agrees(probe: Probe, problem: Problem, points: Sequence[complex]) -> None:
    """M is that of refweyl."""
    probe.require_all_equal(
        "M at point {}", probe.weyl(problem, points), _reference(probe).weyl(problem, points)
    )


def phi_agrees(probe: Probe, problem: Problem, z: float, fraction: float) -> None:
    """φ and φ' are those of refweyl."""
    x = place_in(problem, fraction)
    pairs = zip(("φ", "φ'"), probe.phi(problem, z, x), _reference(probe).phi(problem, z, x), strict=True)
    for name, found, expected in pairs:
        probe.require_equal(f"{name}({x!r})", found, expected)


def coefficients_agree(probe: Probe, problem: Problem, fraction: float) -> None:
    """β_n and γ_n are those of refweyl."""
    x, count = place_in(problem, fraction), probe.solver.count
    lists = zip(
        "βγ",
        probe.coefficients(problem, count, x),
        _reference(probe).coefficients(problem, count, x),
        strict=True,
    )
    for name, found, expected in lists:
        probe.require_all_equal(f"{name}_{{}}({x!r})", found, expected)

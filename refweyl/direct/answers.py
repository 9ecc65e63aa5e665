"""Results of the direct problem: proved where that can be done, and else estimated by the solver."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from refweyl.direct.continuum import LevelCount, count_levels
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.scales import AtAPoint
from refweyl.errors import DigitsNotReached
from refweyl.expressions.expression import Expression
from refweyl.limits import require_digits
from refweyl.model.problem import Problem, require_problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.backends import backend_name
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, reach
from refweyl.progress import track

if TYPE_CHECKING:
    from refweyl.direct.proving.bounds import Job

WITHOUT_FLINT = "only the back end flint, which needs python-flint, gives proofs"
_ONLY_SAMPLED = "the table only samples a curve; name its interpolation, and that defines the problem"
_MORE_BITS = 32

Compute = Callable[[Arithmetic], Sequence[Measured]]


@dataclass(frozen=True)
class Request:
    """What a caller asks of any direct function. With `prove`, an estimate is refused."""

    what: str
    problem: Problem
    digits: int
    backend: str | None
    prove: bool

    def answers(
        self, count: int, solver: Callable[[Sequence[int]], Compute], job: Callable[[], "Job"] | str
    ) -> tuple[Estimate, ...]:
        """The results for `count` items, one item after another. `solver` computes those of some items.

        `job` makes the proofs, or says why there are none.
        """
        digits, found = require_digits(self.digits), dict[int, list[Estimate]]()
        job = self.obstacle or job
        obstacles, proofs, doubted = dict.fromkeys(range(count), str(job)), None, set[int]()
        if count and not isinstance(job, str):
            from refweyl.direct.proving.bounds import prove

            proofs = prove(made := job(), count, digits)
            found, obstacles, doubted = proofs.results, proofs.obstacles, set(made.doubted)

        unproved = [item for item in range(count) if item not in found]
        if unproved and self.prove:
            raise self.unproved(obstacles[unproved[0]])
        asked = sorted({*unproved, *doubted})
        estimates = reach(solver(asked), digits, self.backend, self.what) if asked or not count else ()
        for position, item in enumerate(asked):
            width = len(estimates) // len(asked)
            own = estimates[position * width : (position + 1) * width]
            if proofs:
                proofs.require_agreement(item, own)
            if item not in found:
                found[item] = [replace(one, obstacle=obstacles[item]) for one in own]
        return tuple(one for item in range(count) for one in found[item])

    def confirm(self, count: LevelCount) -> None:
        """Have the verifier repeat a count below a continuous spectrum, or else the solver with more bits."""
        if not (obstacle := self.obstacle):
            from refweyl.direct.proving.counts import confirm

            obstacle = confirm(self.problem, count)
        if obstacle and self.prove:
            raise self.unproved(obstacle)
        if obstacle and count_levels(self.problem, self.backend, extra_bits=_MORE_BITS)[:2] != count[:2]:
            raise DigitsNotReached("the eigenvalues can't be counted: the count changes with the precision")

    @property
    def obstacle(self) -> str:
        """Why no proof is tried, if none is."""
        if require_problem(self.problem).is_sampled:
            return _ONLY_SAMPLED
        return WITHOUT_FLINT if backend_name(self.backend) != "flint" else ""

    def unproved(self, obstacle: str) -> DigitsNotReached:
        """Return the error for a proof that was asked for and can't be given."""
        return DigitsNotReached(
            f"{self.what} could not be proved: {obstacle}. Don't ask for a proof, and an estimate is given"
        )

    def at_points(
        self,
        quantity: AtAPoint,
        solve: Callable[[PreparedProblem, Scalar], Sequence[Measured]],
        points: Sequence[Expression],
        places: Sequence[Expression] = (),
    ) -> tuple[Estimate, ...]:
        """For a quantity that one shot gives."""

        def compute(items: Sequence[int], ar: Arithmetic) -> list[Measured]:
            prepared = PreparedProblem(ar, self.problem, places, expected=len(items))
            return [
                one
                for item in track(items, f"values of {self.what}")
                for one in solve(prepared, prepared.point(points[item]))
            ]

        def job() -> "Job":
            from refweyl.direct.proving import jobs, values

            return values.Values(self.problem, points, places, solve, jobs.AT_A_POINT[quantity])

        return self.answers(len(points), lambda items: partial(compute, items), job)

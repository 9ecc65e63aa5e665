"""What the cases of all suites have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

from refweyl.golden.candidates import CandidateOutputs
from refweyl.golden.encoding import Json, input_hash
from refweyl.golden.report import Judgement
from refweyl.model.ends import Periodic
from refweyl.model.problem import Problem

FORMAT = "refweyl-suite"
ROUNDING = 1e-13
"""A relative error below this shows no order."""


@dataclass(frozen=True)
class Grade:
    """What is measured of one answer, besides its verdict. `needs` are the tags of its case.

    `digits` has the right digits by index. `errors` has the relative error at each resolution, and `order`
    is the power at which that falls. `scores` has, for an inverse problem, the mean error of q and the misfit
    (`q`, `misfit`), and those of refweyl (`own_q`, `own_misfit`).
    """

    needs: tuple[str, ...]
    digits: Mapping[int, float] = field(default_factory=dict)
    errors: Mapping[int, float] = field(default_factory=dict)
    order: float | None = None
    scores: Mapping[str, float | None] = field(default_factory=dict)
    _signs: frozenset[str] = field(default=frozenset(), repr=False)
    """What a hint may go by."""


class SuiteCase(ABC):
    """A `record` has an id, the tags `needs`, the `inputs` and the truth."""

    suite: ClassVar[str]
    needs_there_are: ClassVar[tuple[str, ...]]
    outputs: tuple[str, ...]
    optional: ClassVar[tuple[str, ...]] = ()

    def __init__(self, record: Json) -> None:
        self.record, self.needs = record, tuple(map(str, record["needs"]))
        self.task = self.suite
        """The name of the candidate's function."""
        self.id, self.hash = str(record["id"]), input_hash(self.suite, record["inputs"])
        if record.get("hash", self.hash) != self.hash:
            raise ValueError("its inputs don't match its hash")

    @cached_property
    def problem(self) -> Problem:
        """The true one."""
        return Problem(**(self.record.get("problem") or self.record["inputs"]["problem"]))

    @abstractmethod
    def put_to(self, function: Callable[..., object], **options: int) -> object:
        """Call the candidate's function."""

    @abstractmethod
    def error(self, answer: CandidateOutputs) -> float:
        """Relative to the natural scale. Raises `Malformed` if the answer can't be compared."""

    @abstractmethod
    def graded(self, answer: CandidateOutputs, claimed: float) -> tuple[Judgement, Grade]:
        """The verdict, for a code that claims this relative accuracy. It raises `Malformed` too."""


def problem_record(problem: Problem) -> Json:
    """The arguments of `Problem`, as text."""
    coefficients = {name: str(one) for name, one in problem.coefficients._asdict().items()}
    ends = {"left": str(problem.left_end)}
    if not isinstance(problem.left_end, Periodic):
        ends["right"] = str(problem.right_end)
    return {**coefficients, "interval": [str(end) for end in problem.interval], **ends}

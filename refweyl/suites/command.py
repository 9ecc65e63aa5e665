"""A solver in any language, over the line protocol that docs/any-solver.md defines."""

import os
import shlex
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from refweyl.errors import BadInput
from refweyl.golden.candidates import CandidateFailure
from refweyl.golden.encoding import Array
from refweyl.golden.stages import STAGES
from refweyl.model.ends import OUTGOING
from refweyl.model.problem import Problem
from refweyl.suites.inverse import KINDS, InverseData
from refweyl.suites.program import Gone, Program
from refweyl.testing.floats import FloatProblem, in_floats

VERSION = 1
_LONGEST_LIMIT = 10**6


class Command:
    """A program that answers requests on its standard input, as a candidate for any suite.

    `program` is a command line, which no shell sees, or a list of its words. It is started once, and again
    after a crash or after `time_limit` seconds on one request. Use it in a `with` block, or call `close`.
    """

    def __init__(self, program: str | os.PathLike[str] | Sequence[str], *, time_limit: float = 60) -> None:
        try:
            if isinstance(program, str):
                self._words = shlex.split(program, posix=os.name != "nt")
            else:
                self._words = (
                    [os.fspath(program)] if isinstance(program, os.PathLike) else list(map(str, program))
                )
        except ValueError as error:
            raise BadInput(f"can't read the command {program!r}: {error}") from None
        if not self._words:
            raise BadInput("the command is empty; name a program, such as ./solver")
        if not 0 < time_limit <= _LONGEST_LIMIT:
            raise BadInput(f"the time limit must be a positive number of seconds, not {time_limit}")
        self._time_limit, self._running = time_limit, [Program(self._words)]
        weakref.finalize(self, _close, self._running)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the program. A later request starts it again."""
        _close(self._running)

    def eigenvalues(self, problem: Problem, indices: Sequence[int], *, resolution: int = 0) -> Array:
        """The program's answer, so that `Solver(command.eigenvalues, tolerance=...)` tests it."""
        return self._of_problem("eigenvalues", "lam", problem, indices=indices, resolution=resolution)

    def eigenfunctions(
        self, problem: Problem, indices: Sequence[int], x: ArrayLike, *, resolution: int = 0
    ) -> Array:
        """The program's values at each x, for one index after another."""
        return self._of_problem("eigenfunctions", "y", problem, indices=indices, x=x, resolution=resolution)

    def elements(self, problem: Problem, indices: Sequence[int], power: int, *, resolution: int = 0) -> Array:
        """The program's matrix of x^power, row by row."""
        return self._of_problem(
            "elements", "elements", problem, indices=indices, power=power, resolution=resolution
        )

    def complex_eigenvalues(self, problem: Problem, box: Sequence[float], *, resolution: int = 0) -> Array:
        """The program's eigenvalues in the box (RE0, RE1, IM0, IM1)."""
        outgoing = [end == OUTGOING for end in problem.ends.values()]
        return self._of_problem(
            "complex-eigenvalues", "lam", problem, outgoing=outgoing, box=box, resolution=resolution
        )

    def _of_problem(self, task: str, output: str, problem: Problem, **asked: ArrayLike) -> Array:
        floats = in_floats(problem)
        ends = {"a": floats.a, "b": floats.b, "h": floats.h, "H": floats.H, "tie": floats.tie}
        singular = [side in problem.singular_ends for side in ("left", "right")]
        outputs = self._ask(task, {**ends, "singular": singular, "breaks": floats.breaks, **asked}, floats)
        if output not in outputs:
            raise CandidateFailure(f"the answer has no line '{output}'")
        return outputs[output].ravel()

    def inverse(self, data: InverseData, *, resolution: int = 0) -> dict[str, Array]:
        """The program's q at each x, and h and H if it gives them."""
        inputs = {name: getattr(data, name) for name in ("a", "b", "h", "H", "x", *KINDS[data.kind])}
        sigmas = {f"sigma_{name}": sigma for name, sigma in data.sigma.items()}
        return self._ask(data.kind, {**inputs, **sigmas, "resolution": resolution})

    def stages(self) -> dict[str, Callable[..., dict[str, Array]]]:
        """A candidate for `refweyl.golden.check`, with a function for each stage."""

        def answer(stage: str, **inputs: ArrayLike) -> dict[str, Array]:
            return self._ask(f"stage-{stage}", inputs)

        return {stage: partial(answer, stage) for stage in STAGES}

    def _ask(
        self, task: str, inputs: Mapping[str, ArrayLike], problem: FloatProblem | None = None
    ) -> dict[str, Array]:
        """A program that exits cleanly after each answer is started anew for each request."""
        request = [
            f"task {task} {VERSION}",
            *(line for item in inputs.items() for line in _lines(*item)),
            "end",
        ]
        was_running = bool(self._running)
        try:
            return self._exchange(request, problem)
        except Gone as gone:
            if not (gone.is_clean and was_running):
                raise
        return self._exchange(request, problem)

    def _exchange(self, request: Sequence[str], problem: FloatProblem | None) -> dict[str, Array]:
        """After any fault in the talk the program is ended, so that no line of it reaches the next case."""
        if not self._running:
            self._running.append(Program(self._words))
        try:
            program = self._running[0]
            outputs, refusal = program.within(self._time_limit, partial(_answer, program, request, problem))
        except BaseException:
            self._running.pop().close()
            raise
        if program.has_ended:
            self._running.pop().close()
        if refusal:
            raise refusal
        return outputs


def _close(running: list[Program]) -> None:
    while running:
        running.pop().close(patiently=True)


def _answer(
    program: Program, request: Sequence[str], problem: FloatProblem | None
) -> tuple[dict[str, Array], Exception | None]:
    """The outputs up to the line "end", and what the program said in their place."""
    outputs: dict[str, Array] = {}
    refusal: Exception | None = None

    def next_words() -> list[str]:
        try:
            return program.receive().split()
        except Gone:
            if refusal is None:
                raise
            return ["end"]  # It has said why it went.

    program.send(request)
    while (words := next_words()) != ["end"]:
        if not words or words[0].startswith("#"):
            continue
        if words[0] in ("unsupported", "error"):
            kind = NotImplementedError if words[0] == "unsupported" else CandidateFailure
            refusal = kind(f"{' '.join(words[1:]) or words[0]:.300}")
        elif words[0] != "at":
            outputs[words[0]] = _array(words)
        elif problem is None:
            raise CandidateFailure("this task has no coefficients to ask for")
        else:
            x = _array(words)
            program.send([line for name in "pqw" for line in _lines(name, getattr(problem, name)(x))])
    return _joined(outputs), refusal


def _joined(lines: Mapping[str, Array]) -> dict[str, Array]:
    """Each output, with what the lines NAME.im and NAME.shape add to it."""
    outputs = {}
    for name, array in lines.items():
        if not name.endswith((".im", ".shape")):
            try:
                whole = (
                    array + 1j * lines[f"{name}.im"].reshape(array.shape) if f"{name}.im" in lines else array
                )
                outputs[name] = whole.reshape([int(size) for size in lines.get(f"{name}.shape", [-1])])
            except (ValueError, OverflowError):
                raise CandidateFailure(f"the lines of {name!r:.40} don't agree in their sizes") from None
    return outputs


def _lines(name: str, value: ArrayLike) -> Iterator[str]:
    """NAME COUNT NUMBERS, and one more line each for the imaginary parts and for a matrix's shape."""
    array = np.asarray(value)
    if array.ndim > 1:
        yield from _lines(f"{name}.shape", array.shape)
    parts = {name: array.real, f"{name}.im": array.imag} if array.imag.any() else {name: array.real}
    for label, part in parts.items():
        yield " ".join([label, str(part.size), *(f"{number:.17g}" for number in part.astype(float).flat)])


def _array(words: Sequence[str]) -> Array:
    """Fortran's 1.0D+00 is read too."""
    try:
        count = int(words[1])
        numbers = [float(word.lower().replace("d", "e").partition("(")[0]) for word in words[2:]]
    except (IndexError, ValueError):
        raise CandidateFailure(
            f"can't read the line {' '.join(words)!r:.80}; write a name, a count and the numbers, and start "
            "any other line with # or send it to standard error"
        ) from None
    if count != len(numbers):
        raise CandidateFailure(f"the line {words[0]!r:.40} announces {count} numbers, and has {len(numbers)}")
    return np.array(numbers)

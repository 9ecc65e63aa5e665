"""The driver of everything that is computed from eigenfunctions. It keeps them for the next question."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from refweyl.direct.answers import Request
from refweyl.direct.eigenfunctions import require_isolated
from refweyl.direct.periodic import DOUBLE_FACTOR
from refweyl.direct.search import Search
from refweyl.direct.waves.ends import Integrand
from refweyl.direct.waves.layout import Spectrum, Waves, longest_turn
from refweyl.direct.waves.numbers import Numbers
from refweyl.limits import require_digits
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import backend_name, working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.guard import GUARD
from refweyl.numerics.precision import Measured, reach

if TYPE_CHECKING:
    from refweyl.direct.proving.waves import BallSpectrum

Measure: TypeAlias = Callable[[Waves], Sequence[Measured]]


class Solving:
    """The states of these `indices`, of each of the `problems`. Those have the form that the solver takes.

    A cut-off in a barrier lies where y² has fallen by `depth` times the digits.
    """

    def __init__(
        self,
        request: Request,
        problems: Sequence[Problem],
        indices: Sequence[Sequence[int]],
        integrands: Sequence[Integrand],
        depth: int,
    ) -> None:
        require_digits(request.digits)
        if request.obstacle and request.prove:
            raise request.unproved(request.obstacle)
        self._request, self._integrands, self._depth = request, integrands, depth
        self._searches = [
            Search(problem, sorted(set(own)), skips_walls=True)
            for problem, own in zip(problems, indices, strict=True)
        ]
        self._obstacle, self._has_balls = request.obstacle, backend_name(request.backend) == "flint"
        self._ball_spectra: list[BallSpectrum] = []
        self._solved: dict[int, Waves] = {}
        """By the bits that were asked for."""

    def results(self, measure: Measure) -> tuple[Estimate, ...]:
        """Return what `measure` finds, to the digits of the request.

        A sampled curve is solved with balls too, since they are faster, but its results are no proofs.
        """
        request = self._request
        if self._has_balls:
            from refweyl.direct.proving.waves import proved

            if not isinstance(found := proved(self._in_balls, measure, request.digits, request.what), str):
                return self._marked(found)
            if request.prove:
                raise request.unproved(found)
            self._obstacle, self._has_balls, self._solved = found, False, {}
        return self._marked(
            reach(lambda ar: self._estimated(ar, measure), request.digits, "mpmath", request.what)
        )

    def _marked(self, results: Sequence[Estimate]) -> tuple[Estimate, ...]:
        if not self._obstacle:
            return tuple(results)
        return tuple(replace(one, kind="estimate", obstacle=self._obstacle) for one in results)

    @contextmanager
    def latest(self) -> Iterator[list[Waves]]:
        """Yield the best balls so far, or else the two best estimates, with the precision set for them."""
        runs = [self._solved[bits] for bits in sorted(self._solved)[-1 if self._has_balls else -2 :]]
        with self._working(runs[-1].numbers.bits):
            yield runs

    def _working(self, bits: int) -> AbstractContextManager[Arithmetic]:
        return working(bits + GUARD.proof, "flint" if self._has_balls else "mpmath")

    def _estimated(self, ar: Arithmetic, measure: Measure) -> Sequence[Measured]:
        bits = ar.bits
        with self._working(_guarded(bits)):
            if bits not in self._solved:
                spectra = []
                for search in self._searches:
                    solver, lams = search.run(ar)
                    for index, lam in zip(search.indices, lams, strict=True):
                        require_isolated(solver, index, lam, self._request.digits)
                    by_index = dict(zip(search.indices, lams, strict=True))
                    spectra.append(Spectrum(search.problem, solver.unit, by_index, solver))
                self._solved[bits] = self._waves(Numbers(ar, _guarded(bits)), spectra, bits)
            return measure(self._solved[bits])

    def _in_balls(self, bits: int, measure: Measure) -> Sequence[Measured]:
        from refweyl.direct.proving.waves import Balls, BallSpectrum

        bits = min((more for more in self._solved if more >= bits), default=bits)
        if bits not in self._solved:
            self._ball_spectra = self._ball_spectra or [
                BallSpectrum(one.problem, one.indices) for one in self._searches
            ]
            spectra = [one.at(_guarded(bits)) for one in self._ball_spectra]
            with self._working(_guarded(bits)) as ar:
                self._solved[bits] = self._waves(Balls(ar, _guarded(bits)), spectra, bits)
        with self._working(_guarded(bits)):
            return measure(self._solved[bits])

    def _waves(self, numbers: Numbers, spectra: Sequence[Spectrum], bits: int) -> Waves:
        double_bits = DOUBLE_FACTOR * bits_for(self._request.digits)
        return Waves(numbers, spectra, self._integrands, (self._depth - 1) * bits, double_bits)


def _guarded(bits: int) -> int:
    """A series and the bound on its error each exceed the solution by about exp κ."""
    return bits + round(3 * longest_turn(bits)) + GUARD.proof

"""Proofs of eigenvalues, and of what belongs to them.

Each eigenvalue is first guessed. The secant method on the verifier's Δ then polishes it, so the costly
polynomials are made once. Where that fails, as in a cluster, the solver goes all the way.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeAlias

from flint import arb

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.proving.bounds import Outcome, contradiction, most_bits
from refweyl.direct.proving.guesses import WINDOW_BITS, Guess, Guesses, by_the_solver, in_float64
from refweyl.direct.proving.verifiers import Verifiers
from refweyl.direct.search import Search
from refweyl.expressions.expression import Expression
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working
from refweyl.numerics.precision import Measured, settled
from refweyl.progress import track
from refweyl.proof import quantities
from refweyl.proof.balls import NeedsBits, Refuted, Unproved, log2
from refweyl.proof.verifier import Verifier

_MOST_STEPS = 16
_LEAST_DOUBLED = 220
"""Above so many bits, the polishing is first done at a third of them."""
_SPARE_BITS = 24
_LOSS_BITS = 16
"""Empirical: what is derived from an eigenvalue has so many bits fewer than it has after the unit."""
_EXCESS_BITS = 8
_WIDER_BITS = 12
_NOISE = 4
"""An enclosure reaches this many times as far as the radius of Δ leaves the zero in doubt."""

Derived: TypeAlias = Callable[[Verifier, arb, int, PreparedProblem | None], Sequence[Measured]]
"""What else is wanted of an eigenvalue, from its ball, the verifier's bits, and the solver if that ran."""


class Levels:
    """The items are the `indices`. For what is `derived`, the verifier needs `excess` times the bits."""

    doubted = ()

    def __init__(
        self,
        problem: Problem,
        indices: Sequence[int],
        derived: Derived | None = None,
        places: Sequence[Expression] = (),
        excess: float = 1,
    ) -> None:
        self._indices, self._derived, self._excess = indices, derived, excess
        self._search = partial(Search, problem, skips_walls=derived is None)
        self.problem, self._places, search = problem, places, self._search(indices)
        self._start_from((None if places else in_float64(search)) or by_the_solver(search, places))

    def _start_from(self, guesses: Guesses) -> None:
        problem, places = self.problem, self._places
        self.unit, self.solver = guesses.unit, guesses.solver
        self._first, self._window = guesses.each, 2**guesses.window_bits
        found = [one.value for one in self._first]
        self._verifiers = Verifiers(problem, guesses.cells, guesses.bits, has_breaks=guesses.has_breaks)
        if self.solver:
            with working(guesses.bits, "flint"):
                reach = [min(found), self.solver.above(max(found))]
            self._verifiers = Verifiers.after(self.solver, guesses.bits, places, reach)
        self._guesses, self._hard = list(self._first), set[int]()
        # A small eigenvalue needs more bits for its digits, unless it is 0. So do many cells.
        smallness = (log2(self.unit / lam) for lam, error, *_ in self._first if abs(lam) > 16 * error)
        self.first_bits = max(4, guesses.cells.bit_length()) + math.ceil(max(0, *smallness, 0))
        self._loss = 0
        if self._derived:
            self._loss = _LOSS_BITS + math.ceil(max(log2(abs(lam) / self.unit + 1) for lam in found))

    def enclose(self, bits: int, items: Sequence[int]) -> Mapping[int, Outcome]:
        if self.solver is None:
            with suppress(Unproved):
                return self._enclose(bits, items)
            self._start_from(by_the_solver(self._search(self._indices), ()))  # float64 has missed something.
        return self._enclose(bits, items)

    def _enclose(self, bits: int, items: Sequence[int]) -> Mapping[int, Outcome]:
        # The phase √λ·length must be known to some places, and the cells are not known that well.
        too_large = [item for item in items if log2(self._first[item].value / self.unit) > 8 * bits]
        outcomes: dict[int, Outcome] = dict.fromkeys(too_large, Unproved("the eigenvalue is too large"))
        items = [item for item in items if item not in outcomes]
        working_bits = max(
            round(self._excess * (bits + _EXCESS_BITS * (self._excess > 1))), bits + self._loss
        )
        bits += self._loss
        self._double_precision(working_bits, [item for item in items if item not in self._hard])
        with self._verifiers.at(working_bits, len(items)) as verifier:
            for item in track([item for item in items if item not in self._hard], "proofs"):
                if (lam := self._polished_and_proved(verifier, item, bits)) is None:
                    self._hard.add(item)
                else:
                    outcomes[item] = self._outcome(verifier, lam, working_bits)
        return outcomes | dict(self._from_the_solver(bits, [item for item in items if item in self._hard]))

    def _double_precision(self, bits: int, items: Sequence[int]) -> None:
        """Bring the guesses to a third of the bits, which is as far as one set of polynomials then serves."""
        lower = bits // 3 + _SPARE_BITS
        items = [
            item for item in items if self._guesses[item].error > self._resolution(item, lower - _SPARE_BITS)
        ]
        if bits > _LEAST_DOUBLED and items:
            self._double_precision(lower, items)
            with self._verifiers.at(lower, len(items)) as verifier:
                for item in track(items, "eigenvalues"):
                    self._polish(verifier, item, lower, stops_early=True)

    def _polished_and_proved(self, verifier: Verifier, item: int, bits: int) -> arb | None:
        """A noisy Δ leaves Prüfer's angle in doubt beside its zero. A wider ball then asks for more bits."""
        for stops_early in (True, False):
            if self._polish(verifier, item, bits, stops_early=stops_early):
                guess, error, *_ = self._guesses[item]
                for radius in [error] if stops_early else [error, error * 2**_WIDER_BITS]:
                    with suppress(Unproved):
                        return quantities.eigenvalue(verifier, self._indices[item], guess, radius)
        return None

    def _polish(self, verifier: Verifier, item: int, bits: int, *, stops_early: bool) -> bool:
        """Whether the secant method settles near the first guess.

        If it `stops_early`, it assumes that no other eigenvalue is near, and ends on a forecast of its error.
        """
        (x, error, slope, span), first = self._guesses[item], self._first[item]
        if not self.problem.has_regular_ends:  # Each cut-off gives Δ a scale of its own.
            slope = span = None
        resolution = self._resolution(item, bits)
        if stops_early and error <= resolution:
            self._guesses[item] = Guess(x, resolution, slope, span)
            return True
        window = first.error * self._window + 2**WINDOW_BITS * 2 * resolution
        with suppress(Unproved):
            delta, step = verifier.at(x).delta(), max(error, 2**WINDOW_BITS * resolution)
            for _ in range(_MOST_STEPS):
                if slope is not None and span is not None:
                    step = (-delta / slope).mid()
                    finest = max(resolution, (_NOISE * delta.rad() / abs(slope)).mid())
                    doubt = (abs(span) + abs(step)) / self.unit if stops_early else 1
                    if abs(step * doubt) * _NOISE < finest and abs(x + step - first.value) < window:
                        self._guesses[item] = Guess((x + step).mid(), finest, slope, span)
                        return True
                before, x = delta, (x + step).mid()
                if not abs(x - first.value) < window:
                    break
                delta = verifier.at(x).delta()
                if (delta - before).rel_accuracy_bits() > _NOISE or slope is None:
                    slope, span = ((delta - before) / step).mid(), step
        return False

    def _resolution(self, item: int, bits: int) -> arb:
        return ((abs(self._first[item].value) + self.unit) / 2**bits).mid()

    def _from_the_solver(self, bits: int, items: Sequence[int]) -> Iterator[tuple[int, Outcome]]:
        """Prove the solver's own estimates. In a cluster of n, Δ is like the n-th power of a distance."""
        if not items:
            return
        search = self._search([self._indices[item] for item in items])
        estimates = settled(search.measured, math.ceil(bits / math.log2(10)), "flint", "the eigenvalues")
        pending, working_bits = dict(zip(items, estimates, strict=True)), 2 * bits
        while pending:
            with self._verifiers.at(working_bits, len(pending)) as verifier:
                for item, estimate in list(pending.items()):
                    guess = (arb(estimate.value), arb(estimate.error))
                    try:
                        lam = quantities.eigenvalue(verifier, self._indices[item], *guess)
                    except Refuted as refutation:
                        raise contradiction(f"the solver gives {estimate}, but {refutation}") from None
                    except NeedsBits as lack:
                        if 2 * working_bits <= most_bits(2 * bits):
                            continue
                        yield item, Unproved(f"{lack}, as happens in a large and tight cluster")
                    else:
                        yield item, self._outcome(verifier, lam, working_bits)
                    del pending[item]
            working_bits *= 2

    def _outcome(self, verifier: Verifier, lam: arb, bits: int) -> Outcome:
        try:
            derived = self._derived(verifier, lam, bits, self.solver) if self._derived else []
        except Unproved as failure:
            return failure
        return [Measured(lam, self.unit), *derived]

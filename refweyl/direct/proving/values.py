"""Proofs of quantities that one shot gives: solutions, Δ and the Weyl functions at given points."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TypeAlias

from flint import acb, arb

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.proving.bounds import Outcome
from refweyl.direct.proving.verifiers import Verifiers
from refweyl.direct.scales import Scales
from refweyl.expressions.expression import Expression
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import Measured, NeedsPrecision
from refweyl.progress import track
from refweyl.proof.balls import Unproved, log2
from refweyl.proof.branches import point
from refweyl.proof.verifier import Shot, Verifier

ROUGH_BITS = 72
"""The solver's precision, where it only guesses."""
_AGREEMENT_BITS = 24
"""A rough result that shares fewer bits with a ball is worked out in full."""

Solve: TypeAlias = Callable[[PreparedProblem, Scalar], Sequence[Measured]]
"""The solver's results at a point."""
Enclose: TypeAlias = Callable[[Verifier, Shot, Scales], Sequence[Measured]]
"""The verifier's, given the scales too."""


class Values:
    """The verifier needs no guesses here. The solver is run at the first and the last point, to compare."""

    first_bits = 8

    def __init__(
        self,
        problem: Problem,
        points: Sequence[Expression],
        places: Sequence[Expression],
        solve: Solve,
        enclose: Enclose,
    ) -> None:
        self._points, self._enclose = points, enclose
        self._rough_results: dict[int, Sequence[Measured]] = {}
        self.doubted: list[int] = []
        with working(ROUGH_BITS, "flint") as ar:
            rough = self._rough = PreparedProblem(ar, problem, places)
            self._lams = [rough.point(z) for z in points]
            for item in {0, len(points) - 1}:
                with suppress(NeedsPrecision):
                    self._rough_results[item] = solve(rough, self._lams[item])
            # A barrier must hold at the point itself, which may lie a little above its rough value.
            above = [ar.plain(lam + rough.resolution(lam)) for lam in self._lams]
        self._verifiers = Verifiers.after(rough, ROUGH_BITS, places, above)

    def enclose(self, bits: int, items: Sequence[int]) -> Mapping[int, Outcome]:
        outcomes: dict[int, Outcome] = {}
        with self._verifiers.at(bits, len(items)) as verifier:
            for item in track(items, "proofs"):
                try:
                    outcomes[item] = found = self._at(verifier, item)
                except Unproved as failure:
                    outcomes[item] = failure
                else:
                    if any(map(_disagree, self._rough_results.get(item, ()), found)):
                        self.doubted.append(item)
        return outcomes

    def _at(self, verifier: Verifier, item: int) -> Sequence[Measured]:
        """A large point gets more bits: q may cancel it, and its phase needs a fixed number of places."""
        rough, ar = self._rough, self._rough.ar
        with ar.extra(log2(self._lams[item] / rough.unit)):
            lam = point(self._points[item])
        if isinstance(lam, acb) != ar.is_complex(self._lams[item]):
            raise Unproved("it could not be shown whether z is real")
        return self._enclose(verifier, verifier.at(lam), rough.scales(self._lams[item]))


def _disagree(rough: Measured, enclosed: Measured) -> bool:
    ball = 1 / enclosed.value if rough.inverted else enclosed.value
    return bool(abs(ball - rough.value) > (abs(rough.value) + abs(rough.scale)) / arb(2**_AGREEMENT_BITS))

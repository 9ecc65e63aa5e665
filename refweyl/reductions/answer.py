"""The answer of a reduced problem, carried back to the user's own interval."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict, TypeVar

import mpmath

from refweyl.files.saved import ERROR_DIGITS, Piece, places
from refweyl.inverse.recovery import Recovery
from refweyl.model.convert import Exact, exact
from refweyl.model.evaluate import sign_of, value
from refweyl.model.expression import Expression, X
from refweyl.model.potentials import Span
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import bits_for, working
from refweyl.numerics.precision import Estimate, decimal

_SPARE_DIGITS = 10
_TOLERATED_ERRORS = 10

Checked = TypeVar("Checked", bound="Recovery | Reconstruction")


class RecoverOptions(TypedDict, total=False):
    """The options of `refweyl.recover`, which every reduction passes on."""

    method: str
    terms: int | str | None
    equations: int | None
    nodes: int | None
    eigenvalues: int | None
    spline: int | None
    shift: Exact
    assume_smooth: bool
    force: bool
    digits: int
    backend: str | None


@dataclass(frozen=True)
class Frame:
    """How the user's interval relates to that of the reduced problem.

    Left of `joint` the user's q is `known`, or if that is None, the mirror image of the reduced problem's q
    about the middle of the interval. From `joint` on it is the reduced problem's q.
    """

    interval: Span
    joint: Expression
    known: Expression | None = None

    def locate(self, x: Exact) -> Expression | None:
        """The place of x in the reduced problem, or None where q is known."""
        (point,) = places(self.interval, [x])
        if self.joint != self.interval[1] and sign_of(point - self.joint, "x") >= 0:
            return point
        return None if self.known else self.interval[0] + self.interval[1] - point

    def pieces(self, reduced: Sequence[Piece]) -> tuple[Piece, ...]:
        """The pieces of the user's q."""
        (a, b), kept = self.interval, () if self.joint == self.interval[1] else tuple(reduced)
        if self.joint == a:
            return kept
        if self.known:
            return (a, self.joint, self.known), *kept
        joints = [a, *(a + b - start for start, _, _ in reversed(reduced[1:])), self.joint]
        mirrored = [q.substitute({"x": a + b - X}) for _, _, q in reversed(reduced)]
        return *zip(joints, joints[1:], mirrored, strict=False), *kept


@dataclass(frozen=True)
class Errors:
    """Estimates of the absolute distance from the true problem: `q` in the maximum norm, `q_l1` in L1."""

    kind: str
    h: Any
    H: Any
    q: Any
    q_l1: Any
    _reduced: Any = field(repr=False)
    _frame: Frame = field(repr=False)

    def at(self, x: Exact) -> Any:
        """The error of q(x). It is 0 where q was given."""
        place = self._frame.locate(x)
        return mpmath.mpf(0) if place is None else self._reduced.at(place)


@dataclass(frozen=True, repr=False)
class Reconstruction:
    """A recovered problem on the user's interval. It reads as a `Recovery` does.

    `h` or `H` is None where the data say nothing of it, and infinite at a Dirichlet end. `reduced` is the
    `Recovery` of the problem that was solved in its place.
    """

    h: Any
    H: Any
    error: Errors
    residuals: Mapping[str, Any]
    warnings: tuple[str, ...]
    reduced: Recovery
    _frame: Frame

    @property
    def interval(self) -> Span:
        """(a, b)."""
        return self._frame.interval

    @property
    def pieces(self) -> tuple[Piece, ...]:
        """q exactly, as (from, to, expression)."""
        return self._frame.pieces(self.reduced.pieces)

    @property
    def problem(self) -> Problem:
        """The recovered problem. An end of which the data say nothing is Neumann."""
        left, right = (0 if end is None else end for end in (self.h, self.H))
        return Problem(self.pieces, interval=self.interval, left=left, right=right)

    @property
    def method(self) -> str:
        """Either "exact" or "paper"."""
        return self.reduced.method

    @property
    def terms(self) -> int:
        """How many coefficients were fitted."""
        return self.reduced.terms

    @property
    def digits(self) -> int:
        """The digits that are printed; `error` says how many are true."""
        return self.reduced.digits

    @property
    def sizes(self) -> Mapping[str, int]:
        """The sizes that were used."""
        return self.reduced.sizes

    @property
    def verdict(self) -> str:
        """The verdict on the reduced problem's points."""
        return self.reduced.verdict

    @property
    def accuracy(self) -> str:
        """Where the uncertainties of the data came from."""
        return self.reduced.accuracy

    def q(self, x: Exact) -> Any:
        """q(x), as an `mpmath.mpf`."""
        place, known = self._frame.locate(x), self._frame.known
        if place is None and known:
            return to_mpf(known.substitute({"x": exact(x)}), self.digits)
        return self.reduced.q(place)

    def profiles(self, x: Exact) -> dict[str, tuple[Estimate, ...]]:
        """The user's own unknown function at each x, by its name, where that is not q."""
        return {}

    def __repr__(self) -> str:
        a, b = self.interval
        accuracy = f"q to about {decimal(self.error.q, ERROR_DIGITS)}"
        return f"<{type(self).__name__} on [{a}, {b}] from {self.terms} terms, {accuracy}>"


End = tuple[Any, Any]
"""An end's constant and its error."""


def carried_back(reduced: Recovery, frame: Frame, left: End, right: End) -> dict[str, Any]:
    """The fields of a `Reconstruction`."""
    error = reduced.error
    copies = 2 if frame.known is None and frame.joint not in frame.interval else 1
    errors = Errors(
        error.kind, left[1], right[1], error.q, mpmath.fmul(copies, error.q_l1, exact=True), error, frame
    )
    return {
        "h": left[0],
        "H": right[0],
        "error": errors,
        "residuals": dict(reduced.residuals),
        "warnings": reduced.warnings,
        "reduced": reduced,
        "_frame": frame,
    }


def given_end(constant: Expression | None, digits: int) -> End:
    """An end that the user gave: a constant, or None for Dirichlet."""
    return (mpmath.inf if constant is None else to_mpf(constant, digits)), mpmath.mpf(0)


def to_mpf(constant: Expression, digits: int) -> Any:
    """A constant, to more than `digits` digits."""
    with working(bits_for(digits + _SPARE_DIGITS)) as ar:
        return ar.export(value(ar, constant))


def scaled(number: Any, factor: Expression, digits: int) -> Any:
    """An mpmath number, which may be an infinite error, times a constant."""
    return number if mpmath.isinf(number) else to_mpf(exact(number) * factor, digits)


def checked(answer: Checked, name: str, found: Any, error: Any, given: Expression) -> Checked:
    """The answer with a residual for a quantity that the user gave, and a warning if the two disagree."""
    miss = abs(to_mpf(exact(found) - given, _SPARE_DIGITS))
    warnings = answer.warnings
    if miss > _TOLERATED_ERRORS * error:
        warnings += (
            f"the data give {name} = {decimal(found, 8)} ± {decimal(error, ERROR_DIGITS)}, which is "
            f"{decimal(miss, ERROR_DIGITS)} from the {given} that was given; check it, the interval and the "
            "data",
        )
    return replace(answer, residuals={**answer.residuals, f"given {name}": miss}, warnings=warnings)

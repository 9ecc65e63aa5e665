"""The answer of a reduced problem, carried back to the user's own interval."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypedDict, TypeVar

import mpmath

from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import Expression
from refweyl.model.ends import LEFT, KnownEnd, Robin
from refweyl.model.interval import Span
from refweyl.model.result import ERROR_DIGITS, Piece, Recovery
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.precision import decimal

_SPARE_DIGITS = 10
_TOLERATED_ERRORS = 10

Checked = TypeVar("Checked", bound=Recovery)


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


@dataclass(frozen=True, repr=False)
class Reconstruction(Recovery):
    """A `Recovery` on the user's interval. `reduced` is that of the problem that was solved in its place."""

    reduced: Recovery = field(kw_only=True)

    def __repr__(self) -> str:
        a, b = self.interval
        accuracy = f"q to about {decimal(self.error.q, ERROR_DIGITS)}"
        return f"<{type(self).__name__} on [{a}, {b}] from {self.terms} terms, {accuracy}>"


def parts_of(found: Recovery) -> dict[str, Any]:
    """The fields of a recovery, to make a `Reconstruction` of."""
    return {part.name: getattr(found, part.name) for part in fields(Recovery)}


End = tuple[Any, Any]
"""An end's constant and its error."""


def extended(found: Recovery, interval: Span, pieces: Sequence[Piece]) -> Recovery:
    """The recovery on a longer interval, on the rest of which q is known. `pieces` cover all of it."""
    error = replace(found.error, interval=interval, spans=found.error.spans or (found.interval,))
    return replace(found, interval=interval, pieces=tuple(pieces), error=error)


def with_end(found: Recovery, side: str, end: End) -> Recovery:
    """The recovery with another constant at its left or right end."""
    constant, error = end
    if side == LEFT:
        return replace(found, h=constant, error=replace(found.error, h=error))
    return replace(found, H=constant, error=replace(found.error, H=error))


def given_end(end: KnownEnd, digits: int) -> End:
    """An end that the user gave."""
    return (to_mpf(end.constant, digits) if isinstance(end, Robin) else mpmath.inf), mpmath.mpf(0)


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

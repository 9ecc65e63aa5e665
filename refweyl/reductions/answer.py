"""The answer of a reduced problem, carried back to the user's own interval."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TypedDict, TypeVar

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact
from refweyl.expressions.expression import Expression, X
from refweyl.inverse.options import MethodOption, break_points, parsed_model
from refweyl.inverse.recover import TOLERATED_ERRORS, recover
from refweyl.limits import MIN_DIGITS
from refweyl.model.data import WeylData
from refweyl.model.ends import (
    LEFT,
    End,
    Robin,
    Side,
    Unknown,
)
from refweyl.model.interval import Span
from refweyl.model.quantities import to_mpf
from refweyl.model.result import ERROR_DIGITS, Piece, Recovery
from refweyl.numerics.abridged import elided
from refweyl.numerics.digits import decimal
from refweyl.numerics.numbers import MpNumber

Checked = TypeVar("Checked", bound=Recovery)


class RecoverOptions(TypedDict, total=False):
    """The options of `refweyl.recover`, which every reduction passes on."""

    method: MethodOption
    breaks: Exacts | None
    model: Exact | None
    guess: Mapping[str, Exact] | None
    terms: int | str | None
    equations: int | None
    nodes: int | None
    eigenvalues: int | None
    spline: int | None
    shift: Exact | None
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
        return elided(f"<{type(self).__name__} on [{a}, {b}] by the {self.method} method, {accuracy}>")


Kind = TypeVar("Kind", bound=Reconstruction)


def carried_back(kind: type[Kind], whole: Recovery, reduced: Recovery) -> Kind:
    """`whole`, on the user's interval, as a reconstruction from the problem `reduced`."""
    return kind(**{part.name: getattr(whole, part.name) for part in fields(Recovery)}, reduced=reduced)


def recover_reduced(data: WeylData, options: RecoverOptions) -> Recovery:
    """`recover`, for a reduction. All of those rest on p = w = 1."""
    if "p" in options or "w" in options:
        raise BadInput("a reduction takes no p or w; give those to `refweyl.recover`, with a guess")
    return recover(data, **options)


def in_mirror(options: RecoverOptions, interval: Span) -> RecoverOptions:
    """The options for the mirror image: its model and its break points are those of q(a + b - x)."""
    (a, b), changed = interval, options.copy()
    if options.get("model") is not None:
        changed["model"] = parsed_model(options["model"], options.get("guess")).substitute({"x": a + b - X})
    if (breaks := options.get("breaks")) is not None:
        changed["breaks"] = [a + b - x for x in break_points(breaks)]
    return changed


def extended(found: Recovery, interval: Span, pieces: Sequence[Piece]) -> Recovery:
    """The recovery on a longer interval, on the rest of which q is known. `pieces` cover all of it."""
    error = replace(found.error, interval=interval, spans=found.error.spans or (found.interval,))
    return replace(found, interval=interval, pieces=tuple(pieces), error=error)


def with_given_end(found: Recovery, side: Side, end: End) -> Recovery:
    """The recovery with an end that the user gave, which has no error; or with one that stays unknown."""
    constant, error = None, None
    if not isinstance(end, Unknown):
        constant = to_mpf(end.constant, found.digits) if isinstance(end, Robin) else mpmath.inf
        error = mpmath.mpf(0)
    if side == LEFT:
        return replace(found, h=constant, error=replace(found.error, h=error))
    return replace(found, H=constant, error=replace(found.error, H=error))


def checked(
    answer: Checked, name: str, found: MpNumber | None, error: MpNumber | None, given: Expression
) -> Checked:
    """The answer with a residual for a quantity that the user gave, and a warning if the two disagree."""
    if found is None or error is None:
        return answer
    miss = abs(to_mpf(exact(found) - given, MIN_DIGITS))
    warnings = answer.warnings
    rounding = abs(found) * mpmath.mpf(10) ** -answer.digits
    if miss > TOLERATED_ERRORS * error + rounding:
        warnings += (
            f"the data give {name} = {decimal(found, 8)} ± {decimal(error, ERROR_DIGITS)}, which is "
            f"{decimal(miss, ERROR_DIGITS)} from the {given} that was given; check it, the interval and the "
            "data",
        )
    return replace(answer, residuals={**answer.residuals, f"given {name}": miss}, warnings=warnings)

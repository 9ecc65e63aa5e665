"""What `recover` returns."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

import mpmath
import numpy as np

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import approximately, real_value, sign_of, value
from refweyl.expressions.expression import Expression, X
from refweyl.model.ends import DIRICHLET, UNKNOWN, Dirichlet, End, Robin, Unknown
from refweyl.model.interval import Span
from refweyl.model.problem import Problem, Recovered
from refweyl.numerics import chebyshev
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber
from refweyl.numerics.precision import Estimate, decimal

Method: TypeAlias = Literal["exact", "paper"]
"""How q is found from the fit: with the kernel in closed form, or with the paper's sums over eigenvalues."""
VerdictName: TypeAlias = Literal["good", "ill-conditioned", "undetermined"]
"""How well the points of the data determine the fit."""

Piece: TypeAlias = tuple[Expression, Expression, Expression]
"""From, to, and q between them."""

_ENDS_SLACK = 1e-15
"""A float64 stand-in for an end of the interval, such as `math.pi`, counts as inside it."""


def _share(interval: Span, x: Exact) -> float:
    """How far along the interval x is, from 0 to 1."""
    a, b = interval
    share = approximately((exact(x) - a) / (b - a))
    if share.imag or not -_ENDS_SLACK <= share.real <= 1 + _ENDS_SLACK:
        raise BadInput(f"x = {x} is outside the interval [{a}, {b}]")
    return share.real


def mirrored(pieces: Sequence[Piece], interval: Span, onto: Span) -> tuple[Piece, ...]:
    """The pieces of q(a + b - x), where [a, b] is `interval`. They cover `onto`."""
    a, b = interval
    joints = [onto[0], *(a + b - start for start, _, _ in reversed(pieces[1:])), onto[1]]
    formulas = [q.substitute({"x": a + b - X}) for _, _, q in reversed(pieces)]
    return tuple(zip(joints, joints[1:], formulas, strict=False))


@dataclass(frozen=True)
class Fit:
    """Δ and Δ⁰ as finite Bessel series, for the problem rescaled to [0, π] with q lowered by `shift`.

    For data that were taken at the right end, it is the mirror image of that problem.
    `coefficients` are the h_n. With a Dirichlet right end they are the β_n(π), and `omega` and `omega2`
    are None. `residual` is the root mean square over the rows, once they are on one scale, and `condition`
    is that of the weighted matrix in the paper's unknowns ξ_n.
    """

    omega: MpNumber | None
    omega2: MpNumber | None
    coefficients: tuple[MpNumber, ...] = field(repr=False)
    shift: MpNumber = 0
    residual: MpNumber | None = None
    condition: MpNumber | None = None

    @property
    def far_end(self) -> Dirichlet | Unknown:
        """The kind of the end at which no data were taken, which decides the form of the series."""
        return DIRICHLET if self.omega is None else UNKNOWN


@dataclass(frozen=True)
class RecoveryError:
    """Estimates of the absolute distance from the true problem: `q` in the maximum norm, `q_l1` in L1."""

    h: MpNumber | None
    H: MpNumber | None
    q: MpNumber
    q_l1: MpNumber
    interval: Span = field(repr=False)
    profile: tuple[float, ...] = field(repr=False)
    """The estimate as a share of `q`, at the Chebyshev points of each span."""
    kind: str = "estimate"
    spans: tuple[Span, ...] = field(default=(), repr=False)
    """Where q was sought: from where to where the profile runs. By default, over the whole interval."""

    def at(self, x: Exact) -> MpNumber:
        """The estimate for q(x). It is 0 where q was given."""
        _share(self.interval, x)
        places = (1 - np.cos(np.linspace(0, np.pi, len(self.profile)))) / 2
        for start, end in self.spans or [self.interval]:
            along = approximately((exact(x) - start) / (end - start)).real
            if -_ENDS_SLACK <= along <= 1 + _ENDS_SLACK:
                return mpmath.fmul(self.q, float(np.interp(along, places, self.profile)), prec=53)
        return mpmath.mpf(0)


@dataclass(frozen=True)
class Recovery(Recovered):
    """A recovered problem in the user's own interval and units, with the evidence for it.

    `h` or `H` is None where the data say nothing about it, and `mpmath.inf` at a Dirichlet end. `pieces`
    describe q exactly, so `Problem(recovery)` has it without loss, and h and H too. `sizes` holds the
    sizes that were used, `verdict` that on the points, and `accuracy` what was assumed of the data.
    `fit` is None for a method that fits no series.
    """

    h: MpNumber | None
    H: MpNumber | None
    interval: Span
    pieces: tuple[Piece, ...] = field(repr=False)
    error: RecoveryError
    fit: Fit | None
    method: Method
    terms: int
    digits: int
    sizes: Mapping[str, int]
    residuals: Mapping[str, MpNumber]
    verdict: VerdictName
    accuracy: str
    warnings: tuple[str, ...] = ()

    def q(self, x: Exact) -> MpNumber:
        """The recovered q at x, as an `mpmath.mpf`. `error.at(x)` says how much of it is true."""
        k = max(bisect_right(self._starts, _share(self.interval, x)) - 1, 0)
        if k and sign_of(exact(x) - self.pieces[k][0], "x") < 0:
            k -= 1
        formula = self.pieces[k][2]
        with working(bits_for(self.digits) + GUARD.result) as ar:
            if formula.operator != "chebyshev":
                return ar.export(value(ar, formula.substitute({"x": exact(x)})))
            t = real_value(ar, formula.operands[0].substitute({"x": exact(x)}), "x")
            series = [value(ar, coefficient) for coefficient in formula.operands[1:]]
            return ar.export(chebyshev.evaluate(ar, series, t))

    @cached_property
    def _starts(self) -> list[float]:
        return [_share(self.interval, start) for start, _, _ in self.pieces]

    @property
    def left_end(self) -> End:
        """The condition at a. It is `UNKNOWN` where the data say nothing of it."""
        return _end(self.h)

    @property
    def right_end(self) -> End:
        """The condition at b. It is `UNKNOWN` where the data say nothing of it."""
        return _end(self.H)

    @property
    def problem(self) -> Problem:
        """The recovered problem. An end of which the data say nothing is a Neumann end."""
        return Problem(self.pieces, left=self.h or 0, right=self.H or 0)

    def profiles(self, x: Exact) -> dict[str, tuple[Estimate, ...]]:
        """The user's own unknown function at each x, by its name, where that is not q."""
        return {}

    def __repr__(self) -> str:
        ends = [
            f"{name} = {decimal(found, self.digits)} ± {decimal(error, 1)}"
            for name, found, error in (("h", self.h, self.error.h), ("H", self.H, self.error.H))
            if found is not None and error is not None
        ]
        q = f"q on [{self.interval[0]}, {self.interval[1]}] ± {decimal(self.error.q, 1)}"
        return f"<Recovery by the {self.method} method, {self.terms} terms: {', '.join([*ends, q])}>"


def _end(constant: MpNumber | None) -> End:
    """The end for which a result holds `constant` as h or H."""
    if constant is None:
        return UNKNOWN
    return DIRICHLET if constant == mpmath.inf else Robin(exact(constant))


def flipped(found: Recovery) -> Recovery:
    """The mirror image: q(a + b - x), with h and H exchanged."""
    (a, b), error = found.interval, found.error
    spans = tuple((a + b - start, a + b - end) for start, end in error.spans or [found.interval])
    return replace(
        found,
        h=found.H,
        H=found.h,
        pieces=mirrored(found.pieces, found.interval, found.interval),
        error=replace(error, h=error.H, H=error.h, spans=spans),
    )


ERROR_DIGITS = 2

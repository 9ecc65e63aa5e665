"""What `recover` returns."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias, overload

import mpmath

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list
from refweyl.expressions.evaluate import approximately, sign_of, value
from refweyl.expressions.expression import ONE, Expression, X
from refweyl.model.curves import PLOTTED_POINTS, AnyTruth, RecoveredCurve
from refweyl.model.ends import DIRICHLET, NEUMANN, UNKNOWN, Dirichlet, End, Robin, Unknown
from refweyl.model.hypothesis import Proof
from refweyl.model.interval import ENDS_SLACK, Span, places, share_of
from refweyl.model.normal_form import Coefficients
from refweyl.model.pointwise import AnyArray, FloatArray, Values, pointwise
from refweyl.model.potentials import Piece as Piece
from refweyl.model.potentials import mirrored as mirrored
from refweyl.model.potentials import with_recovery_error
from refweyl.model.problem import Problem, Recovered
from refweyl.model.values import PointEvaluator
from refweyl.numerics.abridged import AbridgedTuple, elided
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.digits import decimal
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber
from refweyl.numerics.plus_minus import plus_minus

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Method: TypeAlias = Literal["exact", "paper", "smooth", "pieces", "model"]
"""What gave an answer: the series, with the kernel in closed form or with the paper's sums over eigenvalues;
or a fit by the direct solver, of a smooth q, of polynomial pieces, or of the user's own formula."""
VerdictName: TypeAlias = Literal["good", "ill-conditioned", "undetermined"]
"""How well the points of the data determine the fit."""

Nearby: TypeAlias = tuple[tuple[Coefficients, Coefficients], ...]
"""For each independent error of a model's parameters, the coefficients that it leads to, up and down."""

_STEPS_OF_BAND = 24
"""The recovered problem carries its error as a staircase of so many steps, which crowd toward the ends."""
ERROR_DIGITS = 2
"""The digits with which an error estimate is written."""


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
    shift: MpNumber | int = 0
    residual: MpNumber | None = None
    condition: MpNumber | None = None

    @property
    def far_end(self) -> Dirichlet | Unknown:
        """The kind of the end at which no data were taken, which decides the form of the series."""
        return DIRICHLET if self.omega is None else UNKNOWN


@dataclass(frozen=True)
class Misfit:
    """How far the answer is from the data by the direct solver, in units of each number's uncertainty.

    `rms` is the root mean square, and `worst` the largest, which is in the `row` of the data. Rows count from
    0, without a header. No number is taken to be more accurate than the digits that were asked for, and
    one that is exact by construction counts as accurate as the best of the others.
    """

    rms: MpNumber
    worst: MpNumber
    row: int = field(compare=False)


@dataclass(frozen=True)
class Break:
    """A break point of q at `x` ± `error`. `order` is 0 for a jump, 1 for a kink, and so on.

    `width` is that of the widest smooth transition which fits the data as well. It is 0 in the user's own
    model.
    """

    x: MpNumber
    error: MpNumber
    order: int
    width: MpNumber = field(default=mpmath.mpf(0), kw_only=True)


class Jump(NamedTuple):
    """Between two shares of a span, the place or the width of a break adds this height to the error."""

    start: float
    end: float
    height: float


@dataclass(frozen=True)
class RecoveryError:
    """Estimates of the absolute distance from the true problem: `q` in the maximum norm, `q_l1` in L1.

    Beside a break point, its place and its width add to the error. That is in `at` and `q_l1`, but not in
    `q`.
    """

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
    jumps: tuple[Jump, ...] = field(default=(), repr=False, kw_only=True)
    _shapes: tuple[tuple[float, ...], ...] = field(default=(), repr=False, compare=False, kw_only=True)
    """Where it is known how the errors go together: a sample of them as columns, in shares of `q`.

    The rows are those of `profile`, and then h and H times π/length. Their root mean square is the estimate.
    """
    _nearby: Nearby = field(default=(), repr=False, compare=False, kw_only=True)

    @overload
    def at(self, x: AnyArray) -> FloatArray: ...  # type: ignore[overload-overlap]
    @overload
    def at(self, x: Exact) -> MpNumber: ...  # type: ignore[overload-overlap]
    @overload
    def at(self, x: Iterable[Exact]) -> list[MpNumber]: ...
    def at(self, x: Exacts) -> Values:
        """The estimate for q(x), in the form that `Recovery.q` gives. It is 0 where q was given."""
        nodes = _chebyshev_points(len(self.profile))

        def estimate(point: Expression) -> MpNumber:
            for start, end in self.spans or [self.interval]:
                along = approximately((point - start) / (end - start)).real
                if -ENDS_SLACK <= along <= 1 + ENDS_SLACK:
                    height = sum(jump.height for jump in self.jumps if jump.start <= along <= jump.end)
                    smooth = mpmath.fmul(self.q, _interpolated(nodes, self.profile, along), prec=53)
                    return mpmath.fadd(smooth, height, prec=53)
            return mpmath.mpf(0)

        return pointwise(estimate, x, self.interval)


def _chebyshev_points(count: int) -> list[float]:
    """(1 - cos θ)/2 for evenly spaced θ from 0 to π."""
    step = math.pi / (count - 1)
    return [(1 - math.cos(k * step)) / 2 for k in range(count)]


def _interpolated(nodes: Sequence[float], values: Sequence[float], t: float) -> float:
    """The broken line through the values, continued as a constant beyond the ends."""
    k = bisect_right(nodes, t) - 1
    if not 0 <= k < len(nodes) - 1:
        return values[max(k, 0)]
    slope = (values[k + 1] - values[k]) / (nodes[k + 1] - nodes[k])
    return slope * (t - nodes[k]) + values[k]


@dataclass(frozen=True)
class Recovery(Recovered):
    """A recovered problem in the user's own interval and units, with the evidence for it.

    `h` or `H` is None where the data say nothing about it, and `mpmath.inf` at a Dirichlet end. `pieces`
    describe q exactly, so `Problem(recovery)` has it without loss, and h and H too. `sizes` holds the sizes
    that were used, `verdict` that on the points, and `accuracy` what was assumed of the data. `method` says
    what gave the answer, and `misfit` how well it meets the data. `breaks` are those that were found, and
    `parameters` those of a `model`. `resolution` is the width of the finest feature that the data see. `fit`,
    `terms`, `sizes` and `residuals` describe the series, also where a refinement went on from it; `fit` is
    None if there was none. `p` and `w` are formulas that are 1 unless the model has them, and `profiles` then
    gives their values and errors. `proof` has proved bounds, if those were asked for. `is_complex` says
    whether q, h and H were sought as complex ones.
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
    misfit: Misfit | None = field(default=None, kw_only=True)
    breaks: tuple[Break, ...] = field(default=(), kw_only=True)
    parameters: Mapping[str, Estimate] = field(default_factory=dict, kw_only=True)
    resolution: float | None = field(default=None, kw_only=True)
    proof: Proof | None = field(default=None, kw_only=True)
    is_complex: bool = field(default=False, kw_only=True)
    p: Expression = field(default=ONE, repr=False, kw_only=True)
    w: Expression = field(default=ONE, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "pieces", AbridgedTuple(self.pieces))

    @overload
    def q(self, x: AnyArray) -> FloatArray: ...  # type: ignore[overload-overlap]
    @overload
    def q(self, x: Exact) -> MpNumber: ...  # type: ignore[overload-overlap]
    @overload
    def q(self, x: Iterable[Exact]) -> list[MpNumber]: ...
    def q(self, x: Exacts) -> Values:
        """The recovered q: an `mpmath.mpf` at a number, a list at a list, float64 at a NumPy array.

        `error.at(x)` says how much of it is true. Raises `BadInput` for a point outside the interval.
        """
        with working(bits_for(self.digits) + GUARD.result) as ar:
            evaluator = PointEvaluator(ar)

            def at(point: Expression) -> MpNumber:
                formula = self._formula_at(point)
                if formula.operator == "chebyshev":
                    return evaluator.series_value(formula, point)
                return evaluator.value(formula, point)

            return pointwise(at, x, self.interval)

    def _formula_at(self, x: Expression) -> Expression:
        """q on the piece that holds x. Bisection in float64 finds it, and an exact comparison confirms it."""
        if len(self.pieces) == 1:
            return self.pieces[0][2]
        k = max(bisect_right(self._starts, share_of(self.interval, x)) - 1, 0)
        if k and sign_of(x - self.pieces[k][0], "x") < 0:
            k -= 1
        return self.pieces[k][2]

    @cached_property
    def _starts(self) -> list[float]:
        return [share_of(self.interval, start) for start, _, _ in self.pieces]

    @property
    def left_end(self) -> End:
        """The condition at a. It is `UNKNOWN` where the data say nothing of it."""
        return _end(self.h)

    @property
    def right_end(self) -> End:
        """The condition at b. It is `UNKNOWN` where the data say nothing of it."""
        return _end(self.H)

    @cached_property
    def problem(self) -> Problem:
        """The recovered problem. An end of which the data say nothing is a Neumann end."""
        ends = self.left_end, self.right_end
        left, right = (NEUMANN if isinstance(end, Unknown) else end for end in ends)
        error, (a, b) = self.error, self.interval
        x = [a + (b - a) * Fraction(share) for share in _chebyshev_points(2 * _STEPS_OF_BAND + 1)]
        sizes = error.at(x)
        band = [(x[k], max(sizes[k : k + 3])) for k in range(0, len(x) - 1, 2)]
        at_points = [(a, error.h), (b, error.H)]
        at_points += [(exact(one.x), error.q_l1) for one in self.breaks if one.order == 0]
        pieces = with_recovery_error(self.pieces, band, at_points)
        return Problem(pieces, left=left, right=right, p=self.p, w=self.w)

    def profiles(self, x: Exacts) -> dict[str, tuple[Estimate, ...]]:
        """The user's own unknown functions at each x, by their names, where those are not q."""
        return {name: self._coefficient(name, x) for name in "pw" if getattr(self, name) != ONE}

    def _coefficient(self, name: str, x: Exacts) -> tuple[Estimate, ...]:
        """p or w. At a place that a jump may pass, its height is part of the error."""
        with working(bits_for(self.digits) + GUARD.recovery) as ar:
            evaluator, estimates = PointEvaluator(ar), []
            for point in places(self.interval, exact_list(x)):
                found = evaluator.value(getattr(self, name), point)
                try:
                    sides = [
                        [evaluator.value(getattr(one, name), point) for one in pair]
                        for pair in self.error._nearby
                    ]
                    error = mpmath.norm([max(abs(side - found) for side in pair) for pair in sides])
                except BadInput:
                    error = mpmath.inf
                estimates.append(Estimate(found, error, self.digits))
        return tuple(estimates)

    def plot(self, ax: "Axes | None" = None, truth: AnyTruth | None = None) -> "Axes":
        """Draw q in the band of its error estimate, on `ax` or in a new pyplot figure, and return the axes.

        A well draws V, and a rod F. `truth` is that same function, to be drawn beside it: a formula, a Python
        function of x, or a `Problem` that has it as its q. The curves set the scale, and not the band.
        """
        return self._curve().draw(ax, truth)

    def _curve(self) -> RecoveredCurve:
        """The function that the user sought, at the points of a plot."""
        points = places(self.interval, count=PLOTTED_POINTS)
        profiles = self.profiles(points) or {
            "q": tuple(Estimate(self.q(x), self.error.at(x), self.digits) for x in points)
        }
        name = next(iter(profiles))
        return RecoveredCurve(name, points, profiles[name], self.error.kind, self._units())

    def _units(self) -> dict[str, str]:
        """The units of "x" and of the `profiles`, where they are known."""
        return {}

    def __repr__(self) -> str:
        ends = [
            f"{name} = {plus_minus(found, decimal(error, ERROR_DIGITS), self.digits)}"
            for name, found, error in (("h", self.h, self.error.h), ("H", self.H, self.error.H))
            if found is not None and error is not None
        ]
        q = f"q on [{self.interval[0]}, {self.interval[1]}] ± {decimal(self.error.q, 1)}"
        return elided(f"<Recovery by the {self.method} method: {', '.join([*ends, q])}>")


@dataclass(frozen=True, repr=False, kw_only=True)
class Medium(Recovery):
    """A string or an impedance, as `form` says. Its q is 0, and `profiles` gives w or a with its error."""

    form: str
    log_error: RecoveryError
    """Its `q` and `at` are the errors of log w."""

    def profiles(self, x: Exacts) -> dict[str, tuple[Estimate, ...]]:
        """The density "w" or the impedance "a" at each x."""
        name, power = ("w", Fraction(1)) if self.form == "string" else ("a", Fraction(1, 2))
        with working(bits_for(self.digits) + GUARD.recovery) as ar:
            evaluator, estimates = PointEvaluator(ar), []
            for point in places(self.interval, exact_list(x)):
                found = evaluator.value(self.w**power, point)
                share = mpmath.expm1(self.log_error.at(point) * float(power))
                estimates.append(Estimate(found, found * share, self.digits))
        return {name: tuple(estimates)}

    def __repr__(self) -> str:
        (a, b), error = self.interval, decimal(self.log_error.q, 1)
        return elided(f"<Recovery of the {self.form} on [{a}, {b}]: log w ± {error}>")


def _end(constant: MpNumber | None) -> End:
    """The end for which a result holds `constant` as h or H."""
    if constant is None:
        return UNKNOWN
    return DIRICHLET if constant == mpmath.inf else Robin(exact(constant))


def flipped(found: Recovery) -> Recovery:
    """The mirror image: q(a + b - x), with h and H exchanged."""
    (a, b), error = found.interval, found.error
    spans = tuple((a + b - start, a + b - end) for start, end in error.spans or [found.interval])
    nearby = tuple((above.at(a + b - X), below.at(a + b - X)) for above, below in error._nearby)
    return replace(
        found,
        h=found.H,
        H=found.h,
        pieces=mirrored(found.pieces, found.interval, found.interval),
        error=replace(error, h=error.H, H=error.h, spans=spans, _nearby=nearby),
        breaks=mirrored_breaks(found, found.interval),
        proof=found.proof and found.proof.flipped(),
        p=found.p.substitute({"x": a + b - X}),
        w=found.w.substitute({"x": a + b - X}),
    )


def mirrored_breaks(found: Recovery, interval: Span) -> tuple[Break, ...]:
    """The break points of q(a + b - x), where [a, b] is `interval`."""
    a, b = interval
    with working(bits_for(found.digits) + GUARD.recovery) as ar:
        return tuple(replace(one, x=ar.export(value(ar, a + b - exact(one.x)))) for one in found.breaks[::-1])

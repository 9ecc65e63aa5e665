"""The cross-section F of a rod, from the response of its driven end.

With (E F u')' + r ω² F u = 0 and u'(a) = -p/(E F(a)), the function y = √F·u solves the standard equation at
λ = r ω²/E, and M(λ) = -E F(a) u(a)/p. Then √F is the solution φ at λ = 0, so F = F(a)·φ(0, x)².

That needs a smooth F. The equation itself has the coefficients F, 0 and F, and then M(λ) = -E u(a)/p. In
that form a rod is sampled, and a formula for F is fitted, so both may have jumps.
"""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Unpack

import mpmath
import numpy as np

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.sampling import accuracy_of, computed_digits, rounded
from refweyl.direct.solutions import phi
from refweyl.direct.weyl import weyl
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import ONE, PI, ZERO, Expression, X
from refweyl.inverse.choices.grid import GRID
from refweyl.inverse.recover import recover
from refweyl.model.checks import brief
from refweyl.model.data import Origin, Reduced, Sample, WeylData
from refweyl.model.ends import (
    DIRICHLET,
    LEFT,
    NEUMANN,
    UNKNOWN,
    End,
    Side,
    require_data_end,
)
from refweyl.model.interval import AnyInterval, Span, places, span
from refweyl.model.problem import Problem
from refweyl.model.quantities import positive, scaled, times, to_mpf
from refweyl.model.records import Response, ResponseRow
from refweyl.model.result import Recovery, flipped
from refweyl.model.rounding import magnitude
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import MpNumber
from refweyl.reductions.answer import Reconstruction, RecoverOptions, carried_back, checked, recover_reduced
from refweyl.reductions.sampling import ends_of, written_point

_ERROR_BITS = 64
"""An error estimate needs only a few digits."""
_COARSE = 4
"""Where nothing cancels, every so-manyth point of the grid will do for the integral of the error."""
_FAR_ENDS: dict[str, End] = {"free": UNKNOWN, "fixed": DIRICHLET}


@dataclass(frozen=True, repr=False)
class Rod(Reconstruction):
    """A rod, with the standard problem that it reduces to. `first_area` is F at the driven `data_end`."""

    first_area: Expression = field(default=ONE, kw_only=True)
    data_end: Side = field(default=LEFT, kw_only=True)

    def area(self, x: Exacts) -> tuple[Estimate, ...]:
        """The cross-section at each x, with the error that those of q and h can cause to first order."""
        if self.error._nearby:
            return self._coefficient("p", x)
        seen = self if self.data_end == LEFT else flipped(self)
        points = [
            _seen(point, self.interval, self.data_end) for point in places(self.interval, exact_list(x))
        ]
        solutions, areas = phi(seen.problem, 0, points, digits=self.digits), []
        for solution, error in zip(solutions, _phi_errors(seen, points), strict=True):
            root, slack = solution.value.value, error + solution.value.error
            area = to_mpf(self.first_area * exact(root) ** 2, self.digits)
            spread = scaled(slack * (2 * abs(root) + slack), self.first_area, self.digits)
            areas.append(Estimate(area, spread, self.digits))
        return tuple(areas)

    def profiles(self, x: Exacts) -> dict[str, tuple[Estimate, ...]]:
        """F."""
        return {"F": self.area(x)}


def _phi_errors(found: Recovery, points: list[Expression]) -> list[MpNumber]:
    """δφ(x) = S(x)·δh + ∫ (δφ(x)/δq(t))·δq(t) dt at λ = 0, for a `found` that is driven at its left end.

    The error of q oscillates, and so most of it cancels in the integral. Where its shapes are not known,
    every term is taken at its worst.
    """
    error, (a, b) = found.error, found.interval
    if mpmath.isinf(error.q):
        return [mpmath.inf] * len(points)
    stride = 1 if error._shapes else _COARSE
    shares, weights = (GRID[::stride] + 1) / 2, np.gradient(GRID[::stride]) * float(b - a) / 2
    grid = [a + (b - a) * Fraction(share) for share in shares.tolist()]
    with working(_ERROR_BITS) as ar:
        shot = PreparedProblem(ar, found.problem, [*grid, *points]).at(ar.zero)
        sines = [float(state.y) for state in shot.sine().at_places[len(grid) :]]
        gradients = [
            list(map(float, shot.phi_gradient(len(grid) + k)[: len(grid)])) for k in range(len(points))
        ]
        by_q, by_h = np.array(gradients) * weights, np.array(sines) * float(b - a) / np.pi
        if error._shapes:
            shapes = np.array(error._shapes)
            sizes = np.sqrt(np.mean((by_q @ shapes[:-2] + np.outer(by_h, shapes[-2])) ** 2, axis=1))
        else:
            in_h = float((error.h or 0) / error.q) if error.q else 0
            sizes = np.abs(by_q) @ error.profile[::stride] + np.abs(sines) * in_h
        return [ar.export(ar.number(error.q) * ar.number(size)) for size in sizes.tolist()]


def recover_rod(
    response: Response,
    area: Exact,
    *,
    modulus: Exact = 1,
    density: Exact = 1,
    load: Exact = 1,
    far_end: str | None = None,
    far_area: Exact | None = None,
    **options: Unpack[RecoverOptions],
) -> Rod:
    """The rod whose driven end, of cross-section `area`, moves by `response` under a periodic `load`.

    `far_end` is "free" or "fixed"; by default it is fixed only if the data's right end is Dirichlet. A given
    `far_area` is not used, but compared: see `.residuals` and `.warnings`. Any consistent units will do.
    The driven end is the response's data end.

    With a `guess` and no `model`, `area` is a formula for the whole cross-section, in x and in the names of
    the guess. Its parameters are fitted. It may have jumps, as "a if x < c else b" has for two layers.

    >>> response = sample_rod("(2 + x)^2", [n / 2 + 0.2 for n in range(14)], digits=15)
    >>> round(float(recover_rod(response, 4, digits=15).area(1)[0]), 4)
    9.0
    """
    is_formula = options.get("guess") is not None and options.get("model") is None
    first = ONE if is_formula else positive(area, "the area")
    last = None if far_area is None else positive(far_area, "the far area")
    data = _reduced(response, _constants(first, modulus, density, load), far_end, with_rigid=not is_formula)
    driven, fixed = data.data_end, data.dirichlet_right
    if is_formula:
        found = recover(replace(data, left=ZERO, right=None if fixed else ZERO), p=area, w=area, **options)
        first = exact(found._coefficient("p", [found.interval[0 if driven == LEFT else 1]])[0])
    else:
        found = recover_reduced(data, options)
    rod = replace(carried_back(Rod, found, found), first_area=first, data_end=driven)
    if last is None:
        return rod
    (end,) = rod.area([rod.interval[1 if driven == LEFT else 0]])
    return checked(rod, "far area", end.value, end.error, last)


def reduce_rod(
    response: Response,
    area: Exact,
    *,
    modulus: Exact = 1,
    density: Exact = 1,
    load: Exact = 1,
    far_end: str | None = None,
) -> WeylData:
    """The data that `recover_rod` hands to `recover`: values of M for q = (√F)''/√F.

    >>> from refweyl.files import from_response
    >>> (sample,) = reduce_rod(from_response([2], ["0.50"]), 3, far_end="fixed").samples
    >>> float(sample.z), float(sample.weyl)
    (4.0, -1.5)
    """
    constants = _constants(positive(area, "the area"), modulus, density, load)
    return _reduced(response, constants, far_end, with_rigid=True)


def _reduced(
    response: Response, constants: tuple[Expression, Expression], far_end: str | None, *, with_rigid: bool
) -> WeylData:
    if not isinstance(response, Response):
        raise BadInput("a rod needs its frequency response: the columns omega or frequency, and response")
    driven = response.setting.side
    if driven == LEFT:
        setting = response.setting.with_options("the data", right=_far_end(far_end))
    else:
        setting = response.setting.with_options("the data", left=_far_end(far_end))
    slowness, compliance = constants
    origins = dict(enumerate(response.origins))
    samples = [
        Sample(
            slowness * omega**2,
            None if u is None else u / compliance,
            magnitude(slowness) * sigma_omega * (2 * magnitude(omega) + sigma_omega),
            sigma_u / magnitude(compliance),
            origin=origins.get(k) or Origin(k, f"the frequency {brief(omega)}"),
        )
        for k, (omega, u, sigma_omega, sigma_u) in enumerate(response.rows)
    ]
    fixed = setting.far_end == DIRICHLET
    if not fixed:  # A free rod moves rigidly at ω = 0.
        if any(sample.z == ZERO and sample.weyl for sample in samples):
            raise BadInput(
                "a free rod has no finite response at frequency 0; remove that row, or say that it is fixed"
            )
        rigid = [Sample(ZERO, None, origin=Origin(0, "the rigid motion"))] * with_rigid
        samples = [*rigid, *(sample for sample in samples if sample.z != ZERO)]
    return replace(
        setting.data_of(samples),
        left=None,
        accuracy=response.accuracy,
        warnings=response.warnings,
        reduced=Reduced(slowness),
    )


def sample_rod(
    area: Exact,
    omega: Exacts,
    *,
    interval: AnyInterval | None = None,
    modulus: Exact = 1,
    density: Exact = 1,
    load: Exact = 1,
    far_end: str = "free",
    data_end: str = LEFT,
    digits: int = 30,
    backend: str | None = None,
) -> Response:
    """The displacement of the driven end at each angular frequency, for a cross-section `area` in x.

    The rod is driven at `data_end`.

    >>> sample_rod(1, [1], interval=(0, 1), far_end="fixed", digits=6).rows[0][1]  # tan 1
    '1.55741'
    """
    ends = span((ZERO, PI) if interval is None else interval)
    section = exact(area, ["x"]).substitute({"x": _seen(X, ends, data_end)})
    right = DIRICHLET if _far_end(far_end) == DIRICHLET else NEUMANN
    problem, computed = Problem(interval=ends, right=right, p=section, w=section), computed_digits(digits)
    if not problem.has_regular_ends:
        raise BadInput("the cross-section must be positive and analytic at both ends of the rod")
    slowness, compliance = _constants(ONE, modulus, density, load)
    points = [written_point(point, computed) for point in exact_list(omega)]
    if any(sign_of(point, "a frequency") < 0 for point in points):
        raise BadInput("a frequency can't be negative; choose other points")
    values = weyl(problem, [slowness * point**2 for point in points], digits=computed, backend=backend)
    rows = []
    for point, found in zip(points, values, strict=True):
        u, sigma = (
            (None, Fraction(0)) if mpmath.isinf(found.value) else rounded(times(found, compliance), digits)
        )
        rows.append(ResponseRow(point, u, Fraction(0), sigma))
    return Response(tuple(rows), ends_of(problem, data_end, near=False), accuracy_of(digits, problem))


def _seen(x: Expression, interval: Span, data_end: str) -> Expression:
    """The place of x when the driven end is put on the left."""
    return x if require_data_end(data_end) == LEFT else interval[0] + interval[1] - x


def _far_end(word: str | None) -> End | None:
    if word is not None and word not in _FAR_ENDS:
        raise BadInput(f"the far end must be 'free' or 'fixed', not {word!r}")
    return None if word is None else _FAR_ENDS[word]


def _constants(
    area: Expression, modulus: Exact, density: Exact, load: Exact
) -> tuple[Expression, Expression]:
    """λ/ω², and u(a)/M."""
    stiffness = positive(modulus, "Young's modulus")
    if sign_of(exact(load), "the load") == 0:
        raise BadInput("the load can't be 0; give its amplitude")
    return positive(density, "the density") / stiffness, -exact(load) / (stiffness * area)

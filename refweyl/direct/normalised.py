"""Eigenfunctions with ∫ w·|y|² = 1, and their matrix elements."""

import math
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, overload

import mpmath
import numpy as np

from refweyl.direct.answers import Request
from refweyl.direct.solving import Solving
from refweyl.direct.stated import widened
from refweyl.direct.waves.ends import Integrand
from refweyl.direct.waves.layout import Waves
from refweyl.direct.waves.wave import Quantity, Wave
from refweyl.drawing import draw_levels, one_panel
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, is_several, listed
from refweyl.expressions.expression import Expression
from refweyl.expressions.on_arrays import floats_at
from refweyl.limits import MAX_INDEX, MIN_DIGITS, require_count
from refweyl.model.coefficient import sources_of_error, variant
from refweyl.model.ends import DIRICHLET, Periodic
from refweyl.model.interval import is_infinite
from refweyl.model.normal_form import ratio
from refweyl.model.pointwise import AnyArray, places_in
from refweyl.model.potentials import AnyPotential, potential
from refweyl.model.problem import Problem, require_problem
from refweyl.model.units import KineticConstant
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.exact import as_fraction
from refweyl.numerics.precision import Measured, NeedsPrecision

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FOR_VALUES, _FOR_TWO_PROBLEMS = 3, 2
"""y² falls by so many times the digits before a cut-off. Then a value is negligible, or has its digits."""
_FLOAT_BITS = 54
_VISIBLE = 1e-3
"""A plot leaves out the tails where every state is below this share of its size."""
_PLOTTED_POINTS = 600


@dataclass(frozen=True, eq=False)
class Eigenfunction:
    """The eigenfunction of an `index`, which is called like a function. It is solved once.

    At a number it gives an `Estimate`, and at a list a list of them. At a NumPy array it gives float64
    numbers, each within a unit of its last place. A value below 10^-digits of the function's size may be
    given as 0. With a Bloch end the values are complex.
    """

    index: int
    eigenvalue: Estimate
    _states: "_States" = field(repr=False)

    @overload
    def __call__(self, x: AnyArray) -> Any: ...
    @overload
    def __call__(self, x: Exact) -> Estimate: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, x: Iterable[Exact]) -> list[Estimate]: ...
    def __call__(self, x: Exacts) -> Any:
        return self._states.at(self.index, x, "value")

    @overload
    def derivative(self, x: AnyArray) -> Any: ...
    @overload
    def derivative(self, x: Exact) -> Estimate: ...  # type: ignore[overload-overlap]
    @overload
    def derivative(self, x: Iterable[Exact]) -> list[Estimate]: ...
    def derivative(self, x: Exacts) -> Any:
        """Return y' in the same way. At a delta it is the limit from the right."""
        return self._states.at(self.index, x, "slope")


class Eigenfunctions(tuple[Eigenfunction, ...]):
    """The eigenfunctions of one problem, in the order of the indices that were asked for."""

    @property
    def extent(self) -> tuple[float, float]:
        """The part of the interval in which the states lie, or all of it if it is finite."""
        return self[0]._states.extent(whole=True)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each at the height of its level over q/w, on `ax` or in a new pyplot figure. Return the axes.

        Of a complex eigenfunction it draws the real part.
        """
        states = self[0]._states
        problem, x = states.problem, np.linspace(*states.extent(whole=False), _PLOTTED_POINTS + 2)[1:-1]
        with working(64) as ar:
            floor = floats_at(ar, ratio(variant(problem.q), variant(problem.w)), x)
        kinetic = problem.kinetic
        units = (kinetic.length, kinetic.energy) if isinstance(kinetic, KineticConstant) else (None, None)
        curves = {one.index: (float(one.eigenvalue), one(x).real) for one in self}
        deltas = [(float(one.place), float(one.strength)) for one in problem.deltas]
        return draw_levels(one_panel(ax), x, floor, curves, deltas, "q" if problem.w == 1 else "q/w", units)


def eigenfunctions(
    problem: Problem,
    indices: Iterable[int] | int,
    *,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> Eigenfunctions:
    """The eigenfunctions with these indices. Each has ∫ w·|y|² = 1, and is positive next to the left end.

    Raises `DigitsNotReached` for a double eigenvalue, which has no eigenfunction of its own.

    >>> ground, first = eigenfunctions(Problem("x^2", interval="-inf,inf"), [0, 1], digits=15)
    >>> print(first.eigenvalue, ground(0), first.derivative(0))  # π^(-1/4), and -√2 times that
    3.00000000000000 0.751125544464942 -1.06225193202720
    """
    wanted = index_list(indices)
    if not wanted:
        return Eigenfunctions()
    states = _States(Request("the eigenfunctions", require_problem(problem), digits, backend, prove), wanted)
    return Eigenfunctions(
        Eigenfunction(index, lam, states) for index, lam in zip(wanted, states.levels, strict=True)
    )


def matrix_elements(
    problem: Problem,
    indices: Iterable[int] | int,
    *,
    f: AnyPotential = 1,
    other: Problem | None = None,
    columns: Iterable[int] | int | None = None,
    digits: int = 30,
    backend: str | None = None,
    prove: bool = False,
) -> tuple[tuple[Estimate, ...], ...]:
    """The integrals ∫ f·w·conj(y_m)·z_n, in a row for each index m. By default the `columns` n are the same.

    y and z are normalised as in `eigenfunctions`. z belongs to the `other` problem, which must have the same
    interval and w, or else to this one. f is given as q is. An element below 10^-digits of the size of f may
    be given as 0. Raises `DigitsNotReached` for an integral that may diverge.

    >>> print(*matrix_elements(Problem("-2/x", interval="0,inf"), [0, 1], f="x", digits=15)[0])
    1.50000000000000 -0.558701654270852
    """
    rows = index_list(indices)
    across = rows if columns is None else index_list(columns)
    problems = [require_problem(one) for one in (problem, other) if one is not None]
    if (problems[-1].interval, problems[-1].w) != (problem.interval, problem.w):
        raise BadInput("the two problems must have the same interval and the same w; change the other one")
    formula, covered = potential(f, "f")
    if covered and (covered[0] > problem.a or covered[1] < problem.b):
        raise BadInput(
            f"f is given from {covered[0]} to {covered[1]}, which does not cover [{problem.a}, {problem.b}]"
        )
    if not (rows and across):
        return tuple(() for _ in rows)
    sampled = [one for one in (*problems, problem.replace(q=formula)) if one.is_sampled]

    def solved(sources: Sequence[int | None], digits: int) -> tuple[Estimate, ...]:
        of_f, *others = sources
        forms = [one.for_solver(source, keeps_w=True) for one, source in zip(problems, others, strict=True)]
        integrand = Integrand(variant(formula, of_f) * variant(forms[0].w))
        request = Request("the matrix elements", (sampled or problems)[0], digits, backend, prove)
        own, depth = ([rows, across], _FOR_TWO_PROBLEMS) if other else ([rows + across], 1)

        def measure(waves: Waves) -> list[Measured]:
            matrix = waves.matrix(integrand)
            return [matrix[waves.states[0][m], waves.states[-1][n]] for m, n in product(rows, across)]

        return Solving(request, forms, own, [integrand], depth).results(measure)

    inexact = [[formula], *(one.coefficients for one in problems)]
    found = solved([None] * len(inexact), digits)
    if sampled:
        moved = [
            [source if j == k else None for j in range(len(inexact))]
            for k, formulas in enumerate(inexact)
            for source in sources_of_error(formulas)
        ]
        found = widened(found, [solved(sources, MIN_DIGITS) for sources in moved]) if moved else found
    return tuple(found[k : k + len(across)] for k in range(0, len(found), len(across)))


def enclosures(
    function: Eigenfunction, x: Sequence[float], *, is_scaled: bool
) -> list[tuple[Fraction, Fraction] | None]:
    """Return the least and the most that a real eigenfunction of an exact problem may be, at places inside.

    It is None where there is no value. No more digits are sought. A function that `is_scaled` starts from 1
    at its regular left end, or has p y' = 1 if that is a Dirichlet end.
    """
    problem, found = function._states.problem, list[tuple[Fraction, Fraction] | None]()
    ends = {end.rational: end for end in problem.interval}
    conditions = zip(problem.interval, (problem.left_end, problem.right_end), strict=True)
    zeros = [end for end, condition in conditions if condition == DIRICHLET and problem.has_regular_ends]
    with function._states.latest() as runs:
        waves, numbers = [run.states[0][function.index] for run in runs], runs[-1].numbers
        start: Quantity = "flux" if problem.left_end == DIRICHLET else "value"
        sizes = [wave.at(problem.a, start) if is_scaled else 1 for wave in waves]
        for point in x:
            place = ends.get(point, point)  # type: ignore[call-overload]
            try:
                each = [wave.at(place) / size for wave, size in zip(waves, sizes, strict=True)]
                middle, doubt = map(numbers.ar.export, numbers.settled(*each))
            except BadInput:
                found.append(None)
                continue
            except NeedsPrecision:
                middle, doubt = mpmath.nan, mpmath.inf
            if isinstance(place, Expression) and place in zeros:
                middle = doubt = mpmath.mpf(0)
            elif not mpmath.isfinite(doubt):
                middle, doubt = mpmath.mpf(0), mpmath.mpf(sys.float_info.max)
            value, error = as_fraction(middle), as_fraction(doubt)
            found.append((value - error, value + error))
    return found


def index_list(indices: Iterable[int] | int) -> list[int]:
    """Return the indices, which must be whole numbers from 0 on."""
    return [require_count("an index", index, 0, MAX_INDEX) for index in listed(indices)]


class _States:
    """The solved states behind some eigenfunctions; for a sampled curve also those of the nearby problems."""

    def __init__(self, request: Request, indices: Sequence[int]) -> None:
        self.problem, self._digits = request.problem, request.digits
        sources = sources_of_error(self.problem.coefficients) if self.problem.is_sampled else ()
        rough = Request(request.what, self.problem, MIN_DIGITS, request.backend, request.prove)
        self._runs = [
            Solving(
                request if source is None else rough,
                [self.problem.for_solver(source, keeps_w=True)],
                [indices],
                (),
                _FOR_VALUES,
            )
            for source in (None, *sources)
        ]

        def levels(waves: Waves) -> list[Measured]:
            return [Measured(waves.states[0][index].lam, waves.units[0]) for index in indices]

        self.levels = self._results(levels)

    def latest(self) -> AbstractContextManager[list[Waves]]:
        """Yield the best states so far, as `Solving.latest` does."""
        return self._runs[0].latest()

    def _results(self, measure: Any) -> tuple[Estimate, ...]:
        found, *others = (run.results(measure) for run in self._runs)
        return widened(found, others) if others else found

    def at(self, index: int, x: Exacts, quantity: Quantity) -> Any:
        """Return values in the form that x has."""
        if isinstance(x, np.ndarray):
            return self._in_float64(index, x, quantity)
        places = places_in(self.problem.interval, listed(x))
        found = self._results(partial(_measured, index, places, quantity)) if places else ()
        return list(found) if is_several(x) else found[0]

    def _in_float64(self, index: int, x: AnyArray, quantity: Quantity) -> Any:
        """What is not at once accurate enough is left to the driver."""
        tie, (a, b) = self.problem.left_end, self.problem.interval
        kind = complex if isinstance(tie, Periodic) and tie.is_complex else float
        low, high = float(a), float(b)
        points, found, doubtful = x.ravel().tolist(), np.zeros(x.size, kind), []
        with self.latest() as runs:
            waves, numbers = [run.states[0][index] for run in runs], runs[-1].numbers
            negligible = waves[-1].scale(of_slope=quantity == "slope") / 2 ** bits_for(self._digits + 1)
            for k, point in enumerate(points):
                try:
                    if not (isinstance(point, float) and low < point < high):
                        raise NeedsPrecision
                    first, *others = (wave.at(point, quantity) for wave in waves)
                    value, doubt = numbers.settled(first, *others)
                    if doubt * 2**_FLOAT_BITS < abs(value):
                        found[k] = kind(value)
                    elif not abs(value) + doubt < negligible:
                        raise NeedsPrecision
                except NeedsPrecision:
                    doubtful.append(k)
        if doubtful:
            places = places_in(self.problem.interval, x.flat[doubtful])
            found[doubtful] = list(
                map(kind, self._runs[0].results(partial(_measured, index, places, quantity)))
            )
        return found.reshape(x.shape)

    def extent(self, *, whole: bool) -> tuple[float, float]:
        """Return where the states are visible. With `whole`, an end that is finite is kept."""
        with self.latest() as runs:
            spans = [_visible(wave) for wave in runs[-1].states[0].values()]
        (a, b), low, high = self.problem.interval, min(x for x, _ in spans), max(x for _, x in spans)
        margin = (high - low) / 10
        return (
            float(a) if not is_infinite(a) and (whole or low - margin < float(a)) else low,
            float(b) if not is_infinite(b) and (whole or high + margin > float(b)) else high,
        )


def _measured(index: int, places: Sequence[Expression], quantity: Quantity, waves: Waves) -> list[Measured]:
    wave = waves.states[0][index]
    scale = wave.scale(of_slope=quantity == "slope")
    return [Measured(wave.at(x, quantity), scale) for x in places]


def _visible(wave: Wave) -> tuple[float, float]:
    """The first and the last place at which w·y² is not tiny beside its largest value."""
    group = wave.group
    samples = [
        (
            float(one.centre + one.radius * t),
            group.numbers.ar.size(wave.curve(k, of_flux=False).polynomial(t)) ** 2
            * group.terms(k)[2].polynomial(t)
            / one.radius,
        )
        for k, one in enumerate(group.stretches)
        if not one.is_sliver
        for t in (group.numbers.ar.number(j / 4) for j in range(-4, 5))
    ]
    sizes = [group.numbers.ar.log2(size) for _, size in samples]
    least = max(sizes) + 2 * math.log2(_VISIBLE)
    places = [x for (x, _), size in zip(samples, sizes, strict=True) if size > least]
    return min(places), max(places)

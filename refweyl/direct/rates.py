"""The derivative of an eigenvalue in a parameter θ, by the formula of Hellmann and Feynman.

With ∫ w·|y|² = 1, u = p y', and a dot for ∂/∂θ,

    dλ/dθ = ∫ (q̇ - λẇ)·|y|² + ṗ·|y'|² dx + ḣ·|y(a)|² + Ḣ·|y(b)|² + Σ ċ·|y(x)|² + Σ ẋ·(E₊ - E₋).

The first sum is over the terms c·δ. The second is over the break points and the ends, where E = |u|²/p -
(q - λw)·|y|² is taken on each side that lies in the interval. A Bloch end adds 2·Im(conj(y)·u) times the rate
of its angle.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from refweyl.asymptotics.enclosing import on_interval
from refweyl.asymptotics.intervals import Interval, Unbounded
from refweyl.direct.answers import Request
from refweyl.direct.search import Search
from refweyl.direct.solving import Solving
from refweyl.direct.stated import widened
from refweyl.direct.waves.ends import Integrand
from refweyl.direct.waves.layout import Waves
from refweyl.direct.waves.numbers import Real
from refweyl.direct.waves.wave import Wave
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.derivative import derivative
from refweyl.expressions.evaluate import sign_of, value
from refweyl.expressions.expression import ONE, PI, ZERO, Expression, combine
from refweyl.expressions.node import BRANCHING, COMPARISONS
from refweyl.limits import MIN_DIGITS
from refweyl.model.coefficient import sources_of_error, variant
from refweyl.model.deltas import terms_in, zero_of_line
from refweyl.model.ends import LEFT
from refweyl.model.family import Family
from refweyl.model.interval import is_before, is_infinite
from refweyl.model.normal_form import Coefficients
from refweyl.model.problem import Problem
from refweyl.model.regularity import Regularity, is_pole
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.precision import Measured, judged, settled

_SPARE_DIGITS = 8
"""The step of a difference quotient is so many digits finer than the result."""
_ANYWHERE = 1 / PI
"""An analytic switch that vanishes at this share of the interval is taken to vanish throughout."""


class _NoFormula(Exception):
    """The message says why the formula does not apply."""


def rates(
    family: Family, name: str, values: Mapping[str, Expression], indices: Sequence[int], request: Request
) -> list[Estimate | None]:
    """Return dλ/d`name` for each index, at the member that the `request` is for.

    Where the formula fails, a difference quotient gives an estimate. It is None if the two sides disagree, as
    they do where two levels cross.
    """
    sources = sources_of_error(family.coefficients) if request.problem.is_sampled else ()
    own, *nearby = (
        replace(family, coefficients=Coefficients(*(variant(one, source) for one in family.coefficients)))
        for source in (None, *sources)
    )
    found = _rates(own, name, values, indices, request)
    others = [_rates(one, name, values, indices, replace(request, digits=MIN_DIGITS)) for one in nearby]
    if not others:
        return found
    return [None if None in each else widened(each[0], each[1:]) for each in zip(found, *others, strict=True)]


def _rates(
    family: Family, name: str, values: Mapping[str, Expression], indices: Sequence[int], request: Request
) -> list[Estimate | None]:
    try:
        formula = _Formula(family, name, values)
        solving = Solving(
            request, [formula.problem], [indices], [*formula.integrands.values(), *formula.probes], 2
        )
        return list(solving.results(lambda waves: formula.measured(waves, indices)))
    except (_NoFormula, DigitsNotReached, BadInput) as failure:
        if len(indices) > 1 and not isinstance(failure, _NoFormula):
            return [one for index in indices for one in _rates(family, name, values, [index], request)]
        found = _quotients(family, name, values, indices, request)
        if request.prove and any(one is not None for one in found):
            raise request.unproved(str(failure)) from None
        return [None if one is None else replace(one, obstacle=str(failure)) for one in found]


class _Place(NamedTuple):
    """A place with its rate, and the rate of the factor of |y|² there."""

    x: Expression
    speed: Expression
    pull: Expression


class _Formula:
    """The terms of the formula, at one member of a family."""

    def __init__(self, family: Family, name: str, values: Mapping[str, Expression]) -> None:
        self.problem = problem = family.at(values).for_solver(keeps_w=True)
        kinetic = family.kinetic or ONE

        def rate(formula: Expression) -> Expression:
            return derivative(formula, name, piecewise=True).substitute(values)

        q, p, w = map(rate, family.coefficients)
        terms = {"q": Integrand(q), "p": Integrand(p * kinetic, of_slopes=True), "w": Integrand(w)}
        self.integrands = {key: one for key, one in terms.items() if one.formula != ZERO}
        self._turn = rate(family.angle)

        places = [
            _Place(end.substitute(values), rate(end), rate(constant) * kinetic)
            for end, constant in zip(family.interval, family.constants, strict=True)
            if not is_infinite(end)
        ]
        for one, kind in zip(problem.interval, problem.regularity.values(), strict=True):
            if kind != Regularity.REGULAR and any(x == one and speed != ZERO for x, speed, _ in places):
                raise _NoFormula("the parameter moves an end that is not regular")
        inner = [(delta.place, delta.strength) for delta in terms_in(family.coefficients.q)]
        switches = [
            one for formula in family.coefficients for one in _switches(formula, name, values, problem)
        ]
        inner += [(x, ZERO) for x in map(zero_of_line, switches) if x is not None]
        places += [_Place(x.substitute(values), rate(x), rate(strength)) for x, strength in inner]
        self._places = self._gathered(places, [one for one in switches if zero_of_line(one) is None])

        # At a critical end such as -1/4x², λ may have a kink though the first derivatives vanish.
        self.probes = []
        if any(not is_infinite(problem.a if side == LEFT else problem.b) for side in problem.singular_ends):
            q, p, _ = (rate(one) for one in family.rates(name))
            self.probes = [one for one in (Integrand(q), Integrand(p, of_slopes=True)) if one.formula != ZERO]
        """The integrals of these second derivatives must converge."""

    def _gathered(self, places: Sequence[_Place], fixed: Sequence[Expression]) -> list[_Place]:
        """Those in the interval that add a term, each once. The `fixed` switches must not vanish there."""
        found = []
        for one in places:
            if (one.speed != ZERO or one.pull != ZERO) and _is_within(one.x, self.problem):
                same = [other for other in places if sign_of(other.x - one.x, "x") == 0]
                is_met = one.speed != ZERO and not all(
                    sign_of(s.substitute({"x": one.x}), "x") for s in fixed
                )
                if is_met or any(sign_of(other.speed - one.speed, "a rate") for other in same):
                    raise _NoFormula("the parameter parts two break points")
                found.append(_Place(same[0].x, one.speed, sum((other.pull for other in same), ZERO)))
        return list(dict.fromkeys(found))

    def measured(self, waves: Waves, indices: Sequence[int]) -> list[Measured]:
        """Return the derivative for each index. Its scale is the sum of the sizes of its terms."""
        integrals, found = {key: waves.diagonal(one) for key, one in self.integrands.items()}, []
        for probe in self.probes:
            waves.diagonal(probe)
        for wave in (waves.states[0][index] for index in indices):
            factors = {key: -wave.lam if key == "w" else 1 for key in integrals}
            terms = [
                Measured(integrals[key][wave].value.real * c, integrals[key][wave].scale * c)
                for key, c in factors.items()
            ]
            terms += self._at_places(wave, waves.units[0])
            zero = waves.numbers.ar.zero
            found.append(
                Measured(
                    sum((one.value for one in terms), zero), sum((abs(one.scale) for one in terms), zero)
                )
            )
        return found

    def _at_places(self, wave: Wave, unit: Real) -> Iterator[Measured]:
        numbers, problem, size = wave.group.numbers, self.problem, wave.scale() ** 2
        of_energy = (abs(wave.lam) + unit) * size
        if self._turn != ZERO:
            y, u = wave.at(problem.a), wave.at(problem.a, "flux")
            current = (y.real * u.imag - y.imag * u.real) * 2 * numbers.constant(self._turn)
            yield Measured(
                current,
                wave.scale()
                * wave.scale(of_slope=True)
                * numbers.beside(problem.p, problem.a, 1)
                * numbers.constant(self._turn),
            )
        for x, speed, pull in self._places:
            y = wave.at(x)
            yield Measured(_square(y) * numbers.constant(pull), size * numbers.constant(pull))
            for side in (
                () if speed == ZERO else (side for side, end in ((1, problem.b), (-1, problem.a)) if x != end)
            ):
                u, (q, p, w) = (
                    wave.at(x, "flux"),
                    (numbers.beside(one, x, side) for one in problem.coefficients),
                )
                if side < 0 and x != problem.b:
                    u -= y * sum(
                        numbers.constant(c) for place, c in problem.deltas if sign_of(place - x, "x") == 0
                    )
                energy = _square(u) / p - (q - wave.lam * w) * _square(y)
                yield Measured(
                    side * energy * numbers.constant(speed), of_energy * w * numbers.constant(speed)
                )


def _square(z: Real) -> Real:
    return z.real * z.real + z.imag * z.imag


def _switches(
    formula: Expression, name: str, values: Mapping[str, Expression], problem: Problem
) -> Iterator[Expression]:
    """Yield formulas at whose zeros this one may jump. Those that the parameter moves are linear in x."""
    for node in (node for node in formula.nodes() if node.operands):
        operator, (first, *rest), moves = node.operator, node.operands, node.mentions(name)
        if operator in ("floor", "mod"):
            if moves:
                raise _NoFormula("the parameter moves the steps of floor or mod")
            yield combine("sin", PI * (first / rest[0] if rest else first))
        elif operator in (*COMPARISONS, "sign", "abs", "min", "max"):
            differences = [one - other for one, other in combinations(node.operands, 2)] if rest else [first]
            for switch in (one for difference in differences for one in _without_abs(difference)):
                if switch.mentions(name):
                    _require_crossing(switch.substitute(values), problem)
                if operator not in ("abs", "min", "max"):
                    if switch.mentions(name) and zero_of_line(switch) is None:
                        raise _NoFormula("the parameter moves a break point that has no formula")
                    yield switch
        elif (
            moves
            and is_pole(node)
            and node.mentions("x")
            and not _is_bounded(node.substitute(values), problem)
        ):
            x = zero_of_line(first)
            if x is None or (x.mentions(name) and _is_within(x.substitute(values), problem)):
                raise _NoFormula("the parameter may move a singular point")


def _require_crossing(switch: Expression, problem: Problem) -> None:
    """A switch that vanishes on a whole piece gives λ a kink, as abs(θ·x) does at θ = 0."""
    a, b = problem.interval
    x = (ZERO if is_infinite(a) and is_infinite(b) else b - 1 if is_infinite(a) else a) + _ANYWHERE * (
        1 if is_infinite(a) or is_infinite(b) else b - a
    )
    if any(node.operator in BRANCHING for node in switch.nodes()) or not sign_of(
        switch.substitute({"x": x}), "x"
    ):
        raise _NoFormula("a formula may have a kink or a jump in the parameter")


def _is_bounded(formula: Expression, problem: Problem) -> bool:
    """Whether it is shown to be finite at every x of the interval."""
    with suppress(Unbounded):
        zero = Interval.of(0, 64)
        on_interval(
            zero.between(*(None if is_infinite(end) else on_interval(zero)(end) for end in problem.interval))
        )(formula)
        return True
    return False


def _is_within(x: Expression, problem: Problem) -> bool:
    return not (is_before(x, problem.a) or is_before(problem.b, x))


def _without_abs(formula: Expression) -> list[Expression]:
    """The formula with each sign in the place of its one `abs`, as in abs(x) - a."""
    holding = [k for k, one in enumerate(formula.operands) if one.mentions("abs") and one.mentions("x")]
    if formula.operator == "abs" and not holding:
        return [formula.operands[0], -formula.operands[0]]
    if len(holding) != 1:
        return [formula]
    (k,), operands = holding, formula.operands
    return [
        combine(formula.operator, *operands[:k], one, *operands[k + 1 :]) for one in _without_abs(operands[k])
    ]


def _quotients(
    family: Family, name: str, values: Mapping[str, Expression], indices: Sequence[int], request: Request
) -> list[Estimate | None]:
    """The difference quotients to each side, where they agree."""
    digits, theta = request.digits + _SPARE_DIGITS, values[name]
    with working(bits_for(3 * digits), request.backend) as ar, suppress(BadInput, DigitsNotReached):
        size = Fraction(2) ** math.floor(ar.log2(value(ar, theta))) if sign_of(theta, name) else Fraction(1)
        step, levels = size / 10**digits, []
        for k in (-1, 0, 1):
            search = Search(
                family.at({**values, name: theta + k * step}).for_solver(), indices, skips_walls=True
            )
            found = settled(search.measured, 2 * digits + _SPARE_DIGITS, request.backend, request.what)
            levels.append([ar.number(one.value) for one in found])
        results = []
        for below, lam, above in zip(*levels, strict=True):
            scale = ar.largest(map(abs, levels[1])) / ar.number(size)
            before, after = (
                Measured(change / ar.number(step), scale) for change in (lam - below, above - lam)
            )
            estimate, lack = judged(ar, before, after, request.digits)
            results.append(estimate if lack <= 0 else None)
        return results
    return [None] * len(indices)

"""Decide a formula by expanding both of its sides as power series, for a generic problem."""

from collections.abc import Callable
from functools import lru_cache, reduce

import sympy
from sympy import QQ, factorial, factorial2, rf
from sympy.core.function import AppliedUndef

from refweyl.symbolic import notation as nt
from refweyl.symbolic.goursat import generic_problem
from refweyl.symbolic.graded import GradedSeries
from refweyl.symbolic.notation import Expr, lam, t, x

_HIGHEST_DIMENSION = 3
"""No identity has more powers of 1/length than the wave equation."""
_SPARE_WEIGHT = 2
"""The weight that is lost in dividing by λ, or in differentiating by it."""


def vanishes_to_order(residual: Expr, where: tuple[Expr, ...], order: int) -> bool:
    """Whether every term of `residual` of degree at most `order` in x, t and π is zero."""
    weight = order + _HIGHEST_DIMENSION
    expander = _expander(weight + _SPARE_WEIGHT, where)
    return not expander.problem.truncated(expander.of(residual), weight)


class GradedExpander:
    """Gives each expression in the notation its series. `where` adds definitions, or overrides them."""

    def __init__(self, weight: int, where: tuple[Expr, ...]) -> None:
        self.problem = generic_problem(weight)
        self._definitions = nt.glossary(where)
        self._known: dict[Expr, GradedSeries] = {}

    def of(self, expression: Expr) -> GradedSeries:
        """The series of `expression`."""
        if expression not in self._known:
            self._known[expression] = self._expand(expression)
        return self._known[expression]

    def _expand(self, expression: Expr) -> GradedSeries:
        problem, parts = self.problem, expression.args
        match expression:
            case sympy.Rational():
                return problem.ring(QQ.convert(expression))
            case _ if nt.head(expression) in self._definitions or isinstance(expression, AppliedUndef):
                return self._call(expression)
            case sympy.Symbol() | sympy.pi:
                return problem.monomial(expression)
            case sympy.Add():
                return sum(map(self.of, parts), problem.ring.zero)
            case sympy.Mul():
                # A zero among the functions saves expanding the integrals beside them.
                if not all(self.of(part) for part in parts if isinstance(part, AppliedUndef)):
                    return problem.ring.zero
                return reduce(problem.times, sorted(map(self.of, parts), key=len))
            case sympy.Pow() if expression.exp.is_Integer:
                return problem.power(self.of(expression.base), int(expression.exp))
            case sympy.Derivative():
                return reduce(problem.derivative, expression.variables, self.of(expression.expr))
            case sympy.Integral():
                return reduce(self._integrate, expression.limits, self.of(expression.function))
            case sympy.Sum():
                # In every infinite sum here, term i has weight at least i.
                ((index, first, last),) = expression.limits
                values = sympy.Range(first, min(last, problem.weight) + 1)
                terms = (self.of(expression.function.xreplace({index: value})) for value in values)
                return sum(terms, problem.ring.zero)
        return problem.taylor(_taylor_coefficients(expression), self.of(parts[-1]))

    def _integrate(self, integrand: GradedSeries, limits: tuple[Expr, Expr, Expr]) -> GradedSeries:
        variable, *ends = limits
        primitive = self.problem.integral(integrand, variable)
        lower, upper = (self.problem.substituted(primitive, {variable: self.of(end)}) for end in ends)
        return upper - lower

    def _call(self, call: Expr) -> GradedSeries:
        """Expand the function at its formal variables, once, and then put the arguments in."""
        name = nt.head(call)
        if name in (nt.beta, nt.gamma) and call.args[0] >= self.problem.weight:
            return self.problem.ring.zero  # K has a lower degree in t, so it is orthogonal to this P_n.
        definition = self._definitions.get(name)
        formal = _PRIMITIVES[name] if definition is None else definition.lhs
        indices, variables = nt.bind(formal, call)
        if variables:
            values = {variable: self.of(value) for variable, value in variables.items()}
            return self.problem.substituted(self.of(formal.xreplace(indices)), values)
        return self._primitive(call) if definition is None else self.of(definition.rhs.xreplace(indices))

    def _primitive(self, call: Expr) -> GradedSeries:
        problem = self.problem
        match call.func:
            case nt.q:
                return problem.potential
            case nt.K:
                return problem.kernel
            case nt.phi:
                return problem.solution(problem.potential, self.of(1 + nt.h * x))
            case nt.S:
                return problem.solution(problem.potential, self.of(x))
            case nt.other_phi:
                return problem.solution(self.of(nt.other_q(x)), self.of(1 + nt.other_h * x))
            case nt.other_S:
                return problem.solution(self.of(nt.other_q(x)), self.of(x))
            case nt.power:
                return problem.formal_power(int(call.args[0]))
            case nt.ell:
                return self.of(sympy.legendre(call.args[1], x).coeff(x, call.args[0]))
        # f, from the Gelfand-Levitan equation at t = 0: G(x,0) + f(x) + ∫_0^x f(t) G(x,t) dt = 0.
        kernel = self.of(nt.G(x, t))

        def operator(term: GradedSeries) -> GradedSeries:
            integrand = problem.times(kernel, problem.substituted(term, {x: self.of(t)}))
            return -self._integrate(integrand, (t, sympy.S.Zero, x))

        return problem.neumann(-self.of(nt.G(x, 0)), operator)


_expander = lru_cache(maxsize=4)(GradedExpander)

_PRIMITIVES = {
    call.func: call
    for call in (
        nt.q(x),
        nt.f(x),
        nt.K(x, t),
        nt.power(nt.n, x),
        nt.ell(nt.j, nt.n),
        *(solution(lam, x) for solution in (nt.phi, nt.S, nt.other_phi, nt.other_S)),
    )
}


def _taylor_coefficients(call: Expr) -> Callable[[int], Expr]:
    """The Taylor coefficients of a special function in its last argument."""
    match call:
        case sympy.sin() | sympy.cos():
            return lambda i: call.func(i * sympy.pi / 2) / factorial(i)
        case sympy.jn():
            order = call.order
            return lambda i: (
                0
                if i < order or (i - order) % 2
                else (-1) ** ((i - order) / 2) / (factorial2(i - order) * factorial2(i + order + 1))
            )
        case sympy.hyper():
            return lambda i: (
                sympy.prod(rf(a, i) for a in call.ap) / sympy.prod(rf(b, i) for b in call.bq) / factorial(i)
            )
    raise ValueError(f"no power series is known for {call}")

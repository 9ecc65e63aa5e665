"""Prove a formula in closed form, by reducing it to a rational function that is identically zero.

Every step is an exact rewriting, so True is a proof. False says only that no proof was found.
"""

from collections.abc import Mapping
from functools import cache

import sympy
from sympy import Derivative, Dummy, Integral, cos, cosh, exp, hyper, sin, sinh, tanh
from sympy.core.function import AppliedUndef

from refweyl.symbolic import notation as nt
from refweyl.symbolic.notation import Expr, rho, t, x


def vanishes(residual: Expr, where: tuple[Expr, ...]) -> bool:
    """Whether `residual` is zero once the definitions are put in and its integrals are done."""
    return _is_zero(unfold(residual, nt.glossary(where)))


def vanishes_by_uniqueness(residual: Expr, where: tuple[Expr, ...]) -> bool:
    """Whether `residual` solves y'' = (q - ρ²) y with y(0) = y'(0) = 0, and so is zero.

    The residual is R(x) + a ∫ K(x,t) e(t) dt with a constant a. The integral is never done: after
    Leibniz's rule, what stands under it must be the t-derivative of K_t e - K e', which leaves end terms.
    """
    definitions = nt.glossary(where)
    (integral,) = residual.atoms(Integral)
    (call,) = integral.function.atoms(AppliedUndef)
    ((_, lower, upper),) = integral.limits
    factor = residual.coeff(integral)
    kernel, wave = unfold(call, definitions), factor * integral.function / call
    potential = unfold(nt.q(x), definitions)

    def end_terms(function: Expr) -> Expr:
        return function.subs(t, upper) * upper.diff(x) - function.subs(t, lower) * lower.diff(x)

    value = unfold(residual.subs(integral, 0), definitions)
    slope = value.diff(x) + end_terms(kernel * wave)
    curvature = slope.diff(x) + end_terms(kernel.diff(x) * wave)
    integrand = (kernel.diff(x, 2) - (potential - rho**2) * kernel) * wave
    flux = kernel.diff(t) * wave - kernel * wave.diff(t)
    conditions = (
        (upper - lower).subs(x, 0),
        value.subs(x, 0),
        slope.subs(x, 0),
        integrand - flux.diff(t),
        curvature - (potential - rho**2) * value + flux.subs(t, upper) - flux.subs(t, lower),
    )
    return all(map(_is_zero, conditions))


def unfold(expression: Expr, definitions: Mapping[Expr, Expr]) -> Expr:
    """Put the definitions in, and do the derivatives, the finite sums and the integrals."""
    if nt.head(expression) in definitions:
        definition = definitions[nt.head(expression)]
        indices, variables = nt.bind(definition.lhs, expression)
        values = {name: unfold(value, definitions) for name, value in variables.items()}
        return unfold(definition.rhs.xreplace(indices), definitions).xreplace(values)
    match expression:
        case Derivative():
            return unfold(expression.expr, definitions).diff(*expression.variables)
        case Integral():
            ((variable, lower, upper),) = expression.limits
            primitive = _antiderivative(unfold(expression.function, definitions), variable)
            return primitive.xreplace({variable: upper}) - primitive.xreplace({variable: lower})
        case sympy.Sum():
            ((index, first, last),) = expression.limits
            terms = (expression.function.xreplace({index: i}) for i in sympy.Range(first, last + 1))
            return sympy.Add(*(unfold(term, definitions) for term in terms))
    if not expression.args:
        return expression
    return expression.func(*(unfold(part, definitions) for part in expression.args))


def _antiderivative(integrand: Expr, variable: Expr) -> Expr:
    """Integrate a sum of powers of `variable`, each times at most one exponential, sine or cosine."""
    constants: dict[Expr, Expr] = {}

    def with_named_constants(part: Expr) -> Expr:
        """Name each constant, so that expanding multiplies out only what holds the variable."""
        if isinstance(part, exp):
            constant, rest = part.args[0].expand().as_independent(variable, as_Add=True)
            return constants.setdefault(exp(constant), Dummy()) * exp(rest)
        if not part.has(variable):
            return constants.setdefault(part, Dummy())
        return part.func(*map(with_named_constants, part.args)) if part.is_Add or part.is_Mul else part

    total = sympy.S.Zero
    for term in sympy.Add.make_args(with_named_constants(integrand).expand()):
        constant, rest = term.as_independent(variable, as_Add=False)
        wave = sympy.powsimp(
            sympy.Mul(*(a for a in sympy.Mul.make_args(rest) if not a.is_polynomial(variable)))
        )
        polynomial = sympy.powsimp(rest / wave)
        if wave == 1:
            total += constant * sympy.Poly(polynomial, variable).integrate().as_expr()
            continue
        ratio = sympy.cancel(wave.diff(variable, 2) / wave)
        if ratio.has(variable) or not polynomial.is_polynomial(variable):
            raise ValueError(f"no antiderivative is known for {rest}")
        while polynomial != 0:  # By parts; wave'/ratio is an antiderivative of wave.
            wave = wave.diff(variable) / ratio
            total += constant * polynomial * wave
            polynomial = -polynomial.diff(variable)
    return total.xreplace({name: value for value, name in constants.items()})


def _is_zero(expression: Expr) -> bool:
    """Write every function through independent symbols, and clear the denominators."""
    expression = expression.replace(hyper, _lowest_hyper)
    expression = expression.replace(sympy.jn, lambda order, z: sympy.expand_func(sympy.jn(order, z)))
    expression = expression.replace(lambda a: isinstance(a, sin | cos), sympy.expand_trig)
    expression = expression.rewrite([sinh, cosh, tanh], exp)
    expression = expression.replace(exp, lambda z: exp(z.expand()).expand())
    names: dict[Expr, Expr] = {}
    for angle in {call.args[0] for call in expression.atoms(sin, cos)}:
        half = Dummy()  # tan(angle/2)
        names |= {sin(angle): 2 * half / (1 + half**2), cos(angle): (1 - half**2) / (1 + half**2)}
    numerator, denominator = sympy.together(expression.xreplace(names)).as_numer_denom()
    return bool(denominator != 0 and numerator.expand() == 0)


@cache
def _lowest_hyper(upper: Expr, lower: Expr, z: Expr) -> Expr:
    """Write ₀F₁(;b;z) through b ≤ 2, by F(b-2) - F(b-1) = z F(b)/((b-1)(b-2))."""
    z = z.expand()
    if z == 0:
        return sympy.S.One
    if upper or len(lower) != 1:
        return hyper(upper, lower, z)
    b = lower[0]
    if b > 2:
        difference = _lowest_hyper((), (b - 2,), z) - _lowest_hyper((), (b - 1,), z)
        return sympy.expand_mul((b - 1) * (b - 2) * difference / z, deep=False)
    root = sympy.powdenest(sympy.sqrt(4 * z), force=True)  # Either sign will do: both cases are even in it.
    return {1: cosh(root), 3: sinh(root) / root}.get(2 * b, hyper((), (b,), z))

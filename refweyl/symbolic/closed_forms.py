"""Exact test problems: a member of a closed-form family, on [0, π], with every quantity as a formula."""

from dataclasses import dataclass, field

import sympy
from sympy import pi

from refweyl import limits
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import sign_of
from refweyl.expressions.expression import FUNCTIONS, Expression
from refweyl.model.ends import LEFT, RIGHT, Robin, Side, known_end
from refweyl.model.problem import Problem
from refweyl.symbolic import families
from refweyl.symbolic import notation as nt
from refweyl.symbolic.families import ClosedFormFamily
from refweyl.symbolic.notation import Expr

_SYMPY_NAMES = {"+": "Add", "*": "Mul", "^": "Pow", "abs": "Abs", "min": "Min", "max": "Max", "i": "I"}


@dataclass(frozen=True)
class ClosedForm:
    """A problem on [0, π] whose solutions are known exactly. Make one with a class method.

    Results are exact sympy expressions in the plain symbols x, t and lambda; `.evalf(digits)` gives
    digits. Parameters and arguments are exact numbers, as for `Problem`, or sympy expressions.

    >>> well = ClosedForm.sech_squared("4/5", left=1, right=2)
    >>> well.q
    -32/(25*cosh(4*x/5)**2)
    >>> well.weyl("1.69").evalf(20)
    -32.781718744710731768
    """

    _family: ClosedFormFamily = field(repr=False)
    name: str
    parameters: tuple[tuple[Expr, Expr], ...]
    right: Expr | None

    @classmethod
    def constant(cls, c: Exact, *, left: Exact = 0, right: Exact = 0) -> "ClosedForm":
        """q = c."""
        return cls._of(families.CONSTANT, {nt.c: _real(c, "c"), nt.h: _left(left)}, right)

    @classmethod
    def inverse_square(cls, c: Exact, *, left: Exact = 0, right: Exact = 0) -> "ClosedForm":
        """q = 2/(x+c)², with c > 0 or c < -π. Its β_n vanish from n = 3 on."""
        c = _real(c, "c")
        _require_positive(c * (c + pi), "2/(x+c)² has a pole in [0, π]; take c > 0 or c < -π")
        return cls._of(families.INVERSE_SQUARE, {nt.c: c, nt.h: _left(left)}, right)

    @classmethod
    def sech_squared(cls, k: Exact, *, left: Exact = 0, right: Exact = 0) -> "ClosedForm":
        """q = -2k² sech² kx, with k > 0."""
        k = _real(k, "k")
        _require_positive(k, "k must be positive; for k = 0 take ClosedForm.constant(0)")
        return cls._of(families.SECH_SQUARED, {nt.k: k, nt.h: _left(left)}, right)

    @classmethod
    def rank_one(cls, kappa: Exact, mu: Exact, *, right: Exact = 0) -> "ClosedForm":
        """q = -2 (ln W)'' and h = -κ, where W = 1 + κ(x/2 + sin 2μx/(4μ)) > 0 and μ > 0.

        The Gelfand-Levitan kernel is κ cos μx cos μt. Only the even part of K is known.
        """
        values = {nt.kappa: _real(kappa, "kappa"), nt.mu: _real(mu, "mu")}
        _require_positive(values[nt.mu], "mu must be positive")
        least = families.RANK_ONE_WEIGHT.xreplace({**values, nt.x: pi})
        _require_positive(least, "W has a zero in [0, π], where q has a pole; take a larger kappa")
        return cls._of(families.RANK_ONE, values, right)

    @classmethod
    def _of(cls, family: ClosedFormFamily, values: dict[Expr, Expr], right: Exact) -> "ClosedForm":
        return cls(family, family.name, tuple(values.items()), _constant(right, RIGHT))

    @property
    def q(self) -> Expr:
        """The potential."""
        return self._member(self._family.q)

    @property
    def left(self) -> Expr:
        """h. The attribute `right` is H, or None at a Dirichlet end."""
        return self._member(self._family.left)

    @property
    def problem(self) -> Problem:
        """The same problem, for the numerical functions."""
        return Problem(self.q, left=self.left, right=self.right)

    def kernel(self, x: Exact = nt.x, t: Exact = nt.t) -> Expr:
        """K(x,t)."""
        self._require_odd_part("take even_kernel")
        return self._member(self._family.kernel).xreplace({nt.x: _position(x), nt.t: _real(t, "t")})

    def even_kernel(self, x: Exact = nt.x, t: Exact = nt.t) -> Expr:
        """G(x,t) = K(x,t) + K(x,-t)."""
        kernel, x, t = self._member(self._family.kernel), _position(x), _real(t, "t")
        return kernel.xreplace({nt.x: x, nt.t: t}) + kernel.xreplace({nt.x: x, nt.t: -t})

    def beta(self, n: int, x: Exact = nt.x) -> Expr:
        """β_n(x), the coefficient of P_n(t/x)/x in K(x,t).

        >>> ClosedForm.inverse_square(1).beta(1)
        x**2/(2*(x + 1))
        """
        half, odd = divmod(limits.require_count("n", n, 0, limits.MAX_TERMS), 2)
        if odd:
            self._require_odd_part("take an even n")
        formula = self._family.odd_beta if odd else self._family.even_beta
        return self._member(formula).xreplace({nt.n: sympy.Integer(half), nt.x: _position(x)})

    def phi(self, z: Exact = nt.lam, x: Exact = nt.x) -> Expr:
        """The solution for λ = z with φ(0) = 1 and φ'(0) = h."""
        return self._solution(self._family.phi, z).xreplace({nt.x: _position(x)})

    def sine_solution(self, z: Exact = nt.lam, x: Exact = nt.x) -> Expr:
        """The solution for λ = z with S(0) = 0 and S'(0) = 1."""
        return self._solution(self._family.sine, z).xreplace({nt.x: _position(x)})

    def characteristic(self, z: Exact = nt.lam) -> Expr:
        """Δ(z) = φ'(π) + Hφ(π), or φ(π) at a Dirichlet end. Its zeros are the eigenvalues."""
        return self._right_condition(self.phi(z))

    def weyl(self, z: Exact = nt.lam) -> Expr:
        """The Weyl function M(z) = -Δ⁰(z)/Δ(z).

        >>> ClosedForm.constant(0).weyl()
        cos(pi*sqrt(lambda))/(sqrt(lambda)*sin(pi*sqrt(lambda)))
        """
        return -self._right_condition(self.sine_solution(z)) / self.characteristic(z)

    def _member(self, formula: Expr) -> Expr:
        return formula.xreplace(dict(self.parameters))

    def _solution(self, formula: Expr, z: Exact) -> Expr:
        z, variable = _number(z), sympy.Dummy()
        formula = formula.xreplace({**dict(self.parameters), nt.rho: sympy.sqrt(variable)})
        for point in map(self._member, self._family.removable):
            if (z - point).is_number and (z - point).equals(0):
                return _continued(formula, variable, point)
        return formula.xreplace({variable: z})

    def _right_condition(self, solution: Expr) -> Expr:
        form = solution if self.right is None else solution.diff(nt.x) + self.right * solution
        return form.xreplace({nt.x: pi})

    def _require_odd_part(self, remedy: str) -> None:
        if self._family.odd_beta is None:
            raise BadInput(f"the {self.name} family has a closed form for the even part of K only; {remedy}")


def _continued(formula: Expr, variable: Expr, point: Expr) -> Expr:
    """The value at a removable singularity, by l'Hôpital's rule in a variable that frees the square root."""
    radicands = {
        power.base
        for power in formula.atoms(sympy.Pow)
        if power.base.has(variable) and not power.exp.is_Integer
    }
    (radicand,) = radicands
    root, offset = sympy.Dummy(positive=True), radicand - variable
    numerator, denominator = sympy.together(formula.xreplace({variable: root**2 - offset})).as_numer_denom()
    at = {root: sympy.sqrt(point + offset)}
    constant, denominator = sympy.factor_terms(denominator).as_independent(root, as_Add=False)
    while denominator.xreplace(at).equals(0):
        numerator, denominator = numerator.diff(root), denominator.diff(root)
    return (numerator / denominator).xreplace(at) / constant


def _number(value: Exact) -> Expr:
    if isinstance(value, sympy.Expr) and value.free_symbols:
        return value
    return _to_sympy(exact(value))


def _real(value: Exact, name: str) -> Expr:
    if not (isinstance(value, sympy.Expr) and value.free_symbols):
        sign_of(exact(value), name)
    return _number(value)


def _position(value: Exact) -> Expr:
    x = _real(value, "x")
    if x.is_negative or (x - pi).is_positive:
        raise BadInput(f"x must lie in [0, π], and {x} does not")
    return x


def _constant(value: Exact, side: Side) -> Expr | None:
    """The constant of an end in sympy, where it may hold symbols. It is None at a Dirichlet end."""
    if isinstance(value, sympy.Expr) and value.free_symbols:
        return value
    end = known_end(value, side)
    return _to_sympy(end.constant) if isinstance(end, Robin) else None


def _left(value: Exact) -> Expr:
    constant = _constant(value, LEFT)
    if constant is None:
        raise BadInput("K and M need a finite h; for a Dirichlet end at 0, use sine_solution with any h")
    return constant


def _require_positive(value: Expr, message: str) -> None:
    if value.is_number and not value.is_positive:
        raise BadInput(message)


def _to_sympy(node: Expression) -> Expr:
    if node.rational is not None:
        return sympy.Rational(node.rational.numerator, node.rational.denominator)
    if node.operator not in {"pi", *FUNCTIONS, *_SYMPY_NAMES}:
        raise BadInput(f"a closed form can't hold the number {node}; write it without conditions")
    meaning = getattr(sympy, _SYMPY_NAMES.get(node.operator, node.operator))
    return meaning(*map(_to_sympy, node.operands)) if node.operands else meaning

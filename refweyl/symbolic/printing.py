"""Formulas as one line of plain text, and as LaTeX."""

import re
from collections.abc import Callable, Sequence

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from refweyl.symbolic.notation import Expr

_GREEK = {
    "beta": "β",
    "gamma": "γ",
    "Delta": "Δ",
    "theta": "θ",
    "kappa": "κ",
    "lambda": "λ",
    "ell": "ℓ",
    "mu": "μ",
    "xi": "ξ",
    "pi": "π",
    "rho": "ρ",
    "sigma": "σ",
    "phi": "φ",
    "omega": "ω",
    "alpha": "α",
}
_SUBSCRIPTS = {
    "beta": 1,
    "gamma": 1,
    "h": 1,
    "phi^power": 1,
    "theta": 1,
    "w": 1,
    "g": 1,
    "xi": 1,
    "ell": 2,
    "W": 2,
}
"""How many leading arguments of a function are written as its subscript."""


def _parts(call: Expr) -> tuple[str, Sequence[Expr], Sequence[Expr]]:
    """The name, subscripts and arguments with which a function is written."""
    name = {sympy.jn: "j", sympy.legendre: "P"}.get(call.func)
    count = 1 if name else _SUBSCRIPTS.get(call.func.__name__, 0)
    return name or call.func.__name__.removesuffix("^power"), call.args[:count], call.args[count:]


class _Text(StrPrinter):  # type: ignore[misc]
    def _print_Function(self, call: Expr) -> str:
        name, subscripts, arguments = _parts(call)
        subscript = ",".join(map(self._print, subscripts))
        if subscript:
            name += f"_{subscript}" if len(subscript) == 1 else f"_{{{subscript}}}"
        return f"{name}({self.stringify(arguments, ', ')})" if arguments else name

    def _print_hyper(self, call: Expr) -> str:
        upper, lower = (self.stringify(side, ", ") for side in (call.ap, call.bq))
        return f"{len(call.ap)}F{len(call.bq)}({upper}; {lower}; {self._print(call.argument)})"

    def _print_factorial(self, call: Expr) -> str:
        return f"{self.parenthesize(call.args[0], PRECEDENCE['Func'])}!"

    def _print_KroneckerDelta(self, call: Expr) -> str:
        return f"[{self.stringify(call.args[::-1], ' = ')}]"

    def _print_Derivative(self, derivative: Expr) -> str:
        operators = "".join(
            f"∂_{name}^{count} ".replace("^1 ", " ") for name, count in derivative.variable_count
        )
        return f"({operators}{self.parenthesize(derivative.expr, PRECEDENCE['Add'])})"

    def _print_Integral(self, integral: Expr) -> str:
        ((variable, lower, upper),) = integral.limits
        body = self.parenthesize(integral.function, PRECEDENCE["Add"])
        return f"∫[{lower}, {upper}] {body} d{variable}"

    def _print_Sum(self, total: Expr) -> str:
        ((index, first, last),) = total.limits
        return f"Σ[{index} = {first}..{'∞' if last == sympy.oo else last}]({self._print(total.function)})"

    def _print_Relational(self, equation: Expr) -> str:
        return self.stringify(equation.args, " = ")


def text(formula: Expr) -> str:
    """`formula` on one line.

    >>> from refweyl.symbolic.notation import beta, eq, phi, x
    >>> text(eq(beta(0, x), (phi(0, x) - 1) / 2))
    'β_0(x) = φ(0, x)/2 - 1/2'
    """
    line = _Text().doprint(formula).replace("**", "^").replace("*", "·").replace("~", "\N{COMBINING TILDE}")
    return re.sub("[A-Za-z]+", lambda word: _GREEK.get(word[0], word[0]), line)


def spelled(word: str) -> str:
    """A word of mathematics in Unicode, in LaTeX's ASCII."""
    commands = {letter: f"\\{name} " for name, letter in _GREEK.items()}
    signs = {"φ": r"\varphi ", "²": "^2", "·": r"\cdot ", "≥": r"\ge "}
    return word.translate(str.maketrans(commands | signs))


def _latex_name(name: str) -> str:
    name = re.sub("[A-Za-z]+", lambda word: f"\\{word[0]} " if word[0] in _GREEK else word[0], name)
    return re.sub("(.*)~", r"\\tilde{\1}", name).replace(r"\phi", r"\varphi").replace(" ", "")


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: Expr) -> str:
        return _latex_name(symbol.name)

    def _print_Function(self, call: Expr, exp: str | None = None) -> str:
        if not isinstance(call, AppliedUndef):
            return super()._print_Function(call, exp)
        name, subscripts, arguments = _parts(call)
        result = _latex_name(name)
        if subscripts:
            result += f"_{{{','.join(map(self._print, subscripts))}}}"
        if arguments:
            result += f"({', '.join(map(self._print, arguments))})"
        return result if exp is None else f"{result}^{{{exp}}}"


def latex(formula: Expr) -> str:
    """`formula` in LaTeX, for math mode with amsmath."""
    return _Latex().doprint(formula)


def statement(
    claims: Sequence[Expr],
    where: Sequence[Expr],
    write: Callable[[Expr], str],
    between: str,
    before_where: str,
) -> str:
    """Several claims, followed by their definitions if there are any."""
    return before_where.join(between.join(map(write, part)) for part in (claims, where) if part)

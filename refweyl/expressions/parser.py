"""Text to expression. The grammar is the whole whitelist, so no text ever runs as code.

One grammar reads the notations of Python, NumPy, Mathematica, Matlab and print. Where they disagree about a
text, or its writer may have meant something else, it is refused with both readings.
"""

import re
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NoReturn

from refweyl.errors import BadInput
from refweyl.expressions.ambiguity import Factor, Typed
from refweyl.expressions.expression import (
    IMAGINARY_UNIT,
    ONE,
    ZERO,
    Expression,
    combine,
    number,
    product,
    total,
)
from refweyl.expressions.functions import (
    DELTA,
    KNOWN,
    WITH_DELTAS,
    as_number,
    compare,
    is_condition,
    piecewise,
)
from refweyl.expressions.node import COMPARISONS
from refweyl.expressions.printing import shortened
from refweyl.expressions.tokens import CLOSING, POWERS, SIMPLE
from refweyl.limits import MAX_EXPONENT, MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_LENGTH

_E = combine("exp", ONE)
_JUNCTIONS = {"or": "or", "and": "and", "|": "or", "&": "and"}
"""Each sign and its operator, from the one that binds least."""
_TRIGONOMETRIC = re.compile("(sin|cos|tan|sec|csc|cot)h?")


def parse(text: str, variables: Collection[str] = ()) -> Expression:
    """The expression that `text` means. Every number in it is exact.

    >>> parse("0.1*x^2 if 0 < x < pi/2 else 1e-3", ["x"])
    '0.1*x**2 if 0 < x and x < 1/2*pi else 0.001'
    >>> parse("-40Cos[2x] + np.exp(x²)", ["x"])
    '-40*cos(2*x) + exp(x**2)'
    """
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise BadInput(f"the expression has {len(text)} characters; the limit is {MAX_EXPRESSION_LENGTH}")
    try:
        return _Parser(text, variables).whole()
    except RecursionError:
        raise BadInput("the expression is nested too deeply; write it with fewer brackets") from None


def decimal_fraction(text: str) -> Fraction:
    """The exact value of a decimal numeral."""
    exponent = text.lower().partition("e")[2].lstrip("+-0")
    if len(exponent) > len(str(MAX_EXPONENT)) or int(exponent or 0) > MAX_EXPONENT:
        raise BadInput(f"the exponent of {text[:40]} is beyond the limit of {MAX_EXPONENT}")
    return Fraction(Decimal(text))


class _Parser:
    """Recursive descent, with Python's precedences."""

    def __init__(self, text: str, variables: Collection[str]) -> None:
        self.typed, self.variables = Typed(text, variables), variables
        self.tokens = self.typed.tokens
        self.position = self.depth = 0
        self.last_bracket: Expression | None = None

    def whole(self) -> Expression:
        node = self.number(self.conditional())
        if self.peek():
            self.unexpected()
        return node

    # Moving through the tokens.

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.position + ahead].kind

    def take(self, *wanted: str) -> str | None:
        if self.peek() not in wanted:
            return None
        self.position += 1
        return self.peek(-1)

    def expect(self, wanted: str) -> None:
        if not self.take(wanted):
            self.fail(f"{wanted!r} is missing")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_EXPRESSION_DEPTH:
            self.fail(f"it is nested more than {MAX_EXPRESSION_DEPTH} deep; give many pieces as a list")

    def inner(self) -> Expression:
        """A whole formula, one level deeper."""
        self.descend()
        node = self.conditional()
        self.depth -= 1
        return node

    # Refusals.

    def fail(self, cause: str) -> NoReturn:
        self.typed.fail(cause, self.position)

    def unexpected(self) -> NoReturn:
        written = shortened(self.typed.written(self.position))
        if self.peek() != "unknown":
            hint = {"|": "; write |u| as abs(u)", "[": "; group with round brackets"}.get(self.peek(), "")
            self.fail(f"{written!r} is not expected{hint}" if self.peek() else "it ends too early")
        functions = ", ".join(sorted({*KNOWN, "piecewise"} - {"and", "or"}))
        if self.peek(1) in CLOSING:
            self.fail(f"the function {written!r} is unknown; the functions are {functions}")
        names = ", ".join([*(name for name in self.variables if name != WITH_DELTAS), "pi", "e", "i"])
        self.fail(
            f"the name {written!r} is unknown here; the names are {names}, and the functions {functions}"
        )

    def unclear_argument(self, name: str, first: int) -> NoReturn:
        """The argument from the token `first` on has no brackets, and might take in what follows."""
        joint, argument = self.position, self.typed.written(first, self.position)
        sign = self.take("*", "/", "%", *POWERS)
        self.deeper_power()
        rest = ("" if sign else "*") + self.typed.written(joint, self.position)
        self.typed.ambiguous(joint, f"{name}({argument}){rest}", f"{name}({argument}{rest})")

    def number(self, node: Expression) -> Expression:
        """A comparison is a number only in brackets: 5*x > 1 may be meant as 5*(x > 1)."""
        if is_condition(node) and node is not self.last_bracket:
            self.fail(
                "a comparison is a number only in brackets, as in 5*(x > 1); or write A if x > 1 else B"
            )
        return as_number(node)

    def condition(self, node: Expression) -> Expression:
        if not is_condition(node):
            self.fail("a condition must compare, with <, <=, > or >=")
        return node

    # The grammar, from the rule that binds least.

    def conditional(self) -> Expression:
        node = self.junction()
        if self.peek() != "if":
            return node
        then = self.number(node)
        self.expect("if")
        condition = self.condition(self.junction())
        self.expect("else")
        return combine("if", condition, then, self.number(self.inner()))

    def junction(self) -> Expression:
        parts, signs = [self.comparison()], []
        while sign := self.take(*_JUNCTIONS):
            signs.append(sign)
            parts.append(self.comparison())
        return self.joined(parts, signs)

    def joined(self, parts: list[Expression], signs: list[str]) -> Expression:
        """parts[0] signs[0] parts[1] ..., split at the sign that binds least."""
        if not signs:
            return parts[0]
        loosest = next(sign for sign in _JUNCTIONS if sign in signs)
        cuts = [0, *(k + 1 for k, sign in enumerate(signs) if sign == loosest), len(parts)]
        groups = [self.joined(parts[start:end], signs[start : end - 1]) for start, end in pairwise(cuts)]
        return combine(_JUNCTIONS[loosest], *map(self.condition, groups))

    def comparison(self) -> Expression:
        sides, signs = [self.sum()], []
        while sign := self.take(*COMPARISONS, "==", "!="):
            signs.append(sign)
            sides.append(self.sum())
        if not signs:
            return sides[0]
        if len(signs) > 1 and not set(signs) <= set(COMPARISONS):
            self.fail("== and != can't be chained; join the comparisons with 'and'")
        links = [compare(s, *pair) for s, pair in zip(signs, pairwise(map(as_number, sides)), strict=True)]
        return links[0] if len(links) == 1 else combine("and", *links)

    def sum(self) -> Expression:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = as_number(self.product())
            terms.append(term if sign == "+" else -term)
        return terms[0] if len(terms) == 1 else total([as_number(term) for term in terms])

    def product(self) -> Expression:
        first, depth = self.position, self.depth
        before = self.power()
        factors = [before.node]
        while (sign := self.take("*", "/", "%")) or self.starts_factor():
            factor = self.power()
            if sign is None:
                self.typed.check_implied_product(first, before, factor)
            else:
                self.typed.check_raised_dot(before, factor)
            node, before = as_number(factor.node), factor
            if sign == "%":
                self.descend()
                factors = [combine("mod", product([as_number(part) for part in factors]), node)]
            else:
                factors.append(node**-1 if sign == "/" else node)
        self.depth = depth
        return factors[0] if len(factors) == 1 else product([as_number(part) for part in factors])

    def starts_factor(self) -> bool:
        if self.peek() == "if":
            return self.peek(1) == "["
        return self.peek() in (*SIMPLE, "function", "unknown", "(", "√")

    def power(self) -> Factor:
        first = self.position
        if sign := self.take("+", "-"):
            operand = self.deeper_power()
            node = as_number(operand.node)
            return operand._replace(node=node if sign == "+" else -node, first=first)
        base, caret = self.atom(), self.position
        if not self.take(*POWERS):
            return Factor(base, first, caret)
        exponent = self.deeper_power()
        self.typed.check_tower(first, caret, exponent)
        closed = self.tokens[exponent.first].kind == "(" and exponent.caret is None
        return Factor(
            as_number(base) ** as_number(exponent.node), first, self.position, None if closed else caret
        )

    def deeper_power(self) -> Factor:
        self.descend()
        factor = self.power()
        self.depth -= 1
        return factor

    def atom(self) -> Expression:
        token = self.tokens[self.position]
        if self.take("("):
            self.last_bracket = node = self.inner()
            self.expect(")")
            return node
        if self.take("number"):
            size = number(decimal_fraction(token.meaning.rstrip("ij")))
            return size * IMAGINARY_UNIT if token.meaning[-1] in "ij" else size
        if self.take("variable"):
            self.typed.check_spelling(self.position - 1)
            return Expression(token.meaning)
        if self.take("constant"):
            return _E if token.meaning == "e" else Expression(token.meaning)
        if self.take("√"):
            return self.root()
        if self.peek() == "function" or (self.peek() in ("if", "and", "or") and self.peek(1) in CLOSING):
            return self.call()
        return self.unexpected()

    def root(self) -> Expression:
        """What follows √."""
        first = self.position
        self.descend()
        argument = as_number(self.atom())
        self.depth -= 1
        if self.tokens[first].kind != "(" and (self.starts_factor() or self.peek() in POWERS):
            self.unclear_argument("sqrt", first)
        return combine("sqrt", argument)

    def call(self) -> Expression:
        first, name = self.position, self.tokens[self.position].meaning
        self.position += 1
        power = self.power_of_function(name)
        opening = self.take(*CLOSING)
        if name == "piecewise":
            node = self.piecewise(opening)
        else:
            arguments = [self.inner()] if opening else [self.bare_argument(name)]
            while opening and self.take(","):
                arguments.append(self.inner())
            if name == "log" and len(arguments) == 2:
                arguments = self.argument_and_base(first, opening, *arguments)
            node = self.applied(name, arguments)
        if opening:
            self.expect(CLOSING[opening])
        if is_condition(node):
            self.last_bracket = node
        return node if power is None else as_number(node) ** power

    def applied(self, name: str, arguments: list[Expression]) -> Expression:
        build, least, most = DELTA if name == "delta" else KNOWN[name]
        if not least <= len(arguments) <= (most or len(arguments)):
            count = least if most == least else f"{least} or {most or 'more'}"
            self.fail(f"{name} takes {count} argument{'' if most == 1 else 's'}")
        conditions = {"if": 1, "and": len(arguments), "or": len(arguments)}.get(name, 0)
        return build(*map(self.condition, arguments[:conditions]), *map(as_number, arguments[conditions:]))

    def power_of_function(self, name: str) -> Expression | None:
        """The 2 of sin²(x) or sin^2(x)."""
        caret = self.position
        if not self.take(*POWERS):
            return None
        negative = self.take("-")
        power = self.atom()
        if negative or power.rational is None or power.rational < 1:
            if _TRIGONOMETRIC.fullmatch(name) and (-power if negative else power).rational == -1:
                self.typed.ambiguous(caret, f"a{name}(...)", f"1/{name}(...)")
            self.typed.fail(f"write the power after the argument, as in {name}(x)^2", caret)
        return power

    def bare_argument(self, name: str) -> Expression:
        """An argument with no brackets, as in log x or sin 2x. It must end its term, but for sin x cos x."""
        first = self.position
        if self.peek() not in SIMPLE:
            self.fail(f"the argument of {name} is missing; write it in brackets")
        factors = [self.atom()]
        while _TRIGONOMETRIC.fullmatch(name) and self.is_plain_name(self.position):
            factors.append(self.atom())
            self.typed.check_exponent_letter(self.position - 2, self.position)
        unclear = self.starts_factor() or self.peek() in ("*", "/", "%", *POWERS)
        if unclear and not all(map(_TRIGONOMETRIC.fullmatch, (name, self.tokens[self.position].meaning))):
            self.unclear_argument(name, first)
        return product(factors)

    def is_plain_name(self, position: int) -> bool:
        """Whether the token is a variable or π."""
        return self.tokens[position].kind == "variable" or self.tokens[position].meaning == "pi"

    def argument_and_base(
        self, first: int, opening: str | None, one: Expression, other: Expression
    ) -> list[Expression]:
        """Mathematica writes Log[base, u]. Python's math, mpmath and sympy write log(u, base)."""
        if opening == "[":
            return [other, one]
        if not re.match(r"(c?math|mp|mpmath|sp|sym|sympy)\.", self.typed.written(first).lower()):
            self.typed.ambiguous(first, f"log({one})/log({other})", f"log({other})/log({one})")
        return [one, other]

    def piecewise(self, opening: str | None) -> Expression:
        """Mathematica's {{value, condition}, ...}, default; or sympy's (value, condition), ...."""
        braces = self.take("{")
        if not opening or not (braces or self.peek() == "("):
            self.fail("write Piecewise[{{A, x < 1}, {B, x < 2}}, C] or Piecewise((A, x < 1), (B, True))")
        cases: list[tuple[Expression, Expression]] = []
        depth, otherwise = self.depth, None
        while otherwise is None and (not cases or self.take(",")):
            self.expect("{" if braces else "(")
            value = as_number(self.inner())
            self.expect(",")
            if self.take("true"):
                otherwise = value
            else:
                cases.append((value, self.condition(self.inner())))
                self.descend()
            self.expect("}" if braces else ")")
        if braces:
            self.expect("}")
            default = as_number(self.inner()) if self.take(",") else ZERO
            otherwise = default if otherwise is None else otherwise
        if otherwise is None:
            self.fail("a Piecewise must end with the condition True, so that it has a value everywhere")
        self.depth = depth
        return piecewise(cases, otherwise)

"""Text to expression. The grammar is the whole whitelist, so no text ever runs as code."""

import re
from collections.abc import Callable, Collection
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NoReturn

from refweyl.errors import BadInput
from refweyl.limits import MAX_EXPONENT, MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_LENGTH
from refweyl.model.expression import (
    COMPARISONS,
    CONSTANTS,
    FUNCTIONS,
    IMAGINARY_UNIT,
    ONE,
    Expression,
    combine,
    number,
    product,
    total,
)

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:[ij]\b)?|[^\W\d]\w*|\*\*|<=|>=|\S")
_ALIASES = {
    "π": "pi",
    "Pi": "pi",
    "I": "i",
    "j": "i",
    "λ": "lambda",
    "−": "-",
    "**": "^",
    "ln": "log",
    "Abs": "abs",
    "Min": "min",
    "Max": "max",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
}
_SEVERAL_ARGUMENTS = ("min", "max", "chebyshev")


def parse(text: str, variables: Collection[str] = ()) -> Expression:
    """The expression that `text` means. Every number in it is exact.

    >>> parse("0.1*x^2 if 0 < x < pi/2 else 1e-3", ["x"])
    '0.1*x**2 if 0 < x and x < 1/2*pi else 0.001'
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


def _is_condition(node: Expression) -> bool:
    return node.operator in (*COMPARISONS, "and", "or")


class _Parser:
    """Recursive descent, with Python's precedences."""

    def __init__(self, text: str, variables: Collection[str]) -> None:
        self.text, self.variables = text, variables
        self.tokens = [(_ALIASES.get(m.group(), m.group()), m.start()) for m in _TOKEN.finditer(text)]
        self.tokens.append(("", len(text)))
        self.position = self.depth = 0

    def whole(self) -> Expression:
        node = self.value(self.conditional())
        if self.peek():
            self.fail(f"{self.peek()!r} is not expected (write a product with *)")
        return node

    def fail(self, cause: str) -> NoReturn:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        raise BadInput(f"can't read {shown!r} at character {self.tokens[self.position][1] + 1}: {cause}")

    def peek(self) -> str:
        return self.tokens[self.position][0]

    def take(self, *wanted: str) -> str | None:
        if self.peek() not in wanted:
            return None
        self.position += 1
        return self.tokens[self.position - 1][0]

    def expect(self, wanted: str) -> None:
        if not self.take(wanted):
            self.fail(f"{wanted!r} is missing")

    def value(self, node: Expression) -> Expression:
        if _is_condition(node):
            self.fail("a comparison is not a number; write A if CONDITION else B")
        return node

    def condition(self, node: Expression) -> Expression:
        if not _is_condition(node):
            self.fail("a condition must compare, with <, <=, > or >=")
        return node

    def nested(self, rule: Callable[[], Expression]) -> Expression:
        self.depth += 1
        if self.depth > MAX_EXPRESSION_DEPTH:
            self.fail(f"it is nested more than {MAX_EXPRESSION_DEPTH} deep; give many pieces as a list")
        node = rule()
        self.depth -= 1
        return node

    def conditional(self) -> Expression:
        node = self.junction("or")
        if not self.take("if"):
            return node
        condition = self.condition(self.junction("or"))
        self.expect("else")
        return combine("if", condition, self.value(node), self.value(self.nested(self.conditional)))

    def junction(self, word: str) -> Expression:
        parts = [self.junction("and") if word == "or" else self.comparison()]
        while self.take(word):
            parts.append(self.junction("and") if word == "or" else self.comparison())
        return parts[0] if len(parts) == 1 else combine(word, *map(self.condition, parts))

    def comparison(self) -> Expression:
        sides, signs = [self.sum()], []
        while sign := self.take(*COMPARISONS):
            signs.append(sign)
            sides.append(self.sum())
        if not signs:
            return sides[0]
        links = [combine(s, *pair) for s, pair in zip(signs, pairwise(map(self.value, sides)), strict=True)]
        return links[0] if len(links) == 1 else combine("and", *links)

    def sum(self) -> Expression:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = self.value(self.product())
            terms.append(term if sign == "+" else -term)
        return terms[0] if len(terms) == 1 else total([self.value(term) for term in terms])

    def product(self) -> Expression:
        factors = [self.power()]
        while sign := self.take("*", "/"):
            factor = self.value(self.power())
            factors.append(factor if sign == "*" else factor**-1)
        return factors[0] if len(factors) == 1 else product([self.value(factor) for factor in factors])

    def power(self) -> Expression:
        if sign := self.take("+", "-"):
            operand = self.value(self.nested(self.power))
            return operand if sign == "+" else -operand
        base = self.atom()
        return self.value(base) ** self.value(self.nested(self.power)) if self.take("^") else base

    def atom(self) -> Expression:
        token = self.peek()
        if self.take("("):
            node = self.nested(self.conditional)
            self.expect(")")
            return node
        if re.match(r"\.?[0-9]", token):
            self.position += 1
            size = number(decimal_fraction(token.rstrip("ij")))
            return size * IMAGINARY_UNIT if token[-1] in "ij" else size
        if self.take(*self.variables, *CONSTANTS):
            return Expression(token)
        if self.take("e", "E"):
            return combine("exp", ONE)
        if self.take(*FUNCTIONS, *_SEVERAL_ARGUMENTS):
            return self.call(token)
        if not token.isidentifier():
            self.fail(f"{token!r} is not expected" if token else "it ends too early")
        names = ", ".join([*self.variables, "pi", "e", "i", *sorted(FUNCTIONS), "min", "max"])
        return self.fail(f"the name {token!r} is unknown here; the names are {names}")

    def call(self, name: str) -> Expression:
        self.expect("(")
        arguments = [self.value(self.nested(self.conditional))]
        while self.take(","):
            arguments.append(self.value(self.nested(self.conditional)))
        if (len(arguments) > 1) != (name in _SEVERAL_ARGUMENTS):
            self.fail(f"{name} takes {'two or more arguments' if len(arguments) == 1 else 'one argument'}")
        self.expect(")")
        return combine(name, *arguments)

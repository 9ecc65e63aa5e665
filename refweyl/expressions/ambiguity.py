"""A formula as it was typed, and the checks that refuse it where it has two readings."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple, NoReturn

from refweyl.errors import BadInput
from refweyl.expressions.expression import Expression
from refweyl.expressions.printing import shortened
from refweyl.expressions.tokens import CLOSING, POWERS, SIMPLE, Token, tokens


class Factor(NamedTuple):
    """A factor, and the tokens first ≤ k < last that it was read from.

    `caret` is the token of its ^, if it ends in an exponent with no brackets around it.
    """

    node: Expression
    first: int
    last: int
    caret: int | None = None


class Typed:
    """The text and its tokens. Empty tokens follow the last, so that one can look ahead."""

    def __init__(self, text: str, variables: Collection[str]) -> None:
        self.text = text
        self.tokens = [*tokens(text, variables), *[Token("", "", len(text), len(text))] * 3]
        self._spellings: dict[str, str] = {}

    def written(self, first: int, last: int | None = None) -> str:
        """The text of the tokens first ≤ k < last, or of the first alone."""
        return self.text[self.tokens[first].start : self.tokens[first if last is None else last - 1].end]

    def fail(self, cause: str, position: int) -> NoReturn:
        """Refuse the text at a token."""
        place = self.tokens[position].start + 1
        raise BadInput(f"can't read {shortened(self.text)!r} at character {place}: {cause}")

    def ambiguous(self, position: int, one: str, other: str) -> NoReturn:
        """Refuse the text, and show its two readings."""
        readings = f"{shortened(one)} and {shortened(other)}"
        self.fail(f"it is ambiguous, with the two readings {readings}; write the one you mean", position)

    def check_implied_product(self, first: int, left: Factor, right: Factor) -> None:
        """Two factors with no sign between them, in a product that starts at the token `first`."""
        joint = right.first
        end, start = self.tokens[joint - 1], self.tokens[joint]
        a, b = self.written(left.first, left.last), self.written(joint, right.last)
        touching = end.end == start.start
        if start.kind == "number":  # 2 3, or x 2 with its ^ lost.
            self.ambiguous(joint, f"{a}*{b}", f"{a}{b}" if end.kind == "number" else f"{a}^{b}")
        if left.first > first and (sign := self.tokens[left.first - 1].kind) in ("/", "%"):
            head = self.written(first, left.first - 1)  # 1/2x
            self.ambiguous(joint, f"({head}{sign}{a})*{b}", f"{head}{sign}({a}*{b})")
        if left.caret is not None and not self.is_whole_power_of_variable(left, start):
            # e^2x. A space ends an exponent, unless e would then be left constant.
            base, exponent = self.written(left.first, left.caret), self.written(left.caret + 1, left.last)
            varies = any(token.meaning in ("x", "n") for token in self.tokens[left.caret : left.last])
            if touching or (self.tokens[left.caret - 1].meaning == "e" and not varies):
                self.ambiguous(joint, f"({a})*{b}", f"{base}^({exponent}*{b})")
        self.check_exponent_letter(joint - 1, right.last)
        if start.kind == "(" and end.kind in SIMPLE:
            self.check_bracket_after(joint - 1, b)

    def is_whole_power_of_variable(self, factor: Factor, following: Token) -> bool:
        """Whether this is the x^2 of x^2(1 - x) or x^2sin(x), whose exponent plainly ends with its digits."""
        *base, caret, exponent = self.tokens[factor.first : factor.last]
        return (
            following.kind in ("(", "function")
            and factor.caret == factor.last - 2
            and caret.kind == "^"
            and exponent.meaning.isdigit()
            and any(token.kind == "variable" for token in base)
        )

    def check_exponent_letter(self, position: int, last: int) -> None:
        """The e of a numeral against Euler's e, where more follows the token at `position`, up to `last`."""
        numeral, following, after = self.tokens[position : position + 3]
        if numeral.kind != "number":
            return
        a, b = self.written(position), self.written(position + 1, last)
        size, letter, exponent = a.lower().partition("e")
        # 2e-3x. But nobody writes a factor 1 before Euler's e, so 1e-3x has one reading.
        if letter and size != "1" and numeral.end == following.start and following.kind != "(":
            self.ambiguous(position, f"{a}*{b}", f"{size}*exp({exponent}*{b})")
        if following.meaning != "e":
            return
        if after.kind not in POWERS:  # 2e-x, or 1.5 E-3
            rest = self.text[following.end :].strip()
            if after.kind in ("+", "-", "("):
                tens = re.fullmatch(r"[-+]\s*[0-9]+", rest)
                self.ambiguous(
                    position, f"{a}*e{'*' * (after.kind == '(')}{rest}", f"{a}*{10 if tens else 'e'}^({rest})"
                )
            self.fail(f"the exponent after {a}{b} is missing; for Euler's number write {a}*e", position)
        if after.kind == "^" and re.fullmatch(r"[-+]?[0-9]+", power := self.written(position + 3, last)):
            self.ambiguous(position, f"{a}*exp({power})", f"{a}e{power}")  # 1e^-3

    def check_bracket_after(self, position: int, bracket: str) -> None:
        """A numeral or name, and then a bracket that need not be a factor."""
        token, a = self.tokens[position], self.written(position)
        digits = re.fullmatch(r"\([0-9]+\)", bracket)
        if token.kind == "number":
            if digits and "." in a:
                self.ambiguous(position, f"{a}*{bracket}", f"{a} with an uncertainty")
        elif digits or not (token.meaning == "pi" or (token.kind == "variable" and len(a) == 1)):
            self.fail(
                f"{a}{bracket} may be a product or a value of {a}; write {a}*{bracket}, or {a} alone",
                position,
            )

    def check_raised_dot(self, left: Factor, right: Factor) -> None:
        """2·5 is a product, or a decimal in British print."""
        text = self.written(left.last - 1, right.last)
        if re.fullmatch("[0-9]+·[0-9]+", text):
            self.ambiguous(left.last, text.replace("·", "*"), text.replace("·", "."))

    def check_tower(self, first: int, caret: int, exponent: Factor) -> None:
        """a^b^c is a^(b^c). But Matlab's a.^b.^c is (a^b)^c, and so may a²^c be."""
        second = self.first_caret(exponent)
        if second is None:
            return
        if ".^" in (self.written(caret), self.written(second)) or self.tokens[caret].kind == "raised":
            a, b, c = (
                self.written(*span)
                for span in ((first, caret), (caret + 1, second), (second + 1, exponent.last))
            )
            self.ambiguous(second, f"({a}^{b})^{c}", f"{a}^({b}^{c})")

    def first_caret(self, factor: Factor) -> int | None:
        """The token of the factor's own ^, outside all brackets."""
        depth = 0
        for position in range(factor.first, factor.last):
            kind = self.tokens[position].kind
            depth += (kind in CLOSING) - (kind in CLOSING.values())
            if depth == 0 and kind in POWERS:
                return position
        return None

    def check_spelling(self, position: int) -> None:
        """In exp(-r/R) or x/X, the two spellings of the variable are two quantities."""
        written = unicodedata.normalize("NFKC", self.written(position))
        earlier = self._spellings.setdefault(self.tokens[position].meaning, written)
        if earlier != written:
            self.fail(
                f"it holds both {earlier} and {written}; use one name for the variable",
                position,
            )

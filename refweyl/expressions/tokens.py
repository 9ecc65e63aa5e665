"""The words and signs of a formula. Each notation's spelling becomes the one that the grammar knows."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from typing import NamedTuple

from refweyl.expressions.functions import KNOWN, SYNONYMS, WITH_DELTAS

CLOSING = {"(": ")", "[": "]"}
SIMPLE = ("number", "variable", "constant")
POWERS = ("^", "raised")

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ˣⁿʳ"
_LIBRARIES = "np|numpy|math|cmath|mp|mpmath|sp|sym|sympy|scipy|special"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:(?:[eE]|\*\^)[-+]?[0-9]+)?(?:[ij]\b)?)"
    rf"|(?P<raised>[{_RAISED}]+)"
    rf"|(?P<library>(?i:(?:{_LIBRARIES})\.)+)?(?P<name>π|[^\W\dπ{_RAISED}][^\Wπ{_RAISED}]*)"
    r"|\*\*|\.[*/^]|[<>=!~]=|&&|\|\||\S"
)
_SIGNS = {
    **dict.fromkeys(["×", "·", "⋅", "∙", "∗", ".*"], "*"),
    **dict.fromkeys(["÷", "./"], "/"),
    **dict.fromkeys(["**", ".^"], "^"),
    **dict.fromkeys(["−", "–"], "-"),
    **dict.fromkeys(["≤", "⩽"], "<="),
    **dict.fromkeys(["≥", "⩾"], ">="),
    **dict.fromkeys(["≠", "~="], "!="),
    "&&": "and",
    "||": "or",
}
_RESERVED = {
    "π": "pi",
    "Pi": "pi",
    "I": "i",
    "j": "i",
    "λ": "lambda",
    "ln": "log",
    **{name: name.lower() for name in ("Abs", "Min", "Max")},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan")},
}
"""Spellings that no parameter can take. Any other name of a parameter hides the built-in meaning."""
_ANY_CASE = re.compile("x|n|q[1-5]")
"""The variables that refweyl names. The parameters that a user names keep their case."""
_OTHER_NAMES_OF_X = {"phi", "φ", "ϕ", "theta", "θ", "t", "z"}
"""Each stands for x in a formula that has no other variable. Beside one, it is likelier a parameter."""
_KEYWORDS = ("if", "else", "and", "or", "true")


class Token(NamedTuple):
    """`kind` is "number", "variable", "constant", "function", "unknown", or else the sign or keyword itself.

    `meaning` is the usual spelling of text[start:end]. A run of superscripts is "raised", then a bracket.
    """

    kind: str
    meaning: str
    start: int
    end: int


def tokens(text: str, variables: Collection[str]) -> Iterator[Token]:
    """The tokens of `text`.

    >>> [token.meaning for token in tokens("np.Sin(2X).^2", ["x"])]
    ['sin', '(', '2', 'x', ')', '^', '2']
    """
    found = list(_tokens(text, variables))
    if name_of_x := other_name_of_x(
        {t.meaning for t in found if t.kind in ("variable", "unknown")}, variables
    ):
        found = [t._replace(kind="variable", meaning="x") if t.meaning == name_of_x else t for t in found]
    return iter(found)


def other_name_of_x(names: Collection[str], variables: Collection[str]) -> str | None:
    """Return the name that stands for x in a formula with these names, if it calls x something else."""
    free = {name for name in names if name not in variables or _ANY_CASE.fullmatch(name)}
    return free.pop() if "x" in variables and len(free) == 1 and free <= {"r", *_OTHER_NAMES_OF_X} else None


def _tokens(text: str, variables: Collection[str]) -> Iterator[Token]:
    for match in _TOKEN.finditer(text):
        written, (start, end) = match.group(), match.span()
        if match["number"]:
            yield Token("number", written.replace("*^", "e"), start, end)
        elif match["name"]:
            yield Token(*_name(match["name"], () if match["library"] else variables), start, end)
        elif match["raised"]:
            yield Token("raised", written, start, start)
            for token in _tokens(f"({unicodedata.normalize('NFKC', written)})", variables):
                first, last = (min(max(start + k - 1, start), end) for k in (token.start, token.end))
                yield token._replace(start=first, end=last)
        else:
            sign = _SIGNS.get(written, written)
            yield Token(sign, sign, start, end)


def _name(written: str, variables: Collection[str]) -> tuple[str, str]:
    """The kind and the meaning of a name."""
    name = _RESERVED.get(written, written)
    if name in variables:
        return "variable", name
    name = name.lower()
    if name in variables and _ANY_CASE.fullmatch(name):
        return "variable", name
    if name == "r" and "x" in variables and "r" not in variables:
        return "variable", "x"
    if name in ("pi", "e", "i"):
        return "constant", name
    if name in _KEYWORDS:
        return name, name
    if name in ("delta", "δ", "diracdelta") and WITH_DELTAS in variables:
        return "function", "delta"
    name = SYNONYMS.get(name, name)
    return ("function", name) if name in KNOWN or name == "piecewise" else ("unknown", written)

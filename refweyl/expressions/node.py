"""What evaluation and printing know of an expression. `Expression` uses both, so neither imports it."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Protocol

COMPARISONS = ("<", "<=", ">", ">=")
BRANCHING = ("if", "abs", "sign", "min", "max", "floor", "mod")
"""The operators whose formula depends on the values of their operands."""


class Leaf(Protocol):
    """A name, or "number" with its `rational` value."""

    @property
    def operator(self) -> str: ...
    @property
    def rational(self) -> Fraction | None: ...


class Node(Leaf, Protocol):
    """A leaf, or an operator and its operands. `Expression` says what each member does."""

    @property
    def operands(self) -> Sequence["Node"]: ...
    @property
    def definition(self) -> "Node | None": ...
    def branch(self, sign: Callable[["Node"], int], nearest: Callable[["Node"], int]) -> "Node": ...
    def nodes(self) -> Iterator["Node"]: ...


def is_constant(expression: Node) -> bool:
    """Whether the expression has no variable."""
    return all(node.operands or node.operator in ("number", "pi", "i") for node in expression.nodes())

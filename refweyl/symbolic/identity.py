"""An identity is a formula together with the way to check it. What is printed is what is checked."""

from dataclasses import dataclass, field
from enum import Enum

import sympy

from refweyl import limits
from refweyl.symbolic import expansion, printing, proof
from refweyl.symbolic.notation import Expr, n

DEFAULT_ORDER = 10
"""A higher order compares more terms, and their number grows quickly."""
LEAST_ORDER = 4
"""Below this some identities would have no terms left to compare."""


def require_order(order: int) -> int:
    """Return `order`, which must be one to which identities can be checked."""
    return limits.require_count("order", order, LEAST_ORDER, limits.MAX_SERIES_ORDER)


class CheckMethod(Enum):
    """How a claim is decided."""

    SERIES = "power series for generic q, h and H"
    EXACT = "reduction to a rational function that is zero"
    UNIQUENESS = "both sides solve the same initial value problem"


@dataclass(frozen=True)
class Identity:
    """The equations `claims`, in which the equations `where` define further symbols.

    A claim with a free index n is checked from n = `first_index` up to the order, in steps of `index_step`.
    """

    name: str
    summary: str
    claims: tuple[Expr, ...] = field(repr=False)
    where: tuple[Expr, ...] = field(default=(), repr=False)
    method: CheckMethod = CheckMethod.SERIES
    first_index: int = 0
    index_step: int = 1

    @property
    def formula(self) -> str:
        """The claims and their definitions, as plain text, one to a line."""
        return printing.statement(self.claims, self.where, printing.text, "\n", "\nwhere\n")

    @property
    def latex(self) -> str:
        """The same, as the rows of a LaTeX `gather*`."""
        return printing.statement(self.claims, self.where, printing.latex, " \\\\\n", " \\\\\n\\text{where }")

    def status(self, *, order: int = DEFAULT_ORDER) -> str:
        """How much a successful `holds(order=order)` shows."""
        indexed = any(n in claim.free_symbols for claim in self.claims)
        return (
            f"shown to order {order}"
            if indexed or self.method is CheckMethod.SERIES
            else "proved symbolically"
        )

    def holds(self, *, order: int = DEFAULT_ORDER) -> bool:
        """Check every claim: exactly, or for all terms of degree at most `order`."""
        order = require_order(order)
        indices = sympy.Range(self.first_index, order + 1, self.index_step)
        return all(
            self._vanishes((claim.lhs - claim.rhs).xreplace({n: index}), order)
            for claim in self.claims
            for index in (indices if n in claim.free_symbols else indices[:1])
        )

    def _vanishes(self, residual: Expr, order: int) -> bool:
        if self.method is CheckMethod.SERIES:
            return expansion.vanishes_to_order(residual, self.where, order)
        prove = proof.vanishes if self.method is CheckMethod.EXACT else proof.vanishes_by_uniqueness
        return prove(residual, self.where)

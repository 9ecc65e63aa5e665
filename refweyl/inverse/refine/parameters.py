"""Least squares for the few parameters of a user's model: what every such fit needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from refweyl.errors import Undetermined
from refweyl.inverse.choices.grid import Floats

PARAMETER_SIGMAS = 2.0
"""The error of a parameter is this many standard deviations, as is usual."""
HIGHEST_ORDER = 3
"""A break in a higher derivative is not reported."""
MOST_CONDITION = 1e7
"""Of the scaled derivatives. Beyond this their own error would decide the step."""
_OTHER_STARTS = 4
_SCATTER = 0.25
"""Of the other starts about the guess, as a share of each parameter."""


class Solved(NamedTuple):
    """The least-squares step. The columns of `spread` are independent errors of one standard deviation."""

    changes: Floats
    spread: Floats

    def errors(self, response: Floats, sigmas: float) -> Floats:
        """Of the quantities that have these derivatives, where the step is not taken."""
        scatter = np.linalg.norm(response @ self.spread, axis=1)
        found: Floats = sigmas * scatter + np.abs(response @ self.changes)
        return found


def solved(
    derivatives: Floats, residuals: Floats, noise: Floats, names: Sequence[str], least: float = 1.0
) -> Solved:
    """The errors of the rows are the multiple of `noise` that the residual shows, but at `least` so many."""
    norms, left, singular, right = decomposed(derivatives / noise[:, None])
    if not singular[-1] * MOST_CONDITION > singular[0]:
        free = [name for name, share in zip(names, right[-1], strict=True) if abs(share) > 0.1]
        raise Undetermined(
            f"at the best fit the data don't determine {' and '.join(free)}"
            f"{' separately' * (len(free) > 1)}; put a number in the place of one, or try another guess"
        )
    changes = right.T @ (left.T @ (-residuals / noise) / singular) / norms
    left_over = (residuals + derivatives @ changes) / noise
    squares = (left_over**2).sum() / max(len(residuals) - len(changes), 1)
    return Solved(changes, max(np.sqrt(squares), least) * right.T / singular / norms[:, None])


def decomposed(matrix: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The norms of the columns, and the singular value decomposition once they are divided out."""
    norms = np.linalg.norm(matrix, axis=0)
    norms[norms == 0] = 1
    left, singular, right = np.linalg.svd(matrix / norms, full_matrices=False)
    return norms, left, singular, right


def other_starts(parameters: int) -> Floats:
    """Where else a fit starts if the guess fails: changes as shares of each parameter, in rows."""
    return np.random.default_rng(0).normal(0, _SCATTER, (_OTHER_STARTS, parameters))


def require_enough(numbers: int, unknowns: int) -> None:
    """Raises `Undetermined` for fewer numbers than unknowns."""
    if numbers < unknowns:
        raise Undetermined(
            f"{numbers} numbers can't determine {unknowns} unknowns, h and H included; "
            "give more data, or the ends"
        )

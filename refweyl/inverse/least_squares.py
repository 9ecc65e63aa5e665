"""The linear least-squares problem for the few parameters of a formula."""

from collections.abc import Sequence

import numpy as np

from refweyl.errors import Undetermined
from refweyl.numerics.arrays import Floats

PARAMETER_SIGMAS = 2.0
"""The error of a parameter is this many standard deviations, as is usual."""
_MOST_CONDITION = 1e7
"""Beyond this condition of the scaled Jacobian, its own error would decide the step."""


class LinearFit:
    """The changes for which jacobian @ changes + residual is least, in units of the noise."""

    def __init__(self, jacobian: Floats, residual: Floats, noise: Floats) -> None:
        matrix, self._residual = jacobian / noise[:, None], residual / noise
        self._norms = np.where(matrix.any(axis=0), np.linalg.norm(matrix, axis=0), 1)
        self._left, self._singular, self._right = np.linalg.svd(matrix / self._norms, full_matrices=False)
        self._components = self._left.T @ self._residual

    def changes(self, damping: float = 0) -> Floats:
        """Return the step of Levenberg and Marquardt."""
        filtered = self._singular / (self._singular**2 + damping + _MOST_CONDITION**-3)
        return np.asarray(-self._right.T @ (filtered * self._components) / self._norms)

    def spread(self) -> Floats:
        """Return independent errors of one standard deviation, as columns.

        The noise is taken to be larger than stated if the residual shows it to be.
        """
        left_over = self._residual - self._left @ self._components
        squares = left_over @ left_over / max(len(left_over) - len(self._norms), 1)
        return np.asarray(max(np.sqrt(squares), 1) * self._right.T / self._singular / self._norms[:, None])

    def errors(self, response: Floats, sigmas: float) -> Floats:
        """Return the errors of the quantities that have these derivatives, if the step is not taken."""
        scatter = np.linalg.norm(response @ self.spread(), axis=1)
        return np.asarray(sigmas * scatter + np.abs(response @ self.changes()))

    def require_determined(self, names: Sequence[str]) -> None:
        """Raise `Undetermined`, with the names of the parameters that the data can't tell apart."""
        if not self._singular[-1] * _MOST_CONDITION > self._singular[0]:
            free = [name for name, share in zip(names, self._right[-1], strict=True) if abs(share) > 0.1]
            raise Undetermined(
                f"at the best fit the data don't determine {' and '.join(free)}"
                f"{' separately' * (len(free) > 1)}; put a number in the place of one, or try another guess"
            )


def require_enough(numbers: int, unknowns: int) -> None:
    """Raise `Undetermined` for fewer numbers than unknowns."""
    if numbers < unknowns:
        raise Undetermined(
            f"{numbers} numbers can't determine {unknowns} unknowns, h and H included; "
            "give more data, or the ends"
        )

"""The direct problem for a whole array of λ at once. Fits need it thousands of times.

An `Engine` gives the solution ψ at the left end with its derivative in λ, and the sizes of eigenfunctions.
There are two, and both take p and w:

    collocation    In float64 or at any precision. It also gives the integrals ∫ f·y·z, on its `cells`.
    solver         The direct solver, at any precision. Its work does not grow with λ.
"""

from typing import Protocol

from refweyl.numerics.arrays import Array, Arrays, Indices


class OutOfRange(ArithmeticError):
    """The problem varies too much for an engine, or is no valid one."""


class Engine(Protocol):
    """A problem on [0, π] with the left constant `h`. A state is a row that holds y and p y'."""

    @property
    def arrays(self) -> Arrays: ...

    @property
    def h(self) -> Array: ...

    @property
    def limit(self) -> float:
        """The largest |λ| at which it holds."""

    def psi(self, lam: Array) -> tuple[Array, Indices | None]:
        """Return ψ and p ψ' at 0 and then their derivatives in λ, in a row for each λ and up to a factor.

        If the engine counts them, also return the number of zeros of each ψ before the right end.
        """

    def log_sizes(self, lam: Array, left: Array) -> tuple[Array, Array]:
        """Return log|φ/ψ| and log|∫ w φψ| at eigenvalues, where φ starts from the states `left`."""

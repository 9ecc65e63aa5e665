"""Guard bits: what each kind of computation carries beyond the accuracy that it must deliver."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GuardBits:
    """Each covers a loss that is not worked out beforehand. All are empirical.

    More bits cost time. Fewer cost a repeat at a higher precision where a result is checked by one, and
    accuracy where it is not.
    """

    result: int = 28
    """A result beyond its digits: what an ordinary run of the direct solver or of one step loses."""
    proof: int = 14
    """The verifier's truncations beyond its result, and its rounding beyond those."""
    evaluation: int = 16
    """The first try at the value of a formula. Its enclosure shows whether that was enough."""
    taylor: int = 24
    """Taylor coefficients beyond their tolerance: rounding adds up over the operations on series."""
    bessel: int = 12
    """The recurrence of the Bessel functions, beyond the growth that is predicted for it."""
    recovery: int = 48
    """A whole recovery or diagnosis, in which q is a derivative of what is solved for."""
    fit: int = 48
    """A least-squares fit, beyond the loss that its factorisation reports."""
    exact_kernel: int = 24
    """The power series of the exact kernel, beyond its predicted cancellation."""
    paper_kernel: int = 16
    """The paper's sums, of up to a million terms."""
    gelfand_levitan: int = 24
    """The Gelfand-Levitan systems, beyond what the kernel's size costs."""
    witness: int = 8
    """The coefficients that a witness keeps, below its own accuracy."""


GUARD = GuardBits()

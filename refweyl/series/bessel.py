"""Spherical Bessel functions to any number of digits."""

from collections.abc import Iterable

from refweyl.expressions.convert import Exact, exact, listed
from refweyl.expressions.evaluate import value
from refweyl.limits import MAX_ORDER, require_count
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.bessel import reduced_bessel
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.precision import Measured, reach


def spherical_bessel(
    orders: Iterable[int] | int, z: Exact, *, digits: int = 30, backend: str | None = None
) -> tuple[Estimate, ...]:
    """j_n(z) for each order n ≥ 0, at real or complex z.

    However small, a value gets all its digits, unless z is within 10^-digits of one of its zeros.

    >>> print(*spherical_bessel([0, 1, 200], "pi", digits=15))
    0 0.318309886183791 1.31215636716048e-337
    """
    wanted, point = [require_count("an order", n, 0, MAX_ORDER) for n in listed(orders)], exact(z)

    def compute(ar: Arithmetic) -> list[Measured]:
        with ar.extra(ar.log2(value(ar, point))):  # The phase needs z to a fixed number of places.
            argument = value(ar, point)
            _, eta = reduced_bessel(ar, argument * argument, max(wanted, default=0) + 2)
            powers = {n: ar.plain(argument**n) if n else ar.one for n in wanted}
            return [Measured(powers[n] * eta[n], powers[n] * argument * eta[n + 1]) for n in wanted]

    return reach(compute, digits, backend, "the Bessel functions")

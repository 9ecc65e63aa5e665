"""Guesses at the Taylor polynomial of a solution, by the recurrence of `taylor_step` solved by halves.

For y'' = w y + f,    (k + 1)(k + 2) y_{k+2} = f_k + w_0 y_k + w_1 y_{k-1} + ... + w_k y_0.

Once the first half of a block of coefficients is known, its share of the sums for the second half is one
product of polynomials. At 1000 digits that is some 20 times faster than the sums one by one.
"""

from operator import mul

from flint import ctx

from refweyl.direct.taylor_step import series_length
from refweyl.proof.balls import Polynomial, log2, norm

_BLOCK = 16
"""Empirical: so few coefficients are found one by one."""
_SPARE_TERMS = 4


def guess_solution(w: Polynomial, f: Polynomial, start: Polynomial, bits: float) -> Polynomial:
    """The solution that begins like `start`, to about 2^-bits on [-1, 1]."""
    kind, weights = type(w), [c.mid() for c in w.coeffs()]
    kappa = max(2 ** (log2(w[0]) / 2), 1)
    length = series_length(list(map(log2, weights[1:])), kappa, round(bits)) + _SPARE_TERMS
    w, y, full = kind(weights[:length]), [start[0], start[1]], ctx.prec
    sums = [f[k].mid() for k in range(length)]

    def solve(first: int, last: int) -> None:
        """Complete the sums from `first` up to `last`, to which all earlier y_k have been added."""
        if last - first <= _BLOCK:
            for k in range(first, last):
                total = sum(map(mul, weights, reversed(y[first : k + 1])), sums[k])
                y.append((total / ((k + 1) * (k + 2))).mid())
            return
        middle = (first + last) // 2
        solve(first, middle)
        known = kind(y[first:middle])
        # Late coefficients are small, and need fewer bits.
        with ctx.workprec(max(full + round(max(min(log2(norm(known)), 0), -bits)), 64)):
            share = (known * 1) * (w.truncate(last - first) * 1)
        for k in range(middle, last):
            sums[k] += share[k - first]
        solve(middle, last)

    solve(0, length)
    return kind(y)

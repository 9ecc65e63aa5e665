"""Spherical Bessel functions of all orders up to a given one, by recurrence in its stable direction."""

import cmath
import math

from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import Plain, Scalar


def reduced_bessel(ar: Arithmetic, w: Scalar, count: int) -> tuple[Plain, list[Plain]]:
    """cos z, and η_n = j_n(z)/zⁿ for n < count, where z² = w.

    They are entire in w, and real for real w of either sign. dη_n/dw = -η_{n+1}/2, and cos z is η_{-1} in
    the recurrence η_{n-1} + w η_{n+1} = (2n+1) η_n.
    """
    w = ar.plain(w)
    log_size = ar.log2(w) / 2
    z = 2.0 ** max(-400, min(log_size, 400)) * (cmath.sqrt(complex(w / ar.size(w))) if w != 0 else 1)
    oscillating = z.imag == 0 and z.real > count
    loss = 0.0 if oscillating else sum(_parting(n, z) for n in range(count))
    if loss <= ar.bits and log_size > 0:
        with ar.extra(loss + GUARD.bessel):
            cosine, sinc = _first_two(ar, w)
            values: list[Scalar] = [cosine, sinc]
            inverse = 1 / w
            for n in range(count - 1):
                values.append(((2 * n + 1) * values[-1] - values[-2]) * inverse)
        return cosine, [ar.plain(value) for value in values[1:]]
    top, gain = count, 0.0  # Miller's method: far enough above, any start has faded on the way down.
    while gain < ar.bits + GUARD.bessel:
        gain, top = gain + _parting(top, z), top + 1
    with ar.extra(GUARD.bessel):
        values = [ar.zero, ar.one]
        for n in range(top, -1, -1):
            values.append((2 * n + 1) * values[-1] - w * values[-2])
        cosine, sinc = _first_two(ar, w)
        known, place = (cosine, -1) if ar.log2(cosine) >= ar.log2(sinc) + log_size else (sinc, -2)
        scale = ar.plain(known / ar.plain(values[place]))
        return cosine, [ar.plain(scale * value) for value in values[-2 : -2 - count : -1]]


def _parting(n: int, z: complex) -> float:
    """The bits by which the growing solution of the recurrence gains on j_n from order n to n + 1."""
    return 2 * abs(cmath.acosh((n + 0.5) / z).real) / math.log(2)


def _first_two(ar: Arithmetic, w: Plain) -> tuple[Plain, Plain]:
    """cos z and sin z / z."""
    if w == 0:
        return ar.one, ar.one
    hyperbolic = not ar.is_complex(w) and w < 0
    with ar.extra(ar.log2(w) / 2):
        z = ar.call("sqrt", -w if hyperbolic else w)
        cosine, sine = ("cosh", "sinh") if hyperbolic else ("cos", "sin")
        return ar.call(cosine, z), ar.plain(ar.call(sine, z) / z)


def bessel_terms(
    ar: Arithmetic, lam: Scalar, x: Scalar, count: int, *, slopes: bool = False
) -> list[list[Scalar]]:
    """[cos ρx, sin ρx/ρ, e_0, ..., e_{count-1}] at ρ² = λ, and with `slopes` a second list of their d/dλ.

    e_2m = 2(-1)^m j_2m(ρx) and e_2m+1 = 2(-1)^m j_2m+1(ρx)/ρ are the terms of every Bessel series here.
    """
    area = ar.plain(x * x)
    w = ar.plain(lam * area)
    cosine, eta = reduced_bessel(ar, w, max(count, 1) + slopes)
    factors = [2 * ar.one, 2 * x]
    while len(factors) < count:
        factors.append(ar.plain(-w * factors[-2]))
    values = [cosine, x * eta[0], *(factor * e for factor, e in zip(factors[:count], eta, strict=False))]
    if not slopes:
        return [values]
    half = -area / 2
    changes = [factors[n] * eta[n + 1] + 2 * (n // 2) * factors[n - 2] * eta[n] for n in range(count)]
    return [values, [half * change for change in (eta[0], x * eta[1], *changes)]]

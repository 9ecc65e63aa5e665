"""The stages that start from a piecewise polynomial q."""

import math

from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.search import Search
from refweyl.expressions.convert import exact
from refweyl.golden.potentials import Polynomials, problem_of
from refweyl.golden.stages import DISCRETISATION
from refweyl.golden.truth.common import Truth, Truths, columns, largest, numbers
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Scalar
from refweyl.series.legendre import KernelCoefficients, expand

_QUADRATURE = 10 * 2.0**-53 / float(DISCRETISATION)
"""Ten unit roundoffs, which is what a sum of a hundred terms loses, in the unit of these stages."""
_SOLUTIONS = 10
"""f and s come from some 10⁴ operations, so they carry ten times as much, which s∫fu - f∫su lays bare."""


def _height(ar: Arithmetic, starts: list[float], q: Polynomials) -> Scalar:
    """max |q|, from nine points of each piece."""
    edges = [*numbers(ar, starts), ar.pi]
    pieces = zip(edges, edges[1:], (ar.polynomial(numbers(ar, row)) for row in q), strict=False)
    return largest(ar, (piece((stop - start) * k / 8) for start, stop, piece in pieces for k in range(9)))


def coefficients(
    ar: Arithmetic, starts: list[float], q: Polynomials, h: float, x: float, terms: int
) -> Truths:
    """An error in the kernel moves β_n by 2n+1 times as much, and differentiating costs (n+1)/x more."""
    edges, problem = [*(start for start in starts if start < x), x], problem_of(starts, q, h)
    found = [expand(ar, problem, exact(end), terms) for end in edges[1:]]
    beta, gamma = found[-1].beta, found[-1].gamma
    size, slope = 1 + largest(ar, beta), largest(ar, gamma)
    sizes = [size + one * _QUADRATURE for one in _amplified(ar, numbers(ar, edges), found)]
    return {
        "beta": Truth(beta, [(2 * n + 1) * one for n, one in enumerate(sizes)]),
        "gamma": Truth(gamma, [(2 * n + 1) * (slope + (n + 1) * one / x) for n, one in enumerate(sizes)]),
    }


def _amplified(ar: Arithmetic, edges: list[Scalar], found: list[KernelCoefficients]) -> list[Scalar]:
    """The change in β_n/(2n+1) when each integral of the recurrence changes by its largest size on a piece.

    A spectral rule spreads its rounding evenly over a piece, even near 0, where b_k = t^k β_k is tiny. For
    q = 0, step m multiplies an error of the shape t^(m-2-k) by t²(2m+1)/(2m-3)·(m+k)(m+k-1)/((m-k)(m-k-1)).
    So a constant error in b_k reaches b_n with the factor C(n+k, 2k)·(2n+1)/(2k+1). On a piece that starts at
    a > 0 it is also below (t/a)^k times itself, a shape that takes only the last factor.

    Step k errs by 2(2k-1)(2k+1)/(2k-3) times 2·|f|·|s|·|u|·width, with |u| = t^(k-1)|β'_k-2|. `found` holds
    the coefficients at each piece's right end, where these sizes are taken.
    """
    x, terms = edges[-1], len(found[0].beta)
    f, s = (1 + 2 * largest(ar, (one.beta[n] for one in found)) / (2 * n + 1) for n in (0, 1))
    sums: list[Scalar] = [ar.zero] * terms
    for start, end, one in zip(edges, edges[1:], found, strict=False):
        for k in range(2, terms):
            u = (end / x) ** (k - 2) * (abs(one.beta[k - 2]) + end * abs(one.gamma[k - 2]))
            error = 4 * (2 * k - 1) * f * s * u * (end - start) / ((2 * k - 3) * x)
            for n in range(k, terms, 2):
                gain = ar.number(math.comb(n + k, 2 * k))
                gain = gain if ar.is_zero(start) else ar.smallest([gain, (x / start) ** k])
                sums[n] += error * (gain + _SOLUTIONS)
    return sums


def _ends(prepared: PreparedProblem, lam: Scalar, phase: Scalar) -> list[Truth[Scalar]]:
    """φ, S, φ' and S' at the right end. Their sensitivity is the transfer matrix's size times 1 + phase."""
    shot, k = prepared.at(lam), prepared.wave_number(lam)
    f, df = shot.phi().at_right
    s, ds = shot.sine().at_right
    sine = (abs(s) * k + abs(ds)) * (1 + phase)
    size = (abs(f) + abs(df) / k) * (1 + phase) + sine * (1 + abs(prepared.left.slope) / k)
    return [Truth(f, size), Truth(s, size / k), Truth(df, size * k), Truth(ds, size)]


def solutions(
    ar: Arithmetic, starts: list[float], q: Polynomials, h: float, x: float, lam: list[complex]
) -> Truths:
    """A relative change in λ moves the phase by |ρ|x."""
    prepared = PreparedProblem(ar, problem_of(starts, q, h, end=x))
    rows = (_ends(prepared, point, abs(ar.root(point)) * x) for point in numbers(ar, lam))
    return columns(("phi", "S", "dphi", "dS"), rows)


def weyl(ar: Arithmetic, starts: list[float], q: Polynomials, h: float, H: float, z: list[complex]) -> Truths:
    """The sensitivity is in the chordal metric, and so stays finite at a pole."""
    prepared = PreparedProblem(ar, problem_of(starts, q, h, H))
    of_value, of_slope = (ar.one, ar.zero) if math.isinf(H) else (ar.number(H), ar.one)
    rows = []
    for point in numbers(ar, z):
        f, s, df, ds = _ends(prepared, point, abs(ar.root(point).real) * ar.pi)
        delta, delta0 = (ar.plain(of_value * y.values + of_slope * dy.values) for y, dy in ((f, df), (s, ds)))
        sensitivity, sensitivity0 = (
            abs(of_value) * y.sensitivities + of_slope * dy.sensitivities for y, dy in ((f, df), (s, ds))
        )
        chordal = (
            (sensitivity * abs(delta0) + sensitivity0 * abs(delta))
            / ar.plain(abs(delta) + abs(delta0)) ** 2
            * 2
        )
        is_pole = ar.log2(delta) < ar.log2(sensitivity) - 0.8 * ar.bits
        rows.append([Truth(None if is_pole else -delta0 / delta, chordal)])
    return columns(["weyl"], rows)


def eigenvalues(
    ar: Arithmetic, starts: list[float], q: Polynomials, h: float, H: float, indices: list[int]
) -> Truths:
    """By the minimax principle, λ moves by no more than q does, and by about h² or H² with a negative one."""
    _, found = Search(problem_of(starts, q, h, H), indices).run(ar)
    level = 1 + _height(ar, starts, q) + sum(end * end for end in numbers(ar, [min(h, 0), min(H, 0)]))
    return {"lam": Truth(found, [level + abs(lam) for lam in found])}

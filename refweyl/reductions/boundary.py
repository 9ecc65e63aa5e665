"""The left condition f₁(λ) y' + f₂(λ) y = 0, with entire f₁ and f₂: there m(λ) = -f₂/f₁."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Unpack

from refweyl.direct.plane.boxes import UNEVEN
from refweyl.direct.plane.spectrum import complex_eigenvalues
from refweyl.direct.prepared import PreparedProblem
from refweyl.direct.sampling import computed_digits
from refweyl.direct.shooting import State, wronskian
from refweyl.direct.spectrum import eigenvalues
from refweyl.errors import BadInput, DigitsNotReached, Undetermined
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.evaluate import value
from refweyl.expressions.expression import PI, ZERO, Expression
from refweyl.limits import MAX_ROWS, MIN_DIGITS, require_count
from refweyl.model.data import WeylData, seen_from
from refweyl.model.ends import DIRICHLET, LEFT, RIGHT, SPECTRAL, require_data_end
from refweyl.model.problem import Problem, require_standard
from refweyl.model.records import Spectrum
from refweyl.model.result import Recovery
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.numbers import Scalar
from refweyl.reductions.answer import RecoverOptions
from refweyl.reductions.conditions import as_poles, recover_if_dense, through
from refweyl.reductions.sampling import ends_of, spectrum_of

_ROUGH_BITS = 96
_FIRST_COUNT, _MOST_BOXES = 12, 7
"""The first box would hold about half so many eigenvalues for a fixed end. So many boxes are tried."""
_ELSEWHERE = 0.37 + 0.61j
"""A λ, on the natural scale, that is an eigenvalue only by accident."""
_SAME_FUNCTION = 1e-6
"""Empirical: if that λ is an eigenvalue this nearly, every λ is one."""


@dataclass(frozen=True)
class Boundary:
    """f₁ and f₂, as expressions in lambda and in rho, its square root."""

    f1: Expression
    f2: Expression

    def __call__(self, ar: Arithmetic) -> Callable[[Scalar, Scalar | None], State]:
        """The pair (f₁, -f₂), which meets the condition."""

        def pair(z: Scalar, _weyl: Scalar | None = None) -> State:
            z = ar.dyadic(1, -2 * ar.bits) if ar.is_zero(z) else z  # sin(ρ)/ρ has only a limit at 0.
            return self._pair(ar, z, ar.root(z))

        return pair

    def _pair(self, ar: Arithmetic, z: Scalar, rho: Scalar) -> State:
        variables = dict(zip(SPECTRAL, (z, rho), strict=True))
        return State(value(ar, self.f1, **variables), -value(ar, self.f2, **variables))

    def __post_init__(self) -> None:
        with working(_ROUGH_BITS) as ar:
            rho = ar.number(0.7390851332)
            one, other = (self._pair(ar, rho * rho, root) for root in (rho, -rho))
            if not _are_parallel(ar, one, other, 2.0 ** (-_ROUGH_BITS // 2)):
                raise BadInput(
                    "f2/f1 must be a function of lambda, so even in rho; write sin(rho)/rho, not sin(rho)"
                )
            if ar.is_zero(one.y) and ar.is_zero(one.slope):
                raise BadInput("f1 and f2 are both 0, which is no condition; give one that is not")


def _are_parallel(ar: Arithmetic, one: State, other: State, tolerance: float) -> bool:
    """Whether the two products in their Wronskian cancel to this relative tolerance."""
    size = abs(one.y * other.slope) + abs(one.slope * other.y)
    return ar.at_most(abs(wronskian(one, other)), size * tolerance)


def recover_with_boundary(
    spectrum: Spectrum, f1: Exact, f2: Exact, **options: Unpack[RecoverOptions]
) -> Recovery:
    """q and H from eigenvalues, real or complex, for the left condition f₁(λ) y'(a) + f₂(λ) y(a) = 0.

    f₁ and f₂ are text in `lambda`, or in `rho`, its square root. The eigenvalues must be about as dense as
    two spectra, or `Undetermined` is raised. Their indices don't matter.

    If the spectrum's data end is the right one, the condition is f₁(λ) y'(b) + f₂(λ) y(b) = 0.

    >>> f1, f2 = "cos(4*rho)", "rho*sin(4*rho)"
    >>> spectrum = sample_with_boundary(Problem("x/3", right=2), f1, f2, 16, digits=15)
    >>> round(float(recover_with_boundary(spectrum, f1, f2, digits=15).q(1.5)), 4)
    0.5
    """
    remedy = "f1 and f2 must oscillate at least as fast as cos(rho·length)"
    poles = as_poles(spectrum)
    return recover_for(_boundary(f1, f2, poles.data_end), poles, remedy, options)


def reduce_with_boundary(spectrum: Spectrum, f1: Exact, f2: Exact, *, backend: str | None = None) -> WeylData:
    """The data that `recover_with_boundary` hands to `recover`: values of 1/m = -f₁/f₂.

    >>> from refweyl.files import from_spectrum
    >>> float(reduce_with_boundary(from_spectrum(["4.000"]), 1, "lambda").samples[0].weyl)
    -0.25
    """
    poles = as_poles(spectrum)
    return through(_boundary(f1, f2, poles.data_end), poles, 30, backend)


def recover_for(boundary: Boundary, poles: WeylData, remedy: str, options: RecoverOptions) -> Recovery:
    """The recovery, unless -f₂/f₁ is itself the m of some problem: that one fits any eigenvalues exactly."""
    data = through(boundary, poles, options.get("digits", 30), options.get("backend"))
    found = recover_if_dense(data, remedy, options)
    with working(_ROUGH_BITS, options.get("backend")) as ar:
        prepared = PreparedProblem(ar, seen_from(poles.data_end, found.problem))
        z = ar.complex(prepared.mean + prepared.unit * _ELSEWHERE.real, prepared.unit * _ELSEWHERE.imag)
        if _are_parallel(ar, boundary(ar)(z, None), prepared.at(z).psi().at_left, _SAME_FUNCTION):
            raise Undetermined(
                "for this condition one problem has every λ as an eigenvalue, so it fits these too, and they "
                "can't determine q; use a condition that no problem on this interval meets throughout"
            )
    return found


def sample_with_boundary(
    problem: Problem,
    f1: Exact,
    f2: Exact,
    count: int,
    *,
    above: Exact | None = None,
    data_end: str = LEFT,
    digits: int = 30,
    backend: str | None = None,
) -> Spectrum:
    """`count` real or complex eigenvalues, with f₁ y' + f₂ y = 0 in place of the condition at `data_end`.

    They are the ones nearest to the lowest eigenvalue for a Neumann end there; or those nearest to `above`,
    among all with a larger real part. None is missed, and none gets an index.

    >>> [level.value for level in sample_with_boundary(Problem(0), 0, 1, 2, digits=6).levels]
    ['1/4', '9/4']
    """
    seen = seen_from(data_end, require_standard(problem, "an end that depends on λ"))
    found = nearest_eigenvalues(seen, _boundary(f1, f2, data_end), count, above, digits, backend)
    return spectrum_of(problem, found, ends_of(seen, data_end, near=False), digits)


def nearest_eigenvalues(
    problem: Problem, boundary: Boundary, count: int, above: Exact | None, digits: int, backend: str | None
) -> list[Estimate]:
    """Those of `sample_with_boundary`, by their real parts. The box grows until its inner disc has enough."""
    count, half_wave = require_count("count", count, 1, MAX_ROWS), float(PI / (problem.b - problem.a))
    lowest = eigenvalues(problem.replace(left=0), 0, digits=MIN_DIGITS, backend=backend)[0]
    start = exact(f"{float(lowest):.15g}" if above is None else above)
    varying = problem.replace(left=DIRICHLET if boundary.f1 == ZERO else -boundary.f2 / boundary.f1)
    waves = min(count, _FIRST_COUNT) * UNEVEN
    for _ in range(_MOST_BOXES):
        reach = exact(f"{(waves * half_wave) ** 2:.9g}")
        box = start - reach * (above is None), start + reach, -reach, reach
        rows = complex_eigenvalues(varying, box=box, digits=computed_digits(digits), backend=backend)
        found = [row.value for row in rows for _ in range(row.multiplicity)]
        nearest = sorted((abs(complex(one) - complex(start)), k) for k, one in enumerate(found))
        nearest = [(distance, k) for distance, k in nearest if distance < float(reach)]
        if len(nearest) >= count:
            return [found[k] for k in sorted(k for _, k in nearest[:count])]
        waves *= Fraction(count + 2, len(nearest)) if nearest else 2
    raise DigitsNotReached(
        f"only {len(nearest)} eigenvalues lie within {float(reach):.4g} of {float(start):.4g}. Ask for "
        "fewer, or choose another left condition"
    )


def _boundary(f1: Exact, f2: Exact, data_end: str) -> Boundary:
    """The condition with the data's end on the left. In the mirror image y' changes its sign."""
    sign = -1 if require_data_end(data_end) == RIGHT else 1
    return Boundary(sign * exact(f1, SPECTRAL), exact(f2, SPECTRAL))

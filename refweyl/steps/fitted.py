"""Steps 1 and 2: the linear system, its least-squares solution, and the characteristic functions."""

from collections.abc import Callable
from typing import NamedTuple

from refweyl.direct.weyl import Characteristic
from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, Exacts, exact, exact_list, listed
from refweyl.expressions.evaluate import real_value, value
from refweyl.inverse.choices.fitting import fit_series, in_order, require_data
from refweyl.inverse.choices.shift import standard_shift
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.system import build
from refweyl.limits import MAX_TERMS, require_count, require_digits
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.model.result import Fit
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber, Rows, Scalar
from refweyl.numerics.precision import Measured, reach


class LinearSystem(NamedTuple):
    """matrix·unknowns = right, in `mpmath.mpf` numbers."""

    matrix: tuple[tuple[MpNumber, ...], ...]
    right: tuple[MpNumber, ...]

    def __repr__(self) -> str:
        columns = len(self.matrix[0]) if self.matrix else 0
        return f"<LinearSystem: {len(self.matrix)} equations in {columns} unknowns>"


def linear_system(
    data: WeylData, terms: int, *, shift: Exact = 0, digits: int = 30, backend: str | None = None
) -> LinearSystem:
    """Step 1: M·Δ + Δ⁰ = 0 at each sample, or Δ = 0 at a pole, in the data's order and with no weights.

    The unknowns are ω, ω₂, h_0, h_1, ..., or β_0, β_1, ... with a Dirichlet right end; a known h removes
    the first. A complex sample gives its real row, then its imaginary one.

    >>> from refweyl import Problem, two_spectra
    >>> system = linear_system(two_spectra(Problem(0), 3), 2)
    >>> [float(entry) for entry in system.matrix[0]]  # Δ(0) = ω + 2h_0
    [1.0, 0.0, 2.0, 0.0]
    """
    require_data(data)
    count = require_count("terms", terms, 1, MAX_TERMS)

    def rows(ar: Arithmetic) -> tuple[Rows, list[Scalar]]:
        system = build(ar, data, count, standard_shift(ar, data, shift))
        return system.rows, system.right

    return settled_system(rows, digits, backend)


def fit(
    data: WeylData,
    terms: int | str | None = None,
    *,
    weighted: bool = True,
    shift: Exact = 0,
    digits: int = 30,
    backend: str | None = None,
) -> Fit:
    """The least-squares solution with `terms` coefficients, or by the rule "paper", or the best one.

    `weighted` puts the rows on one scale, or weights them by their uncertainty; the paper does neither.
    The unknowns are those of the stated problem to within 10^-digits. h is ω - ω₂. No verdict is passed on
    the points.

    >>> from refweyl import Problem, two_spectra
    >>> found = fit(two_spectra(Problem(0, left=1, right=2), 6), 4)
    >>> round(float(found.omega), 12), round(float(found.omega2), 12)
    (3.0, 2.0)
    """
    with working(bits_for(require_digits(digits)) + GUARD.result, backend) as ar:
        ordered = in_order(data)
        fitted = fit_series(ar, ordered, standard_shift(ar, ordered, shift), terms, digits, weigh=weighted)
        return fitted.public()


def characteristic(
    fit: Fit, points: Exacts, *, digits: int = 30, backend: str | None = None
) -> tuple[Characteristic, ...]:
    """The finite series for Δ and Δ⁰ at each real or complex λ.

    >>> print(*characteristic(Fit(1, 0, (2,)), [0], digits=15)[0])
    5.00000000000000 1.00000000000000
    """
    places = exact_list(points)

    def compute(ar: Arithmetic) -> list[Measured]:
        series = series_of(ar, fit)
        results: list[Measured] = []
        for lam in (value(ar, place) for place in places):
            # Near a zero, digits are counted against the size of the leading term.
            growth = ar.call("cosh", ar.pi * ar.root(lam).imag)
            rho = ar.call("sqrt", 1 + abs(lam))
            scales = (growth, growth / rho) if series.far_end == DIRICHLET else (growth * rho, growth)
            results += map(Measured, series.at(ar, lam), scales)
        return results

    results = reach(compute, digits, backend, "the characteristic functions")
    return tuple(map(Characteristic, results[::2], results[1::2]))


def series_of(ar: Arithmetic, fit: Fit) -> CharacteristicSeries:
    """A fit, whose numbers are taken as exact, in the arithmetic."""
    if (
        not isinstance(fit, Fit)
        or (fit.omega is None) != (fit.omega2 is None)
        or not listed(fit.coefficients)
    ):
        raise BadInput("this step needs a Fit with at least one coefficient, and both or neither of ω and ω₂")
    constants = [number for number in (fit.omega, fit.omega2) if number is not None]
    unknowns = [
        real_value(ar, exact(number), "a coefficient") for number in (*constants, *listed(fit.coefficients))
    ]
    return CharacteristicSeries(unknowns, fit.far_end)


def settled_system(
    rows: Callable[[Arithmetic], tuple[Rows, list[Scalar]]], digits: int, backend: str | None
) -> LinearSystem:
    """A system with each entry to `digits`, or as 0 where it is that far below the largest of its row."""
    width = 1

    def compute(ar: Arithmetic) -> list[Measured]:
        nonlocal width
        lines = [[*row, entry] for row, entry in zip(*rows(ar), strict=True)]
        width = len(lines[0])
        measured = []
        for line in lines:
            largest = max(map(ar.size, line))
            measured += [Measured(entry, largest) for entry in line]
        return measured

    flat = [entry.value for entry in reach(compute, digits, backend, "the system")]
    lines = [tuple(flat[start : start + width]) for start in range(0, len(flat), width)]
    return LinearSystem(tuple(line[:-1] for line in lines), tuple(line[-1] for line in lines))

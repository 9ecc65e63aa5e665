"""The integrals of a formula times two eigenfunctions, of which the first is conjugated.

On a stretch all three are polynomials, and their remainders add a bound. Where both states have a series at
an end, it is integrated term by term. Beyond any other cut-off, the inequality of Cauchy and Schwarz gives a
bound.
"""

from collections.abc import Sequence
from itertools import groupby, product

from refweyl.direct.waves.ends import Integrand, SeriesEnd
from refweyl.direct.waves.numbers import Numbers, Real, Term
from refweyl.direct.waves.wave import Wave
from refweyl.numerics.precision import Measured


def integrals(
    integrand: Integrand, key: int, rows: Sequence[Wave], columns: Sequence[Wave] | None
) -> dict[tuple[Wave, Wave], Measured]:
    """Return the integral for each pair of states. With no `columns`, only those within a group are paired.

    `key` is the number of the integrand's formula on the stretches. For slopes that is divided by p².
    """
    firsts, seconds = (
        [_Side(integrand, key, list(own)) for _, own in groupby(side, key=lambda one: id(one.group))]
        for side in (rows, () if columns is None or columns is rows else columns)
    )
    found: dict[tuple[Wave, Wave], Measured] = {}
    for first, second in (
        zip(firsts, firsts, strict=True) if columns is None else product(firsts, seconds or firsts)
    ):
        found |= _between(first, second)
    return found


class _Side:
    """The states of one group. On each stretch, each has a bound on its polynomial, and one on its error."""

    def __init__(self, integrand: Integrand, key: int, waves: Sequence[Wave]) -> None:
        self.integrand, self.waves, self.group, numbers = (
            integrand,
            waves,
            waves[0].group,
            waves[0].group.numbers,
        )
        self.terms = [stretch.terms[key] for stretch in self.group.stretches]
        self.weights = [2 * (numbers.size(term.polynomial) + term.rest) for term in self.terms]
        """Bounds on ∫|f| over the stretches."""
        stretches, of_flux = range(len(self.terms)), integrand.of_slopes
        self.curves = [[wave.curve(k, of_flux=of_flux) for k in stretches] for wave in waves]
        self.sizes = [[numbers.size(curve.polynomial) for curve in own] for own in self.curves]
        self.scales = [
            numbers.ar.dot(self.weights, [wave.amplitude(k, of_flux=of_flux) ** 2 for k in stretches])
            for wave in waves
        ]
        """About ∫|f|·|y|². No proof relies on it."""

    def coefficients(self, k: int) -> list[list[Real]]:
        """Return those of each state on a stretch."""
        length, zero = self.group.lengths[k], self.group.numbers.ar.zero
        found = (own[k].polynomial.coeffs() for own in self.curves)
        return [own + [zero] * (length - len(own)) for own in found]

    def roots_of_masses(self, sides: Sequence[int], stretches: range) -> list[Real]:
        """Return for each state a bound on the root of ∫|f|·|y|², over some tails and stretches."""
        numbers, found = self.group.numbers, []
        for wave, curves, sizes in zip(self.waves, self.curves, self.sizes, strict=True):
            mass = sum(self.group.ends[k].mass(self.integrand, wave.lam, wave.weights[k]) for k in sides)
            mass += sum(
                self.weights[k] * (sizes[k] + curves[k].error) * (sizes[k] + curves[k].error)
                for k in stretches
            )
            found.append(numbers.call("sqrt", numbers.upper(mass)))
        return found


def _between(first: _Side, second: _Side) -> dict[tuple[Wave, Wave], Measured]:
    numbers, ar, sides = first.group.numbers, first.group.numbers.ar, (first, second)
    start = max(one.group.first for one in sides)
    stop = min(one.group.first + len(one.terms) for one in sides)
    own, other = (range(start - one.group.first, stop - one.group.first) for one in sides)

    def conjugated(rows: Sequence[Sequence[Real]]) -> Sequence[Sequence[Real]]:
        return [_conjugates(numbers, row) for row in rows] if is_complex else rows

    is_complex, parts = first.group.is_complex, []
    for j, k in zip(own, other, strict=True):
        gram = _gram(numbers, first.terms[j], first.group.lengths[j], second.group.lengths[k])
        parts.append(numbers.product(conjugated(first.coefficients(j)), gram, second.coefficients(k)))

    # If y, z and f err by d, e and r, a stretch errs by |f|·(d·(|z| + e) + |y|·e) + 2r·|y|·|z|.
    left = [
        [
            x
            for j in own
            for x in (first.weights[j] * c[j].error, first.weights[j] * s[j], 2 * first.terms[j].rest * s[j])
        ]
        for c, s in zip(first.curves, first.sizes, strict=True)
    ]
    right = [
        [x for k in other for x in (s[k] + c[k].error, c[k].error, s[k])]
        for c, s in zip(second.curves, second.sizes, strict=True)
    ]
    for side in (0, 1):
        if all(isinstance(one.group.ends[side], SeriesEnd) for one in sides):
            parts.append(_of_series(first, second, side))
            continue
        for one, shared, factors in ((first, own, left), (second, other, right)):
            count = len(one.terms)
            beyond = range(max(shared.stop, 0), count) if side else range(min(shared.start, count))
            tails = (0, 1) if side and shared.stop <= 0 else (side,)  # A gap may lie between the two groups.
            for row, root in zip(factors, one.roots_of_masses(tails, beyond), strict=True):
                row.append(root)
    zero = ar.complex(ar.zero, ar.zero) if is_complex or second.group.is_complex else ar.zero
    errors, found = numbers.product(left, right), {}
    for (m, y), (n, z) in product(enumerate(first.waves), enumerate(second.waves)):
        total = numbers.within(sum((part[m][n] for part in parts), zero), errors[m][n])
        scale = ar.call("sqrt", ar.plain(first.scales[m] * second.scales[n])) * y.factor * z.factor
        found[y, z] = Measured(total * y.factor * z.factor, ar.one if ar.is_zero(scale) else scale)
    return found


def _gram(numbers: Numbers, term: Term, rows: int, columns: int) -> list[list[Real]]:
    """The integrals of f·t^(j + k) over the stretch.

    They are a correlation of f with the integrals of the powers, and so one product of polynomials.
    """
    coefficients, two = term.polynomial.coeffs(), numbers.ar.number(2)
    count = len(coefficients)
    of_powers = [0 * two if k % 2 else two / (k + 1) for k in range(count + rows + columns)]
    moments = (numbers.polynomial([0 * two, *coefficients[::-1]]) * numbers.polynomial(of_powers)).coeffs()[
        count:
    ]
    moments += [0 * two] * (rows + columns - len(moments))
    return [moments[j : j + columns] for j in range(rows)]


def _of_series(first: _Side, second: _Side, side: int) -> list[list[Real]]:
    (end, other), integrand = (one.group.ends[side] for one in (first, second)), first.integrand
    assert isinstance(end, SeriesEnd) and isinstance(other, SeriesEnd) and end.place == other.place
    rows = [
        end.series(y.lam, _conjugates(end.numbers, y.weights[side]), of_slope=integrand.of_slopes)
        for y in first.waves
    ]
    columns = [other.series(z.lam, z.weights[side], of_slope=integrand.of_slopes) for z in second.waves]
    return end.integrals(integrand, rows, columns)


def _conjugates(numbers: Numbers, row: Sequence[Real]) -> list[Real]:
    return [c.conjugate() if numbers.ar.is_complex(c) else c for c in row]

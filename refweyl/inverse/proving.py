"""From a recovery to its proof: the data and the precision that `refweyl.proof.recovery` is given.

This wiring has to be trusted: that the data, the hypothesis and the answer are the user's, and that
a ball's bound is rounded outward. It needs python-flint.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import mpmath
from flint import arb

from refweyl.direct.proving.verifiers import mesh_for
from refweyl.errors import DigitsNotReached
from refweyl.expressions.convert import exact, fraction
from refweyl.expressions.expression import ZERO, Expression, number
from refweyl.inverse.options import Model
from refweyl.inverse.proof_guesses import as_series, significant_terms, suggested
from refweyl.limits import MAX_CELLS, MIN_DIGITS
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET, Robin
from refweyl.model.family import Family
from refweyl.model.hypothesis import AnalyticClass, Proof, Tolerance
from refweyl.model.problem import Problem
from refweyl.model.result import Recovery
from refweyl.model.rounding import decade, magnitude, power_of_ten
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber
from refweyl.proof.balls import Refuted, Unproved
from refweyl.proof.branches import real_constant
from refweyl.proof.recovery.above import Distances, bound_from_above
from refweyl.proof.recovery.data import Datum, Mesher
from refweyl.proof.recovery.parameters import enclosure

_LEAST_BITS, _SPARE_BITS = 128, 48
"""The verifier has so many bits, and so many beyond the data's. Its difference quotients keep half."""


class Verifying(NamedTuple):
    """The data as balls, and the means to verify a problem against them at the precision in force."""

    ar: Arithmetic
    rows: list[Datum]
    mesher: Mesher
    digits: int
    """Those of the most accurate datum."""


@contextmanager
def verifying(data: WeylData, tolerance: Tolerance, most_digits: int, what: str) -> Iterator[Verifying]:
    """Set the precision for the data, or for `most_digits`. A proof of `what` that fails is then an error."""
    shares = [
        sigma / (magnitude(size) + sigma)
        for one in data.samples
        for size, sigma in ((one.z, one.sigma_z), (one.weyl or ZERO, one.sigma_weyl))
        if sigma
    ]
    digits = min(-decade(min(shares)), most_digits) if shares else most_digits
    bits = max(bits_for(digits) + _SPARE_BITS, _LEAST_BITS)
    with working(bits + GUARD.proof, "flint") as ar:
        try:
            yield Verifying(
                ar,
                [Datum.of(one, tolerance) for one in data.samples],
                lambda problem: mesh_for(ar, problem, (), {}, bits, 2 * len(data), MAX_CELLS),
                max(digits, MIN_DIGITS),
            )
        except Refuted as cause:
            raise DigitsNotReached(
                f"it is proved that no problem meets the hypothesis and has these data: {cause}. Weaken the "
                "hypothesis, or check the accuracy of the data"
            ) from None
        except Unproved as cause:
            raise DigitsNotReached(f"{what} could not be proved: {cause}") from None


def with_proof(
    found: Recovery, data: WeylData, prior: AnalyticClass | None, tolerance: Tolerance
) -> Recovery:
    """Return the answer as one Chebyshev series, with the bound from above. The data's end is on the left."""
    series = as_series(seen_by(data, found), data, found.digits)
    if prior is None:
        raise DigitsNotReached(
            "finitely many data determine no q without a hypothesis. The answer itself meets --prior "
            f"{suggested(series, data)}; give that if you believe it of the true problem"
        )
    what = "a bound on q" + " from the eigenvalues and values alone" * has_further_numbers(data)
    with verifying(data, tolerance, 4 * found.digits, what) as (ar, rows, mesher, _):
        kept = significant_terms(series, prior, found.error.q)
        bounds = bound_from_above(data, rows, prior, series, kept, mesher)
        size = sum(map(abs, series.about(ZERO)), arb(0))
        problem, hypothesis = series.problem(data), f"{prior.in_words()}; {tolerance.in_words(data)}"
        proof = _proof(ar, found, problem, hypothesis, size, bounds)
    return replace(found, pieces=((*data.interval, problem.q),), proof=replace(proof, prior=prior))


def with_proved_parameters(found: Recovery, data: WeylData, model: Model, tolerance: Tolerance) -> Recovery:
    """Return a model's fit with bounds on the errors of its parameters. The data's end is on the left."""
    problem = seen_by(data, found)
    ends = {"h": (data.left, problem.left), "H": (data.right, problem.right)}
    unknown = {name: own for name, (given, own) in ends.items() if given is None and own is not None}
    left, right = (
        DIRICHLET if own is None else Robin(Expression(name) if name in unknown else own)
        for name, (_, own) in ends.items()
    )
    centre = {name: exact(one.value) for name, one in found.parameters.items()} | unknown
    with verifying(data, tolerance, 4 * found.digits, "the parameters") as (ar, rows, mesher, _):
        family = Family(model.coefficients, data.interval, left, right)
        try:
            box, problem = enclosure(family, centre, rows, mesher), family.at(centre)
        except Refuted:
            raise Unproved(
                "none near the fitted ones meet the data. Try another guess or model, and check the "
                "accuracy of the data and any end that you gave"
            ) from None
        regions = {name: _inside(ar, centre[name], radius) for name, radius in box.regions.items()}
        errors = {
            name: box.errors[name] + _last_unit(found) * abs(ar.number(one.value))
            for name, one in found.parameters.items()
        }
        parameters = {
            name: Estimate(one.value, _upper(ar, errors[name]), one.digits, "bound")
            for name, one in found.parameters.items()
        }
        hypothesis = (
            "the problem is of the model, with each parameter and unknown end in its region; "
            + tolerance.in_words(data)
        )
        bounds = Distances(box.q, *(box.errors.get(end, arb(0)) for end in ends))
        proof = _proof(ar, found, problem, hypothesis, box.size, bounds)
    pieces = tuple((start, end, problem.q) for start, end, _ in found.pieces)
    return replace(found, pieces=pieces, parameters=parameters, proof=replace(proof, regions=regions))


def has_further_numbers(data: WeylData) -> bool:
    """Whether there are norming constants or slopes, of which no proof makes use."""
    return any(one.alpha is not None or one.slope is not None for one in data.samples)


def seen_by(data: WeylData, found: Recovery) -> Problem:
    """Return an answer with the exact constants that the data give. Its h is that of M."""
    left, right = (
        (found.h if data.left is None else data.left),
        (found.H if data.right is None else data.right),
    )
    return Problem(found.pieces, left=left, right=right, p=found.p, w=found.w)


def _proof(
    ar: Arithmetic, found: Recovery, centre: Problem, hypothesis: str, size: arb, bounds: Distances
) -> Proof:
    """Return the bounds for the answer as it is printed, from those for `centre`. `size` bounds its q."""
    unit = _last_unit(found)

    def of_end(end: MpNumber | None, own: Expression | None, bound: arb) -> MpNumber | None:
        if end is None:
            return None
        if own is None or mpmath.isinf(end):
            return mpmath.mpf(0)
        return _upper(ar, bound + abs(real_constant(own - exact(end))) + unit * abs(ar.number(end)))

    h, H = of_end(found.h, centre.left, bounds.h), of_end(found.H, centre.right, bounds.H)
    return Proof(hypothesis, _upper(ar, bounds.q + unit * size), h, H)


def _last_unit(found: Recovery) -> arb:
    """Return the share of a number that bounds its rounding to the answer's digits."""
    return arb(10) ** (1 - found.digits)


def _upper(ar: Arithmetic, ball: arb) -> MpNumber:
    return ar.export(ball.abs_upper())


def _inside(ar: Arithmetic, centre: Expression, radius: arb) -> tuple[Expression, Expression]:
    """Return an interval with short decimal ends, inside the one of this centre and radius."""
    middle, reach = centre.rational, fraction(ar.export(radius.abs_lower()))
    assert middle is not None
    unit = power_of_ten(decade(reach) - 1)
    return number(math.ceil((middle - reach) / unit) * unit), number((middle + reach) // unit * unit)

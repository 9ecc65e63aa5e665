"""The theorem for a model: all the parameters in a region that meet the data lie in a small box."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from flint import acb, arb, arb_mat, ctx

from refweyl.expressions.expression import Expression
from refweyl.expressions.node import BRANCHING
from refweyl.model.ends import DIRICHLET
from refweyl.model.family import Family
from refweyl.proof.balls import SEGMENT, SQUARE, Ball, Unproved, log2, near
from refweyl.proof.branches import real_constant
from refweyl.proof.formulas import Analytic, ball_of
from refweyl.proof.recovery.data import Datum, Mesher
from refweyl.proof.recovery.linear import solutions
from refweyl.proof.recovery.tangents import Envelope, Layer, Tangent, quotient_step
from refweyl.proof.slivers import Bounded, possible_formulas
from refweyl.proof.verifier import Verifier

_LAYERS, _MOST_LAYERS = 128, 1024
"""More layers give a sharper envelope, and so a larger region. One that has no bound is halved."""
_WIDEST = 1024
"""The radii of the parameters are sought between 2 to the powers ± this."""


class Enclosure(NamedTuple):
    """Parameters that meet the data within `regions` of the centre lie within `errors`.

    Their q is within `q` of the centre's, which is at most `size`.
    """

    regions: dict[str, arb]
    errors: dict[str, arb]
    q: arb
    size: arb


class _WithParameters(Bounded):
    """On a real ball of x, and complex boxes of the parameters. A finite value is analytic in those."""

    def __init__(self, x: Ball | None, boxes: Mapping[str, acb] | None = None) -> None:
        super().__init__(x)
        self._boxes = boxes or {}

    def __call__(self, node: Expression) -> Ball:
        return self._boxes[node.operator] if node.operator in self._boxes else super().__call__(node)

    def power(self, base: Any, exponent: Expression) -> Any:
        return (
            Analytic.power(self, base, exponent) if isinstance(base, acb) else super().power(base, exponent)
        )


def enclosure(
    family: Family, centre: Mapping[str, Expression], data: Sequence[Datum], mesher: Mesher
) -> Enclosure:
    """Return the enclosure for the largest region in which Lemma 25 closes in on the centre.

    The parameters are centre + radius·ξ, and the family's interval must not depend on them. Raises `Refuted`
    if none in a region meet the data.
    """
    _require_fixed_breaks(family, centre)
    radii, envelope = _polydisc(family, centre, data)
    step, names = quotient_step(), list(centre)

    def verifier(values: Mapping[str, Expression]) -> Verifier:
        problem = family.at(values)
        return Verifier(problem, mesher(problem))

    moved = [
        verifier({**centre, name: centre[name] + radii[name] * Fraction(2) ** round(log2(step))})
        for name in names
    ]
    at_centre = verifier(centre)
    tangents = [(one, Tangent(one, envelope, at_centre, moved, step)) for one in data]
    rows = [row for one, tangent in tangents for row in zip(*map(one.parts, tangent.rates), strict=True)]

    def residuals(box: Sequence[arb]) -> list[arb]:
        return [part for one, tangent in tangents for part in one.parts(tangent.residual(_largest(box)))]

    for share in (arb(2) ** -k for k in range(1, ctx.prec // 2)):
        box = solutions(arb_mat(rows), residuals, [SEGMENT * share] * len(names))
        if 4 * _largest(box) < share:
            sizes = [ball_of(radii[name]) for name in names]
            # By Schwarz's lemma q moves by at most |ξ| times its largest move on the polydisc.
            in_q = 2 * _largest(box) * _largest([acb(layer.q).rad() for layer in envelope.layers])
            return Enclosure(
                {name: size * share for name, size in zip(names, sizes, strict=True)},
                {name: size * abs(one) for name, size, one in zip(names, sizes, box, strict=True)},
                in_q,
                _largest([abs(layer.q) for layer in envelope.layers]),
            )
    raise Unproved(
        "the data leave the parameters so uncertain that the eigenvalues and values are not nearly linear "
        "in them. The data need more digits, or the model fewer parameters"
    )


def _largest(balls: Sequence[arb]) -> arb:
    return reduce(arb.max, (one.abs_upper() for one in balls))


def _require_fixed_breaks(family: Family, names: Mapping[str, Expression]) -> None:
    for node in (node for formula in family.coefficients for node in formula.nodes()):
        if node.operator == "delta":
            raise Unproved("the model has a delta")
        switches = node.operands[: 1 if node.operator == "if" else None] if node.operator in BRANCHING else ()
        if moving := [name for name in names if any(one.mentions(name) for one in switches)]:
            raise Unproved(f"the parameter {moving[0]} may move a break point, since a branch depends on it")


def _polydisc(
    family: Family, centre: Mapping[str, Expression], data: Sequence[Datum]
) -> tuple[dict[str, Fraction], Envelope]:
    """Return radii for the parameters, and the envelope for them. Each alone may double the bounds on Δ."""
    extremes = [choose(data, key=lambda one: log2(one.z)) for choose in (min, max)]

    def sizes(radii: Mapping[str, Fraction]) -> list[arb]:
        envelope = _envelope(family, centre, radii)
        return [size for one in extremes for size in envelope.sizes(one.z, arb(0))]

    least = sizes({})

    def is_tame(radii: Mapping[str, Fraction], factor: int) -> bool:
        try:
            return all(size < factor * before for size, before in zip(sizes(radii), least, strict=True))
        except Unproved:
            return False

    radii = {}
    for name in centre:
        low, high = -_WIDEST, _WIDEST
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if is_tame({name: Fraction(2) ** middle}, 2) else (low, middle)
        radii[name] = Fraction(2) ** low
    for _ in range(len(radii) + 8):
        if is_tame(radii, 8):
            break
        radii = {name: radius / 2 for name, radius in radii.items()}
    return radii, _envelope(family, centre, radii)


def _envelope(family: Family, centre: Mapping[str, Expression], radii: Mapping[str, Fraction]) -> Envelope:
    with ctx.workprec(64 + ctx.prec // 2):
        boxes = {
            name: real_constant(value) + SQUARE * ball_of(radii.get(name, Fraction(0)))
            for name, value in centre.items()
        }
        h, H = map(_WithParameters(None, boxes), family.constants)
        return Envelope(list(_layers(family, boxes)), h, None if family.right == DIRICHLET else H)


def _layers(family: Family, boxes: Mapping[str, acb]) -> Iterator[Layer]:
    (a, b), (q, p, w) = map(real_constant, family.interval), family.coefficients
    pending = [(Fraction(k, _LAYERS), Fraction(1, _LAYERS)) for k in range(_LAYERS)]
    for start, width in pending:
        low, high = (a + (b - a) * ball_of(share) for share in (start, start + width))
        walk = _WithParameters(low.union(high), boxes)
        try:
            values = [
                reduce(acb.union, (acb(walk(formula)) for formula in possible_formulas(one, walk)))
                for one in (q, 1 / p, w)
            ]
        except Unproved as failure:
            if len(pending) > _MOST_LAYERS:
                raise Unproved(f"the model has no bound {near(low)} ({failure})") from None
            pending += [(start, width / 2), (start + width / 2, width / 2)]
        else:
            yield Layer((b - a) * ball_of(width), *values)

"""The stages whose outputs the verifier encloses."""

import math
from collections.abc import Iterable, Mapping, Sequence

from flint import arb, ctx

from refweyl.direct import spectrum
from refweyl.direct import weyl as direct_weyl
from refweyl.expressions.convert import exact
from refweyl.golden.potentials import Polynomials, problem_of
from refweyl.golden.proofs.series import Enclosures
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working
from refweyl.numerics.estimate import Estimate
from refweyl.proof.balls import SEGMENT, SQUARE, Ball, Unproved
from refweyl.proof.branches import real_constant


def _digits() -> int:
    return math.floor(ctx.prec / 4)


def _balls(results: Iterable[Estimate]) -> list[Ball]:
    found = []
    with working(ctx.prec, "flint") as ar:
        for one in results:
            if one.kind != "bound":
                raise Unproved(one.obstacle)
            centre = ar.number(one.value)
            is_real = isinstance(centre, arb) and not centre.is_zero()  # A complex value may be given as 0.
            found.append(centre + ar.number(one.error) * (SEGMENT if is_real else SQUARE))
    return found


def solutions(starts: list[float], q: Polynomials, h: float, x: float, lam: Sequence[complex]) -> Enclosures:
    """φ, S and their derivatives at x. They are Δ and Δ⁰ for a Dirichlet end there, and for a Neumann end."""
    found: Enclosures = {}
    for right, names in ((math.inf, ("phi", "S")), (0, ("dphi", "dS"))):
        pairs = direct_weyl.characteristic(problem_of(starts, q, h, right, x), lam, digits=_digits())
        found |= {name: _balls(column) for name, column in zip(names, zip(*pairs, strict=True), strict=True)}
    return found


def weyl(starts: list[float], q: Polynomials, h: float, H: float, z: Sequence[complex]) -> Enclosures:
    """M."""
    return {"weyl": _balls(direct_weyl.weyl(problem_of(starts, q, h, H), z, digits=_digits()))}


def eigenvalues(starts: list[float], q: Polynomials, h: float, H: float, indices: list[int]) -> Enclosures:
    """λ_n."""
    return {"lam": _balls(spectrum.eigenvalues(problem_of(starts, q, h, H), indices, digits=_digits()))}


def recovery(source: Mapping[str, str], x: Sequence[float], **_: object) -> Enclosures:
    """The problem that the samples came from."""
    q = Problem(source["q"]).q
    ends = {name: [real_constant(exact(source[name]))] for name in ("h", "H")}
    return {"q": [real_constant(q.substitute({"x": exact(point)})) for point in x], **ends}

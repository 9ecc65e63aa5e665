"""A cell of an equation with p and w, as a cell of one without them.

Lemma 11. Let Q and the pace dT/dx of Liouville's normal form be enclosed on the cell by polynomials in t.
Then so is τ, which is T scaled to run from -1 to 1, and so is v(τ) for any polynomial v. So the difference
between Q and a guessed v can be bounded.

A polynomial encloses a function here if, at each t in [-1, 1], its value is a ball that holds the function's.
A remainder is kept in the radius of its constant term.
"""

import math
from dataclasses import dataclass
from operator import mul

from flint import arb, arb_poly, arb_series, ctx

from refweyl.model.normal_form import Coefficients, NormalForm, liouville
from refweyl.proof.balls import SEGMENT, log2, norm, significant
from refweyl.proof.cells import MOST_VARIATION, Cell, expansion
from refweyl.proof.formulas import Analytic, NotAnalytic

_MOST_CHANGE_OF_PACE = 0.5
"""For speed only: where the pace varies by more than this share, no guess at v would be good enough."""
_SLACK = 16
"""The remainder may be so many times what is aimed at."""


@dataclass(frozen=True)
class Frame:
    """Between y and p y', and Y and dY/dT: Y = f·y, and dY/dT = (p y' + shear·y)/f."""

    factor: arb
    shear: arb
    is_entry: bool
    """Whether the way leads into the normal form here, rather than out of it."""


def cell_with_frames(
    equation: Coefficients, low: arb, high: arb, tolerance: arb, longest: int, extra: int
) -> list[Frame | Cell] | None:
    """The way across a stretch on which the formulas have no branches. None if it is too long."""
    form, has_weight = liouville(equation), equation.w.rational != 0
    centre, radius = (low + high) / 2, (high - low) / 2
    with ctx.workprec(math.ceil(-log2(tolerance)) + extra):
        if not Analytic(low.union(high))(equation.p) > 0:
            return None
        # The pace is a root of p/w. So where it is analytic, w is positive too.
        at_centre = Analytic(centre)(form.pace)
        entry, leaving = (_frame(form, x, is_entry=x is low) for x in (low, high))
        if not form.pace.mentions("x"):  # T is then a multiple of x.
            reach = at_centre * radius
            found = expansion(form.potential, centre, radius, reach * reach, tolerance, longest, extra)
            return [entry, Cell(reach, *found, has_weight), leaving] if found else None
        pace = expansion(form.pace, centre, radius, 1 / at_centre.mid(), tolerance, longest, extra)
        if pace is None or not norm(pace.varying) + pace.remainder <= _MOST_CHANGE_OF_PACE:
            return None
        time = (pace.varying + pace.level / at_centre.mid()).integral() + SEGMENT * pace.remainder
        half = (time(1) - time(-1)) / 2
        tau, reach = (time - (time(1) + time(-1)) / 2) * (1 / half), half * at_centre.mid() * radius

        area = (reach * reach).mid()
        if (q := expansion(form.potential, centre, radius, area, tolerance, longest, extra)) is None:
            return None
        # reach²·(Q - level), where the level takes up the constant term of the guess.
        wanted = (q.varying + SEGMENT * q.remainder) * (reach * reach / area)
        guess = _guess(q.varying, tau, tolerance, 2 * longest)
        remainder = norm(wanted - _composed(guess, tau, 2 * longest))
        v = guess.right_shift(1).left_shift(1)
    if not (norm(v) <= MOST_VARIATION and remainder <= _SLACK * tolerance):
        return None
    return [entry, Cell(reach, q.level + guess[0] / (reach * reach), v, remainder, has_weight), leaving]


def _frame(form: NormalForm, x: arb, *, is_entry: bool) -> Frame:
    factor, shear = (arb(Analytic(x)(formula)) for formula in (form.factor, form.shear))
    if not factor > 0:
        raise NotAnalytic("p or w may vanish")
    return Frame(factor, shear, is_entry)


def _composed(v: arb_poly, tau: arb_poly, length: int) -> arb_poly:
    """Encloses v(τ), by Horner's rule in τᵐ, which takes about 2√n products for n terms (Paterson and
    Stockmeyer).

    After each product, the terms from `length` on join the remainder.
    """

    def short(total: arb_poly) -> arb_poly:
        return total.truncate(length) + SEGMENT * norm(total.right_shift(length))

    coefficients, powers, found = v.coeffs(), [arb_poly([1])], arb_poly()
    stride = math.isqrt(len(coefficients)) + 1
    for _ in range(stride):
        powers.append(short(powers[-1] * tau))
    for first in reversed(range(0, len(coefficients), stride)):
        found = sum(map(mul, powers, coefficients[first : first + stride]), short(found * powers[-1]))
    return found


def _guess(q: arb_poly, tau: arb_poly, tolerance: arb, length: int) -> arb_poly:
    """An exact polynomial v for which v(τ) is about q. No proof relies on it."""
    if q.length() < 2:
        return arb_poly()
    first, *rest = (c.mid() for c in tau.coeffs())
    before, ctx.cap = ctx.cap, length
    try:
        t = arb_series([0, *rest], prec=length).reversion()
        found = arb_series([c.mid() for c in q.coeffs()], prec=length)(
            arb_series([c.mid() for c in t.coeffs()], prec=length)
        )
    finally:
        ctx.cap = before
    v = arb_poly([c.mid() for c in arb_poly(found.coeffs())(arb_poly([-first, 1])).coeffs()])
    return v.truncate(significant(v, tolerance))

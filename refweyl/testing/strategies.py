"""Hypothesis strategies for potentials, problems and points.

Potentials are text in x, on [0, π]. Every number is exact in float64. Each strategy shrinks toward the
simplest case that it holds: for `problems()`, that is q = 0 on [0, π] with Neumann ends.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from hypothesis import strategies as st

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.expression import number, total
from refweyl.limits import MAX_ROWS, require_count
from refweyl.model.ends import is_tie
from refweyl.model.interval import is_infinite, span
from refweyl.model.problem import Problem

if TYPE_CHECKING:
    from refweyl.symbolic import ClosedForm

__all__ = [
    "closed_form_potentials",
    "closed_forms",
    "clustered_potentials",
    "ends",
    "negative_potentials",
    "numbers",
    "piecewise_potentials",
    "point_sets",
    "positive_functions",
    "potentials",
    "problems",
    "singular_problems",
    "smooth_potentials",
]

_SHAPES = (
    "1",
    "x",
    "cos(x)",
    "sin(x)",
    "cos(2*x)",
    "x^2/4",
    "exp(-x)",
    "sin(3*x)",
    "1/(1 + x^2)",
    "exp(-(x - 1)^2)",
    "cos(5*x)",
)
_INTERVALS = (("0", "pi"), ("0", "1"), ("-1", "1"), ("0", "2*pi"), ("-pi/2", "pi/2"), ("2", "7"))
_FINEST = 8
_LARGEST = 1000


def numbers(low: int = -4, high: int = 4) -> st.SearchStrategy[Fraction]:
    """Multiples of 1/8 from `low` to `high`. They shrink toward small whole numbers."""
    require_count("high", high, require_count("low", low, -_LARGEST, _LARGEST), _LARGEST)
    values = (Fraction(k, _FINEST) for k in range(low * _FINEST, high * _FINEST + 1))
    return st.sampled_from(sorted(values, key=lambda value: (value.denominator, abs(value), value < 0)))


def smooth_potentials(*, size: int = 4) -> st.SearchStrategy[str]:
    """Sums of up to three analytic terms, with coefficients from -`size` to `size`."""
    terms = st.builds(
        lambda c, shape: c * exact(shape, ["x"]), numbers(-size, size), st.sampled_from(_SHAPES)
    )
    return st.lists(terms, max_size=3).map(lambda chosen: str(total(chosen)))


def piecewise_potentials(*, size: int = 4) -> st.SearchStrategy[str]:
    """A smooth potential plus one to three jumps or kinks."""
    places = st.sampled_from(("1", "2", "3/2", "1/2", "5/2", "3", "1/8", "pi/2", "sqrt(2)"))
    shapes = st.sampled_from(("(0 if x < {0} else 1)", "abs(x - {0})", "(cos(x) if x < {0} else x)"))
    terms = st.builds(
        lambda c, shape, place: c * exact(shape.format(place), ["x"]),
        numbers(-size, size).filter(bool),
        shapes,
        places,
    )
    return st.builds(
        lambda rough, smooth: str(total([*rough, exact(smooth, ["x"])])),
        st.lists(terms, min_size=1, max_size=3),
        smooth_potentials(size=size),
    )


def negative_potentials() -> st.SearchStrategy[str]:
    """Wells that are deep enough to hold a negative eigenvalue, whatever the ends."""
    shapes = st.sampled_from(("{}", "{}*sin(x)^2", "{}*exp(-(x - 3/2)^2)", "({} if 1 < x < 2 else 0)"))
    return st.builds(lambda depth, shape: shape.format(-depth), st.integers(10, 100), shapes)


def clustered_potentials() -> st.SearchStrategy[str]:
    """Equal wells behind high barriers, so that low eigenvalues agree to about 4 to 20 digits.

    They are b² cos² wx with w = 2, 3 or 4 wells, and the Coffey-Evans potential moved to [0, π]. The
    latter has half a well at each end, so its clusters need a Neumann or Dirichlet end, or h = H.
    """
    wells = st.builds(lambda b, w: f"{(b * w) ** 2}*cos({w}*x)^2", st.integers(6, 20), st.integers(2, 4))
    coffey_evans = st.integers(12, 50).map(lambda b: f"{2 * b}*cos(2*x) + {b * b}*sin(2*x)^2")
    return wells | coffey_evans


def closed_forms() -> st.SearchStrategy["ClosedForm"]:
    """Members of the four families of `refweyl.symbolic.ClosedForm`, which know their own φ, M and β_n."""
    from refweyl.symbolic import ClosedForm

    positive, both = numbers(0, 3).filter(bool), {"left": numbers(), "right": ends()}
    return st.one_of(
        st.builds(ClosedForm.constant, numbers(), **both),
        st.builds(ClosedForm.inverse_square, positive, **both),
        st.builds(ClosedForm.sech_squared, positive, **both),
        st.builds(ClosedForm.rank_one, positive, positive, right=ends()),
    )


def closed_form_potentials() -> st.SearchStrategy[str]:
    """The potentials of `closed_forms()`."""
    return st.deferred(closed_forms).map(lambda form: str(form.problem.q))


def potentials() -> st.SearchStrategy[str]:
    """Smooth, piecewise, negative and closed-form potentials. Clusters are apart: they cost far more."""
    return st.one_of(
        smooth_potentials(), piecewise_potentials(), negative_potentials(), closed_form_potentials()
    )


def positive_functions() -> st.SearchStrategy[str]:
    """Choices of p or w, which are positive on the whole line: constant, smooth, or in two layers."""
    shapes = ("{0}", "1 + {0}*x^2/8", "exp({0}*cos(x)/2)", "1/(1 + {0}*x^2/8)", "{0} if x < sqrt(2) else 1")
    return st.builds(
        lambda shape, c: str(exact(shape.format(f"({c})"), ["x"])),
        st.sampled_from(shapes),
        numbers(0, 4).filter(bool),
    )


def ends(*, dirichlet: bool = True) -> st.SearchStrategy[str]:
    """Boundary constants from -4 to 4, and "dirichlet" unless that is switched off."""
    robin = numbers().map(lambda constant: str(number(constant)))
    return st.builds(
        lambda h, kind: "dirichlet" if kind == 3 else h, robin, st.integers(0, 3 if dirichlet else 0)
    )


def problems(
    q: st.SearchStrategy[Exact] | None = None,
    *,
    left: st.SearchStrategy[Exact] | None = None,
    right: st.SearchStrategy[Exact] | None = None,
    intervals: Sequence[tuple[Exact, Exact]] = _INTERVALS,
    p: st.SearchStrategy[Exact] | None = None,
    w: st.SearchStrategy[Exact] | None = None,
) -> st.SearchStrategy[Problem]:
    """Problems drawn on [0, π] and then rescaled to one of `intervals`, which keeps their character.

    By default `q` is `potentials()`, each end is `ends()`, and p = w = 1. An end such as "periodic" ties
    both. An infinite interval takes the formulas as they are, and the principal solution at an infinite end.

    >>> from hypothesis import find
    >>> find(problems(smooth_potentials()), lambda problem: problem.right is None)
    Problem(q='0', interval=('0', 'pi'), left='0', right='dirichlet')
    """
    if not intervals:
        raise BadInput("give at least one interval, such as intervals=[(0, 'pi')]")

    def build(
        q: Exact, p: Exact, w: Exact, left: Exact, right: Exact, interval: tuple[Exact, Exact]
    ) -> Problem:
        a, b = span(interval, may_be_infinite=True)
        if tie := next(filter(is_tie, (left, right)), None):
            left = right = tie
        if is_infinite(a) or is_infinite(b):
            left, right = ("dirichlet" if is_infinite(x) else end for x, end in ((a, left), (b, right)))
            return Problem(q, p=p, w=w, interval=interval, left=left, right=right)
        problem = Problem(q, p=p, w=w, left=left, right=right)
        return problem if (a, b) == problem.interval else problem.rescaled(a, b)

    left, right = (ends() if end is None else end for end in (left, right))
    p, w = (st.just(1) if one is None else one for one in (p, w))
    return st.builds(build, potentials() if q is None else q, p, w, left, right, st.sampled_from(intervals))


def singular_problems() -> st.SearchStrategy[Problem]:
    """Problems with a singular or infinite end, each of which has infinitely many eigenvalues.

    They are wells on the line and the half-line, radial oscillators, and Coulomb, Bessel and Legendre ends.
    """
    size, order, tilt = numbers(0, 4).filter(bool), st.integers(0, 3), numbers()
    return st.one_of(
        st.builds(lambda k, c: Problem(f"({k})*x^2 + ({c})*cos(x)", interval="-inf,inf"), size, tilt),
        st.builds(lambda k, c: Problem(f"({k})*x^4 + ({c})*x^2", interval="-inf,inf"), size, tilt),
        st.builds(lambda k, h: Problem(f"({k})*x", interval="0,inf", left=h), size, ends()),
        st.builds(
            lambda k, n: Problem(f"({k})*x^2 + {(n + 1) * (n + 2)}/x^2", interval="0,inf"), size, order
        ),
        st.builds(lambda k, n: Problem(f"-({k})/x + {n * (n + 1)}/x^2", interval="0,inf"), size, order),
        st.builds(lambda n, H: Problem(f"{n * n}/x", p="x", w="x", interval="0,1", right=H), order, ends()),
        st.builds(lambda c: Problem(f"({c})*x^2", p="1 - x^2", interval="-1,1"), tilt),
    )


def point_sets(
    *, real: bool = False, min_size: int = 1, max_size: int = 4
) -> st.SearchStrategy[list[complex]]:
    """Distinct values of λ with real part from -20 to 100, and off the real axis unless `real`.

    Real points are floats, and may be eigenvalues.
    """
    require_count("max_size", max_size, require_count("min_size", min_size, 0, MAX_ROWS), MAX_ROWS)
    along = numbers(-20, 100).map(float)
    points = along if real else st.builds(complex, along, numbers(-8, 8).filter(bool).map(float))
    return st.lists(points, min_size=min_size, max_size=max_size, unique=True)

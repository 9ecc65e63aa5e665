"""Properties of the solutions, of the coefficients of their Bessel series, and of the inverse problem."""

import math

from refweyl.direct.sampling import two_spectra
from refweyl.expressions.evaluate import approximately, value
from refweyl.limits import MAX_DIGITS
from refweyl.model.ends import NEUMANN, Robin
from refweyl.model.problem import Problem
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import MpNumber
from refweyl.testing.floats import in_floats
from refweyl.testing.solver import Probe, Toleranced, Violation
from refweyl.testing.variation import mean_and_variation

_LEAST_HEAD = 16
"""The coefficients of the strategies' potentials have passed their peak by this index. It is empirical."""


def place_in(problem: Problem, fraction: float) -> float:
    """The point that lies `fraction` of the way along the interval."""
    a, b = (approximately(end).real for end in problem.interval)
    return a + fraction * (b - a)


def wronskian(probe: Probe, problem: Problem, z: float, fraction: float) -> None:
    """The solutions φ for h and for h + 1 have Wronskian 1 at every x, as do φ for h = 0 and S."""
    x = place_in(problem, fraction)
    if isinstance(problem.left_end, Robin):
        pair = problem, problem.replace(left=problem.left_end.constant + 1)
    else:
        pair = problem.replace(left=NEUMANN), problem
    (u, du), (v, dv) = (probe.phi(member, z, x) for member in pair)
    found = Toleranced(u.value * dv.value - du.value * v.value, u.times(dv).slack + du.times(v).slack)
    probe.require_equal(f"the Wronskian at x = {x!r}", found, probe.given(1))


def coefficient_decay(probe: Probe, problem: Problem, fraction: float) -> None:
    """For q with p bounded derivatives, |β_n| ≤ c/(n-1)^(p+1/2) and |γ_n| ≤ d/(n-1)^(p-1/2).

    p is 0 if q has break points, and otherwise 3. The paper gives no values for c and d, so they are
    taken from the first half of the coefficients, and the bounds must then hold for the second half.
    """
    floats, x = in_floats(problem), place_in(problem, fraction)
    p = 0 if floats.breaks else 3
    head = _LEAST_HEAD + math.ceil((x - floats.a) * math.sqrt(mean_and_variation(floats).variation))
    lists = probe.coefficients(problem, 2 * head, x)
    for name, rate, found in zip("βγ", (p + 0.5, p - 0.5), lists, strict=True):
        constant = max((abs(found[n].value) + found[n].slack) * (n - 1) ** rate for n in range(p + 2, head))
        for n in range(head, 2 * head):
            size, bound = (
                Toleranced(abs(found[n].value), found[n].slack),
                probe.given(constant / (n - 1) ** rate),
            )
            probe.require_ordered(
                f"|{name}_{n}({x!r})| ≤ {probe.mp.nstr(constant, 3)}/{n - 1}^{rate}", size, bound
            )


def round_trip(probe: Probe, problem: Problem) -> None:
    """From two spectra, with ample digits and pairs, `recover` finds h, H and q again.

    For d digits of tolerance it gets 16 + 2d pairs of 20 + 2d digits. An error is measured against the
    larger of the true value and its natural size, π/length for h and H and the square of that for q.
    """
    digits = probe.wanted_digits
    found = probe.call(
        "recover", two_spectra(problem, 16 + 2 * digits, digits=min(20 + 2 * digits, MAX_DIGITS))
    )
    unit = probe.unit(problem)

    def compare(what: str, given: object, truth: MpNumber, floor: MpNumber) -> None:
        number, truth = probe.numbers("recover", [given], 1)[0], probe.mp.convert(truth)
        probe.require_equal(
            what, Toleranced(number, probe.tolerance * max(abs(truth), floor)), probe.given(truth)
        )

    if not all(hasattr(found, name) for name in ("h", "H", "q")):
        raise Violation(f"recover should give an object with h, H and q, and gave {found!r}")
    for name, end in (("h", problem.left_end), ("H", problem.right_end)):
        if isinstance(end, Robin):
            compare(name, getattr(found, name), probe.constant(end.constant), unit)
    for x in (place_in(problem, sixteenths / 16) for sixteenths in range(1, 16, 2)):
        with working(probe.mp.prec) as ar:
            truth = ar.export(value(ar, problem.q, x=ar.number(x)))
        compare(f"q({x!r})", found.q(x), truth, unit**2)

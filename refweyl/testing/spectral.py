"""Properties of the eigenvalues and of M that need no reference value.

Each is a theorem, tested with the slack that the solver's tolerance allows. So a solver that keeps its
promise can't fail one.
"""

import cmath
import math
from collections.abc import Sequence
from itertools import combinations, pairwise

from refweyl.expressions.convert import Exact, exact
from refweyl.model.ends import LEFT, RIGHT, KnownEnd, Robin, Side
from refweyl.model.problem import Problem
from refweyl.numerics.numbers import MpNumber
from refweyl.testing.floats import in_floats
from refweyl.testing.solver import Probe, Toleranced, Violation
from refweyl.testing.variation import mean_and_variation

_ROUNDING = 1e-13
"""A generous bound on the relative rounding error of the asymptotics, which are evaluated in float64."""
_LEAST_GAP_IN_ERRORS = 100
"""An eigenvalue is isolated if its gap is this many times its allowed error. More passes over more cases."""
_LEAST_GAP = 1e-6
"""Float64 points can't circle an eigenvalue whose neighbour is nearer than this, relative to its size."""


def interlacing(probe: Probe, problem: Problem, left: Exact) -> None:
    """With a stiffer left end, Dirichlet being the stiffest, λ_n ≤ λ̃_n ≤ λ_(n+1)."""
    pair = sorted(
        (problem, problem.replace(left=left)),
        key=lambda p: probe.constant(p.left_end.constant) if isinstance(p.left_end, Robin) else probe.mp.inf,
    )
    soft, stiff = map(probe.eigenvalues, pair)
    first, second = (f"(h = {p.left_end})" for p in pair)
    for n, (below, above) in enumerate(pairwise(soft)):
        probe.require_ordered(f"λ_{n}{first} ≤ λ_{n}{second}", below, stiff[n])
        probe.require_ordered(f"λ_{n}{second} ≤ λ_{n + 1}{first}", stiff[n], above)


def shift(probe: Probe, problem: Problem, constant: float, points: Sequence[complex]) -> None:
    """Adding a constant to q adds it to each eigenvalue, and moves M along."""
    _require_something_to_test(probe, problem)
    moved = problem.shifted(constant)
    if probe.solver.eigenvalues:
        expected = [lam.mapped(offset=constant) for lam in probe.eigenvalues(problem)]
        probe.require_all_equal(f"λ_{{}} for q + {constant}", probe.eigenvalues(moved), expected)
    if probe.solver.weyl and _has_weyl(problem):
        found = probe.weyl(moved, [z + constant for z in points])
        probe.require_all_equal(
            f"M for q + {constant}, at moved point {{}},", found, probe.weyl(problem, points)
        )


def flip(probe: Probe, problem: Problem) -> None:
    """The mirror image of a problem has the same eigenvalues."""
    flipped = probe.eigenvalues(problem.flipped())
    probe.require_all_equal("λ_{} of the flipped problem", flipped, probe.eigenvalues(problem))


def rescaling(probe: Probe, problem: Problem, factor: float, start: float, points: Sequence[complex]) -> None:
    """Shrinking the interval by a factor s multiplies each eigenvalue by s², and M(s²z) is M(z)/s."""
    _require_something_to_test(probe, problem)
    scaled = problem.rescaled(start, exact(start) + (problem.b - problem.a) / exact(factor))
    s, where = probe.mp.convert(factor), f"on [{scaled.a}, {scaled.b}]"
    if probe.solver.eigenvalues:
        expected = [lam.mapped(s**2) for lam in probe.eigenvalues(problem)]
        probe.require_all_equal(f"λ_{{}} {where}", probe.eigenvalues(scaled), expected)
    if probe.solver.weyl and _has_weyl(problem):
        expected = [M.mapped(1 / s) for M in probe.weyl(problem, points)]
        found = probe.weyl(scaled, [factor**2 * z for z in points])
        probe.require_all_equal(f"M {where}, at scaled point {{}},", found, expected)


def _has_weyl(problem: Problem) -> bool:
    return isinstance(problem.left_end, Robin) and LEFT not in problem.singular_ends


def _require_something_to_test(probe: Probe, problem: Problem) -> None:
    if not probe.solver.eigenvalues and not _has_weyl(problem):
        raise NotImplementedError("M needs a finite h")


def monotone_in_q(probe: Probe, problem: Problem, height: float, bump: str) -> None:
    """Adding to q/w a function with values in [0, height] raises each eigenvalue, by at most `height`.

    `bump` has values in [0, 1] for x in [0, 1], which stands for the interval.
    """
    along = (exact("x", ["x"]) - problem.a) / (problem.b - problem.a)
    raised = problem.replace(
        q=problem.q + exact(height) * problem.w * exact(bump, ["x"]).substitute({"x": along})
    )
    for n, (before, after) in enumerate(
        zip(probe.eigenvalues(problem), probe.eigenvalues(raised), strict=True)
    ):
        probe.require_ordered(f"λ_{n} ≤ λ_{n}(q = {raised.q})", before, after)
        probe.require_ordered(
            f"λ_{n}(q = {raised.q}) ≤ λ_{n} + {height}", after, before.mapped(offset=height)
        )


def monotone_in_h(probe: Probe, problem: Problem, step: float) -> None:
    """No eigenvalue falls when h grows."""
    _monotone_in_end(probe, problem, LEFT, step)


def monotone_in_H(probe: Probe, problem: Problem, step: float) -> None:
    """No eigenvalue falls when H grows."""
    _monotone_in_end(probe, problem, RIGHT, step)


def _monotone_in_end(probe: Probe, problem: Problem, side: Side, step: float) -> None:
    """A Dirichlet end can't grow, so it is compared with the constant `step`."""

    def eigenvalues(end: KnownEnd) -> list[Toleranced]:
        return probe.eigenvalues(problem.replace(left=end) if side == LEFT else problem.replace(right=end))

    end = problem.left_end if side == LEFT else problem.right_end
    soft = end if isinstance(end, Robin) else Robin(exact(step))
    stiff = Robin(end.constant + exact(step)) if isinstance(end, Robin) else end
    for n, (lower, upper) in enumerate(zip(eigenvalues(soft), eigenvalues(stiff), strict=True)):
        probe.require_ordered(f"λ_{n}({side} = {soft}) ≤ λ_{n}({side} = {stiff})", lower, upper)


def asymptotics(probe: Probe, problem: Problem) -> None:
    """With k² = λ_n - mean q, and V the total variation of q on an interval of length L,

        |kL - nπ - atan(h/k) - atan(H/k)| ≤ 3V/(4k²) + V²L/(2k³).

    This is ρ_n = n + ω/(πn) + ... with a bound on the remainder. It comes from integrating the Prüfer
    equation θ' = k - (q - mean q) sin²θ/k by parts, and pins the index of each eigenvalue that is not low.
    """
    p = in_floats(problem)
    length, (mean, mean_error, variation) = p.b - p.a, mean_and_variation(p)
    for n, lam in enumerate(probe.eigenvalues(problem)):
        error = float(lam.slack) + mean_error + _ROUNDING * abs(float(lam.value))
        square = float(lam.value) - mean
        if n >= 2:  # Two changes of an end lead to Dirichlet's eigenvalues, and min q ≥ mean - V.
            least = probe.given(((n - 1) * math.pi / length) ** 2 + mean - variation, error)
            probe.require_ordered(f"min q + ({n - 1}π/L)² ≤ λ_{n}", least, lam)
        if square <= 4 * error:
            continue
        k, low = math.sqrt(square), math.sqrt(square - error)
        phase = k * length - math.atan(p.h / k) - math.atan(p.H / k)
        bound = 3 * variation / (4 * low**2) + variation**2 * length / (2 * low**3)
        bound += (length + 1 / low) * (k - low) + _ROUNDING * (n + 1)
        if abs(phase - n * math.pi) > bound:
            raise Violation(
                f"λ_{n} = {probe.show(lam.value)} has the phase of index {phase / math.pi:.12g}, "
                f"which should be within {bound / math.pi:.2g} of {n}"
            )


def herglotz(probe: Probe, problem: Problem, points: Sequence[complex]) -> None:
    """-M maps each half-plane to itself, and so never stretches hyperbolic distances (Schwarz-Pick)."""
    values = list(zip(points, probe.weyl(problem, points), strict=True))
    for z, M in values:
        if M.value.imag * math.copysign(1, z.imag) > M.slack:
            raise Violation(f"M({z}) = {probe.show(M.value)}, but Im M and Im z should have opposite signs")
    # In one half-plane, |M(z) - M(w)|²/(Im M(z)·Im M(w)) ≤ |z - w|²/(Im z·Im w).
    for (z, first), (w, second) in combinations(values, 2):
        apart = max(probe.mp.zero, abs(first.value - second.value) - first.slack - second.slack)
        heights = (abs(first.value.imag) + first.slack) * (abs(second.value.imag) + second.slack)
        if z.imag * w.imag > 0 and apart**2 * z.imag * w.imag > abs(probe.mp.convert(z) - w) ** 2 * heights:
            raise Violation(f"M({z}) and M({w}) are farther apart than the Schwarz-Pick lemma allows")


def conjugate_symmetry(probe: Probe, problem: Problem, points: Sequence[complex]) -> None:
    """M at the conjugate of z is the conjugate of M(z)."""
    expected = [Toleranced(M.value.conjugate(), M.slack) for M in probe.weyl(problem, points)]
    found = probe.weyl(problem, [z.conjugate() for z in points])
    probe.require_all_equal("M at the conjugate of point {}", found, expected)


def left_constant(probe: Probe, problem: Problem, step: float, points: Sequence[complex]) -> None:
    """m = h + 1/M doesn't depend on h: raising h by d gives an M̃ with M̃ - M = d·M·M̃."""
    if not isinstance(problem.left_end, Robin):
        raise NotImplementedError("M needs a finite h")
    raised = problem.replace(left=problem.left_end.constant + exact(step))
    for z, M, other in zip(points, probe.weyl(problem, points), probe.weyl(raised, points), strict=True):
        slack = abs(step) * M.times(other).slack
        expected = Toleranced(M.value + step * M.value * other.value, M.slack + slack)
        probe.require_equal(f"M({z}) for h = {raised.left_end}", other, expected)


def residues(probe: Probe, problem: Problem, index: int) -> None:
    """The residue of M at λ_n is 1/α_n.

    (z - λ_n)·M(z) is interpolated to λ_n from a circle around it, an eighth of the way to its neighbour.
    """
    lam, gap = isolated_eigenvalue(probe, problem, index)
    half, radius = probe.wanted_digits * 2 // 3 + 3, float(gap) / 8  # 8^(-2·half) is below the tolerance.
    upper = [float(lam.value) + cmath.rect(radius, math.pi * (i + 0.5) / half) for i in range(half)]
    offsets = [probe.mp.convert(z) - lam.value for z in upper]
    nodes = offsets + [offset.conjugate() for offset in offsets]
    residue = slack = probe.mp.zero
    for offset, M in zip(offsets, probe.weyl(problem, upper), strict=True):
        weight = 2 * offset * probe.mp.fprod(node / (node - offset) for node in nodes if node is not offset)
        residue += (weight * M.value).real
        slack += abs(weight) * M.slack
    alpha = probe.norming_constant(problem, index, lam, gap)
    product = Toleranced(residue, slack).times(alpha)
    probe.require_equal(f"α_{index} times the residue of M at λ_{index}", product, probe.given(1))


def isolated_eigenvalue(probe: Probe, problem: Problem, index: int) -> tuple[Toleranced, MpNumber]:
    """λ_index and its distance from its nearer neighbour. A member of a tight cluster is passed over."""
    indices = range(max(0, index - 1), index + 2)
    found = probe.eigenvalues(problem, indices)
    lam, gap = found[indices.index(index)], min(abs(b.value - a.value) for a, b in pairwise(found))
    if gap < lam.slack * max(probe.mp.convert(_LEAST_GAP_IN_ERRORS), _LEAST_GAP / probe.tolerance):
        raise NotImplementedError("the eigenvalue can't be told from its neighbour")
    return lam, gap

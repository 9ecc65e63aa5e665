"""Inputs for the stages from the shift on, and for the whole recovery."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import mpmath

from refweyl.direct.spectrum import eigenvalues
from refweyl.direct.weyl import weyl
from refweyl.golden.encoding import Input, Inputs, encode_inputs
from refweyl.golden.recipes.inputs import Draft, SampleInputs, even_nodes, nearest_complex, nearest_float
from refweyl.golden.recipes.sources import Sources, described
from refweyl.golden.truth.kernel import SeriesSource
from refweyl.golden.truth.potential import ProblemSource
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem
from refweyl.numerics.numbers import MpNumber

NODES = 101
"""The paper's number of nodes."""
RECOVERY_EIGENVALUES = 2000
"""How many a whole recovery sums. More would lower its error, and take a candidate longer."""

_PI = math.pi
_PLACES = [_PI / 100, 0.7, 2.1, _PI]
_SAMPLE_DIGITS = 30
_LONG_SUM = 2100
_SMOOTH = "1e-4"
"""The allowance for a smooth q. The exact recovery from each such case's samples is far closer than this."""


def shift(sources: Sources) -> Iterator[Draft]:
    for name in ("free", "q1", "q3", "negative", "well", "raised"):
        yield Draft(name, described(name), sources.spectrum(sources.series(name), 12).named())


def _sums(sources: Sources, name: str, count: int, equations: int, x: Input) -> Draft:
    """A case that sums `count` eigenvalues of a named problem, shifted so that λ_0 = 0."""
    series = sources.shifted_series(name)
    about = f"{described(name)}; {count} eigenvalues and {equations} equations"
    inputs = sources.spectrum(series, count).named(equations=equations, x=x)
    encoded = encode_inputs({"series": [series.omega, series.omega2, *series.h_n]})
    return Draft(f"{name}-{count}", about, inputs, SeriesSource(series=encoded["series"]))


def _far_level(x: Input, lam0: float = 0) -> Draft:
    """The data of q = λ_0, but for the last norming constant. A sum that ends early finds β_0 = 0."""
    alpha = [_PI, *[_PI / 2] * (_LONG_SUM - 2), 2.0**-10]
    lam = [n * n + lam0 for n in range(_LONG_SUM)]
    inputs: Inputs = {"lam": lam, "alpha": alpha, "omega": _PI / 2 * lam0, "x": x, "equations": 3}
    return Draft(
        "far-level", f"only the last of {_LONG_SUM} levels differs from those of a constant q", inputs
    )


def gelfand_levitan(sources: Sources) -> Iterator[Draft]:
    table = [
        ("free", 10, 3, 1.0),
        ("robin", 10, 3, 2.0),
        ("robin", 40, 2, 0.5),
        ("q1", 10, 4, 1.0),
        ("q1", 40, 8, _PI),
        ("q1", 200, 8, _PI / 100),
        ("q2", 40, 8, 2.1),
        ("q3", 40, 12, 2.9),
        ("soliton", 40, 8, 1.6),
        ("negative", 40, 6, 2.5),
        ("robin", 1000, 8, 2.0),
    ]
    yield from (replace(_sums(sources, *row), source=None) for row in table)
    yield _far_level(1.3)


_SPANS = [
    ("q1", 10, 4, 2.0),
    ("q1", 200, 8, 0.75),
    ("q2", 40, 8, 3.0),
    ("q3", 40, 12, -1.5),
    ("soliton", 40, 8, -0.25),
    ("negative", 40, 6, -2.0),
]
"""The problem, the eigenvalues summed, the equations, and the λ_0 to which `spectrum_to_beta0` moves it."""


def beta0(sources: Sources) -> Iterator[Draft]:
    alpha = [1.25, _PI / 2, _PI / 2]
    inputs: Inputs = {"lam": [0, 1, 4], "alpha": alpha, "omega": 0, "x": _PLACES, "equations": 4}
    yield Draft("one-level", "only alpha_0 differs from that of q = 0, so phi is 1/(1 + cx)", inputs)
    yield _sums(sources, "free", 10, 3, _PLACES)
    yield _sums(sources, "robin", 10, 2, _PLACES)
    for name, count, equations, _ in _SPANS:
        yield _sums(sources, name, count, equations, _PLACES)
    yield _sums(sources, "robin", 1000, 8, [1.3, _PI])
    yield _far_level([0.1, 1.3])


def spectrum_to_beta0(sources: Sources) -> Iterator[Draft]:
    for name, count, equations, lam0 in _SPANS:
        draft = _sums(sources, name, count, equations, _PLACES)
        shifted = sources.spectrum(sources.shifted_series(name), count)
        lam = [one + lam0 for one in shifted.lam]
        omega = shifted.series.omega + _PI / 2 * lam0
        about = f"{draft.about}; moved to lambda_0 = {lam0}"
        yield replace(draft, about=about, inputs={**draft.inputs, "lam": lam, "omega": omega})
    yield _far_level([0.1, 1.3], lam0=2)


def polynomial_phi(phi: Sequence[float], lam0: float, nodes: int) -> Inputs:
    """The inputs of `potential` when φ has these coefficients, lowest first, and no zero.

    ω₂ = H + ½∫φ''/φ, where H = -φ'(π)/φ(π) and h = φ'(0). By parts, ∫φ''/φ = -H - h + ∫(φ'/φ)², so

        ω₂ = (∫(φ'/φ)² + H - h)/2,    ω = ω₂ + h.
    """
    mp = mpmath.MPContext()
    mp.dps = _SAMPLE_DIGITS + 10

    def at(x: MpNumber) -> tuple[MpNumber, MpNumber]:
        """φ(x) and φ'(x), by Horner's rule. mpmath's `polyval` changes its order between versions."""
        value = slope = mp.zero
        for coefficient in reversed(phi):
            slope = value + x * slope
            value = mp.mpf(coefficient) + x * value
        return value, slope

    def logarithmic_derivative(x: MpNumber) -> MpNumber:
        value, slope = at(x)
        return slope / value

    h, H = phi[1], -logarithmic_derivative(+mp.pi)
    integral = mp.quad(lambda x: mp.power(logarithmic_derivative(x), 2), mp.linspace(0, mp.pi, 5))
    omega2 = (integral + H - h) / 2
    x = even_nodes(nodes)
    return {
        "x": x,
        "beta0": [nearest_float((at(mp.mpf(node))[0] - 1) / 2) for node in x],
        "omega": nearest_float(omega2 + h),
        "omega2": nearest_float(omega2),
        "lam0": lam0,
    }


def potential(_: Sources) -> Iterator[Draft]:
    table: list[tuple[str, str, list[float], float, int]] = [
        ("flat", "phi = 1, so q is the constant lambda_0", [1, 0], 2.5, 101),
        ("line", "phi is a line, so q = 0", [1, 0.5], 0, 101),
        ("convex", "a quadratic phi", [1, 0.25, 0.5], 0, 101),
        ("concave", "a quadratic phi, and lambda_0 > 0", [1, 1, -0.3], 1.3, 101),
        ("cubic", "a cubic phi", [1, 1, -0.6, 0.125], 0.8, 101),
        ("negative", "a cubic phi, with h < 0 and lambda_0 < 0", [1, -0.7, 0.4, -0.05], -2.1, 101),
        ("coarse", "41 nodes", [1, 0.2, 0.3, -0.08], 0.4, 41),
        ("fine", "201 nodes", [1, -0.3, 0.1, 0.04], 5, 201),
    ]
    for name, about, phi, lam0, nodes in table:
        yield Draft(name, about, polynomial_phi(phi, lam0, nodes))


def source_of(problem: Problem, allowance: str) -> ProblemSource:
    """What a recovery case keeps of the problem that its samples came from."""
    return ProblemSource(
        q=str(problem.q), h=str(problem.left_end), H=str(problem.right_end), allowance=allowance
    )


def _two_spectra(problem: Problem, pairs: int, terms: int, backend: str) -> SampleInputs:
    poles, zeros = (
        eigenvalues(one, range(pairs), digits=_SAMPLE_DIGITS, backend=backend)
        for one in (problem, problem.replace(left=DIRICHLET))
    )
    z = [nearest_complex(lam.value) for pair in zip(poles, zeros, strict=True) for lam in pair]
    return SampleInputs(z, [math.inf, 0.0] * pairs, terms)


def _weyl_values(problem: Problem, z: list[complex], terms: int, backend: str) -> SampleInputs:
    values = weyl(problem, z, digits=_SAMPLE_DIGITS, backend=backend)
    return SampleInputs(z, [nearest_complex(one.value) for one in values], terms)


def recovery(sources: Sources) -> Iterator[Draft]:
    real: list[complex] = [(2 + 4 * n) ** 2 / 100 for n in range(40)]
    # The name, q, h, H, a number of pairs of eigenvalues or the points z, the terms, and the allowance.
    table: list[tuple[str, str, int | str, int | str, int | list[complex], int, str]] = [
        ("constant", "1/2", 0, 0, 10, 12, _SMOOTH),
        ("q1-two-spectra", "q1", 1, 2, 16, 24, _SMOOTH),
        ("q1-real", "q1", 1, 2, real, 24, _SMOOTH),
        ("q1-complex", "q1", 1, 2, [n * n / 4 + 1j for n in range(32)], 24, _SMOOTH),
        ("q5", "q5", "1/2", "-1/4", 14, 18, _SMOOTH),
        ("soliton", "-2*(4/5)^2/cosh(4*x/5)^2", 1, 2, 16, 22, _SMOOTH),
        ("negative", "cos(x) - 2", "-1/2", 1, 16, 22, _SMOOTH),
        ("q4", "q4", 1, 2, 40, 38, "0.05"),
        ("q2", "q2", 1, 2, 40, 38, "0.5"),
    ]
    for name, q, h, H, data, terms, allowance in table:
        problem = Problem(q, left=h, right=H)
        if isinstance(data, int):
            samples, about = (
                _two_spectra(problem, data, terms, sources.ar.name),
                f"{data} pairs of eigenvalues",
            )
        else:
            samples, about = _weyl_values(problem, data, terms, sources.ar.name), f"{len(data)} points"
        inputs = samples.named(equations=8, eigenvalues=RECOVERY_EIGENVALUES, x=even_nodes(NODES))
        yield Draft(name, f"q = {q}, h = {h}, H = {H}; {about}", inputs, source_of(problem, allowance))

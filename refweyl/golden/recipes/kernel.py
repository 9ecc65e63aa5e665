"""Inputs for the stages from the shift on, and for the whole recovery."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import mpmath

from refweyl.direct.spectrum import eigenvalues
from refweyl.direct.weyl import weyl
from refweyl.golden.encoding import Json, encode_inputs
from refweyl.golden.recipes.sources import Draft, Sources, described, even_nodes, nearest
from refweyl.model.problem import Problem

_PI = math.pi
_PLACES = [_PI / 100, 0.7, 2.1, _PI]
_SAMPLE_DIGITS = 30
_SMOOTH = "1e-4"
"""The allowance for a smooth q. The exact recovery from each such case's samples is far closer than this."""


def shift(sources: Sources) -> Iterator[Draft]:
    for name in ("free", "q1", "q3", "negative", "well", "raised"):
        yield Draft(name, described(name), sources.spectrum(sources.series(name), 12))


def _sums(sources: Sources, name: str, count: int, equations: int, x: Any) -> Draft:
    series = sources.grounded(name)
    about = f"{described(name)}; {count} eigenvalues and {equations} equations"
    source = encode_inputs({"series": [series["omega"], series["omega2"], *series["h_n"]]})
    return Draft(
        f"{name}-{count}", about, {**sources.spectrum(series, count), "equations": equations, "x": x}, source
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
    return (_sums(sources, *row)._replace(source=None) for row in table)


def _spans(sources: Sources) -> Iterator[Draft]:
    for name, count, equations in (
        ("q1", 10, 4),
        ("q1", 200, 8),
        ("q2", 40, 8),
        ("q3", 40, 12),
        ("soliton", 40, 8),
        ("negative", 40, 6),
    ):
        yield _sums(sources, name, count, equations, _PLACES)


def beta0(sources: Sources) -> Iterator[Draft]:
    inputs = {"lam": [0, 1, 4], "alpha": [1.25, _PI / 2, _PI / 2], "omega": 0, "x": _PLACES, "equations": 4}
    yield Draft("one-level", "only alpha_0 differs from that of q = 0, so phi is 1/(1 + cx)", inputs)
    yield _sums(sources, "free", 10, 3, _PLACES)
    yield _sums(sources, "robin", 10, 2, _PLACES)
    yield from _spans(sources)
    yield _sums(sources, "robin", 1000, 8, [1.3, _PI])


def spectrum_to_beta0(sources: Sources) -> Iterator[Draft]:
    for draft, level in zip(_spans(sources), (2.0, 0.75, 3.0, -1.5, -0.25, -2.0), strict=True):
        moved = {
            "lam": [lam + level for lam in draft.inputs["lam"]],
            "omega": draft.inputs["omega"] + _PI / 2 * level,
        }
        yield draft._replace(about=f"{draft.about}; moved to lambda_0 = {level}", inputs=draft.inputs | moved)


def cubic(phi: Sequence[float], lam0: float, nodes: int) -> dict[str, Any]:
    """The inputs of `potential` when φ has these coefficients, lowest first, and no zero."""
    mp = mpmath.MPContext()
    mp.dps = _SAMPLE_DIGITS + 10

    def at(x: Any) -> Any:
        """φ(x) and φ'(x), by Horner's rule. mpmath's `polyval` changes its order between versions."""
        value = slope = mp.zero
        for coefficient in reversed(phi):
            slope = value + x * slope
            value = mp.mpf(coefficient) + x * value
        return value, slope

    # ∫φ''/φ = [φ'/φ] + ∫(φ'/φ)², and -φ'/φ ends at H.
    end, slope = at(+mp.pi)
    omega2 = (
        mp.quad(lambda x: (at(x)[1] / at(x)[0]) ** 2, mp.linspace(0, mp.pi, 5)) - slope / end - phi[1]
    ) / 2
    x = even_nodes(nodes)
    beta = [nearest((at(mp.mpf(node))[0] - 1) / 2) for node in x]
    return {"x": x, "beta0": beta, "omega": nearest(omega2 + phi[1]), "omega2": nearest(omega2), "lam0": lam0}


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
        yield Draft(name, about, cubic(phi, lam0, nodes))


def source_of(problem: Problem, allowance: str) -> Json:
    """What a recovery case keeps of the problem that its samples came from."""
    return {"q": str(problem.q), "h": str(problem.left), "H": str(problem.right), "allowance": allowance}


def recovery(sources: Sources) -> Iterator[Draft]:
    options: dict[str, Any] = {"digits": _SAMPLE_DIGITS, "backend": sources.ar.name}
    real = [(2 + 4 * n) ** 2 / 100 for n in range(40)]
    table: list[tuple[str, str, Any, Any, Any, int, str]] = [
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
            spectra = (
                eigenvalues(one, range(data), **options) for one in (problem, problem.replace(left=None))
            )
            z = [nearest(lam.value) for pair in zip(*spectra, strict=True) for lam in pair]
            values, about = [math.inf, 0.0] * data, f"{data} pairs of eigenvalues"
        else:
            z, values, about = (
                data,
                [nearest(m.value) for m in weyl(problem, data, **options)],
                f"{len(data)} points",
            )
        inputs = {
            "z": z,
            "weyl": values,
            "terms": terms,
            "equations": 8,
            "eigenvalues": 2000,
            "x": even_nodes(101),
        }
        yield Draft(name, f"q = {q}, h = {h}, H = {H}; {about}", inputs, source_of(problem, allowance))

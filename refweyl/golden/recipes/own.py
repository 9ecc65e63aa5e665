"""A case of every stage from a user's samples. Each takes the rounded true outputs of those before it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from refweyl.errors import BadInput, DigitsNotReached, Undetermined
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import value
from refweyl.files import read_data
from refweyl.golden.corpus import Location
from refweyl.golden.encoding import Json
from refweyl.golden.recipes.fit import explicit
from refweyl.golden.recipes.kernel import cubic, source_of
from refweyl.golden.recipes.sources import INPUT_DIGITS, Draft, Sources, even_nodes
from refweyl.golden.stages import ROUNDING, STAGES
from refweyl.golden.truth import fit, kernel
from refweyl.golden.truth.common import largest, numbers
from refweyl.inverse.recover import recover
from refweyl.inverse.steps.characteristic import CharacteristicSeries
from refweyl.inverse.steps.system import stretch
from refweyl.limits import MAX_EQUATIONS, MAX_ROWS, MAX_TERMS, require_count
from refweyl.model.data import WeylData
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import Scalar
from refweyl.numerics.precision import decimal

_FIT_TOLERANCE = 1e-3
"""Left to itself, `terms` is lowered until float64 can be held to this in the fit."""
_PIECES, _DEGREE = 8, 3
_NEWTON_STEPS = 12
_ALLOWANCE_FACTOR = 10
"""The recovery's allowance, in units of the reference's own error estimate."""
_FROM_Q = ("coefficients", "series", "solutions", "weyl", "eigenvalues")

_Inputs = dict[str, dict[str, Any]]


def own_drafts(
    samples: WeylData | Location,
    stages: Sequence[str],
    terms: int | None,
    equations: int,
    eigenvalues: int,
    backend: str | None,
) -> tuple[list[Json], list[str]]:
    """A draft for each of `stages` that can be made, and warnings that say why the rest can't."""
    data = samples if isinstance(samples, WeylData) else read_data(samples)
    if data.dirichlet_right or any(sample.alpha is not None for sample in data.samples):
        raise BadInput("the stages start from values of M, for a finite H; give those, or two spectra")
    sizes = {
        "equations": require_count("equations", equations, 1, MAX_EQUATIONS),
        "eigenvalues": require_count("eigenvalues", eigenvalues, 2, MAX_ROWS),
    }
    with working(bits_for(INPUT_DIGITS), backend) as ar:
        sources, s = Sources(ar), stretch(data)
        z = sources.floats(value(ar, one.z * s**2) for one in data.samples)
        weyl = [
            math.inf if one.weyl is None else sources.floats([value(ar, one.weyl / s)])[0]
            for one in data.samples
        ]
        rows = sum(1 + isinstance(a + b, complex) for a, b in zip(z, weyl, strict=True))
        if rows < 4:
            raise BadInput(f"the stages need at least 4 samples, and there are {rows}; give more")
        if terms is None:
            terms = max(2, min(recover(data, backend=backend).terms, rows - 2))
            while terms > 3 and _fit_tolerance(ar, z, weyl, terms) > _FIT_TOLERANCE:
                terms -= max(2, terms // 8)
        fitted = {"z": z, "weyl": weyl, "terms": require_count("terms", terms, 2, min(rows - 2, MAX_TERMS))}
        inputs: _Inputs = {}
        source, gaps = None, []
        try:
            for link in _chain(sources, fitted, sizes):
                inputs |= link
        except DigitsNotReached as error:
            gaps.append(([name for name in STAGES if name not in (*inputs, *_FROM_Q)], str(error)))
        try:
            if {*_FROM_Q, "recovery"} & set(stages):
                found = recover(data, terms=terms, backend=backend)
                problem = found.problem.rescaled(0, "pi")
                allowance = _ALLOWANCE_FACTOR * ar.number(found.error.q_l1) * value(ar, s) / ar.pi
                source = source_of(problem, decimal(ar.export(allowance + ar.number(_FIT_TOLERANCE)), 2))
                inputs |= _from_q(sources, problem, z, terms)
        except (DigitsNotReached, Undetermined) as error:
            inputs.pop("recovery", None)
            gaps.append(([*_FROM_Q, "recovery"], f"these need q, which `recover` did not find: {error}"))
    about = f"from {len(data)} samples of your own, with {terms} terms"
    drafts = [
        Draft("own", about, inputs[name], source if name == "recovery" else None).encoded(name)
        for name in stages
        if name in inputs
    ]
    wanted = (([name for name in names if name in stages], cause) for names, cause in gaps)
    return drafts, [f"no case was made for {', '.join(names)}: {cause}" for names, cause in wanted if names]


def _fit_tolerance(ar: Arithmetic, z: list[complex], weyl: list[complex], terms: int) -> float:
    """The tolerance of the plain solver, which unlike that of `fit` doesn't grow with the data's noise."""
    rows = [[float(entry) for entry in row] for row in fit.real_system(ar, z, weyl, terms)]
    found = fit.least_squares(ar, [row[:-1] for row in rows], [row[-1] for row in rows])["solution"]
    return float(largest(ar, found.sensitivities)) * float(ROUNDING)


def _from_q(sources: Sources, problem: Problem, z: list[complex], terms: int) -> _Inputs:
    h, H = sources.floats(value(sources.ar, exact(end)) for end in (problem.left, problem.right))
    direct = {**_pieces(sources, problem), "h": h, "H": H, "x": math.pi, "z": z, "lam": z, "terms": terms}
    beta = sources.beta(problem, math.pi, terms)
    return dict.fromkeys(_FROM_Q, direct | {"beta": beta, "indices": list(range(8))})


def _chain(sources: Sources, fitted: dict[str, Any], sizes: dict[str, Any]) -> Iterator[_Inputs]:
    """The inputs of the algorithm's steps, in turn. Raises DigitsNotReached where the reference stops."""
    ar, z, terms = sources.ar, fitted["z"], fitted["terms"]
    omega, omega2, h_n = (truth.values for truth in fit.fit(ar, **fitted).values())
    omega, omega2, *h_n = sources.floats([omega, omega2, *h_n])
    series = {"omega": omega, "omega2": omega2, "h_n": h_n}
    yield {
        "bessel": {"z": sources.floats(ar.pi * ar.root(point) for point in numbers(ar, z)), "orders": terms},
        "system": fitted,
        "least_squares": explicit(sources, fitted),
        "fit": _consistent(sources, series, z, fitted["weyl"]),
        "characteristic": series | {"lam": z},
    }
    remedy = "Other row weights give another fit. Try other terms, or subtract the mean of q from every z"
    try:
        spectrum = sources.spectrum(series, sizes["eigenvalues"]) | sizes
    except DigitsNotReached:
        raise DigitsNotReached(
            f"with {terms} terms, the reference can't establish the zeros of the fitted Δ. Either some are "
            "complex, too close, or shared with Δ⁰, or the series is too large for it to prove that none is "
            f"missed (ω is {omega:.2g}, and |h_n| reaches {max(map(abs, h_n)):.2g}). {remedy}"
        ) from None
    yield dict.fromkeys(("zeros", "norming_constants", "spectral_data", "shift", "flip"), spectrum)
    if min(spectrum["alpha"]) <= 0:
        raise DigitsNotReached(
            f"with {terms} terms, the fit has a norming constant of {min(spectrum['alpha']):.2g}, and those "
            f"of a problem are positive. {remedy}"
        )
    lam, omega, _ = (truth.values for truth in kernel.shift(ar, spectrum["lam"], omega, omega2).values())
    shifted: dict[str, Any] = spectrum | {"lam": sources.floats(lam), "omega": sources.floats([omega])[0]}
    places = even_nodes(_DEGREE + 1)[1:]
    beta0 = kernel.beta0(
        ar, x=places, **{key: shifted[key] for key in ("lam", "alpha", "omega", "equations")}
    )
    yield {
        "gelfand_levitan": shifted | {"x": places[1]},
        "beta0": shifted | {"x": places},
        "spectrum_to_beta0": spectrum | {"x": places},
        "potential": cubic(_positive_cubic(sources, places, beta0["beta0"].values), spectrum["lam"][0], 101),
        "recovery": {**fitted, **sizes, "eigenvalues": max(sizes["eigenvalues"], 2000), "x": even_nodes(101)},
    }


def _consistent(
    sources: Sources, series: dict[str, Any], z: list[complex], weyl: list[complex]
) -> dict[str, Any]:
    """The fitted series' own samples, on which weights don't matter. Poles and zeros move to its own."""
    ar, functions = (
        sources.ar,
        CharacteristicSeries(numbers(sources.ar, [series["omega"], series["omega2"], *series["h_n"]])),
    )
    samples = sources.samples(series, list(z))
    for k, (point, given) in enumerate(zip(numbers(ar, z), weyl, strict=True)):
        which = int(given == 0)
        for _ in range(_NEWTON_STEPS if given in (0, math.inf) else 0):
            values = functions.at(ar, point, slopes=True)
            step = values[which] / values[which + 2]
            point = ar.plain(point - step)
            if ar.log2(step) < -ar.bits / 2:
                samples["z"][k], samples["weyl"][k] = sources.floats([point])[0], given
                break
    return samples


def _through(ar: Arithmetic, nodes: list[Scalar], values: list[Scalar]) -> list[Scalar]:
    """The coefficients of the interpolating polynomial."""
    powers = [[ar.one, *(node**k for k in range(1, len(nodes)))] for node in nodes]
    return [row[0] for row in ar.solve(powers, [[one] for one in values])]


def _pieces(sources: Sources, problem: Problem) -> dict[str, Any]:
    """q as cubics through equally spaced points."""
    ar, points = sources.ar, even_nodes(_PIECES * _DEGREE + 1)
    q, rows = [value(ar, problem.q.substitute({"x": exact(x)})) for x in points], []
    for first in range(0, len(points) - 1, _DEGREE):
        nodes = numbers(ar, points[first : first + _DEGREE + 1])
        rows.append(
            sources.floats(_through(ar, [x - nodes[0] for x in nodes], q[first : first + _DEGREE + 1]))
        )
    return {"starts": points[:-1:_DEGREE], "q": rows}


def _positive_cubic(sources: Sources, places: list[float], beta0: list[Scalar]) -> list[float]:
    """The cubic through 1 + 2β_0, drawn toward 1 as far as it takes to keep it well above zero."""
    ar = sources.ar
    phi = _through(ar, numbers(ar, [0, *places]), [ar.one, *(1 + 2 * one for one in beta0)])
    dip = max(ar.plain(1 - ar.polynomial(phi)(x)) for x in numbers(ar, even_nodes(101)))
    return [1, *sources.floats(one / max(ar.one, ar.plain(dip / 0.9)) for one in phi[1:])]

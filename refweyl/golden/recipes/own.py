"""A case of every stage from a user's samples. Each takes the rounded true outputs of those before it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias, cast

from refweyl import float64
from refweyl.errors import BadInput, DigitsNotReached, Undetermined
from refweyl.expressions.convert import exact
from refweyl.expressions.evaluate import value
from refweyl.files import read_data
from refweyl.golden.corpus import Location
from refweyl.golden.encoding import Inputs, Json
from refweyl.golden.recipes.fit import explicit_system
from refweyl.golden.recipes.inputs import Draft, SampleInputs, SeriesInputs, even_nodes
from refweyl.golden.recipes.kernel import NODES, RECOVERY_EIGENVALUES, polynomial_phi, source_of
from refweyl.golden.recipes.sources import INPUT_DIGITS, Sources
from refweyl.golden.stages import ROUNDING, STAGES
from refweyl.golden.truth import fit, kernel
from refweyl.golden.truth.common import numbers
from refweyl.golden.truth.potential import ProblemSource
from refweyl.inverse.recover import recover
from refweyl.inverse.steps import gelfand_levitan
from refweyl.inverse.steps.paper_kernel import PaperKernel
from refweyl.inverse.steps.system import stretch
from refweyl.limits import MAX_EQUATIONS, MAX_ROWS, MAX_TERMS, require_count
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic, bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.numbers import Scalar

_FIT_TOLERANCE = 1e-3
"""Left to itself, `terms` is lowered until float64 can be held to this in the fit."""
_PIECES = 8
"""q is given as this many polynomials. More follow it better, and make the cases slower."""
_DEGREE = 3
"""Their degree, and that of φ in the stage `potential`, which is defined for cubics."""
_HIGHEST_SPLINE = 15
_DEEPEST_DIP = 0.9
"""How far that φ may fall below 1. Nearer to a zero, q = φ''/φ is ill-conditioned."""
_NEWTON_STEPS = 12
"""The most steps in which a pole or zero of the data must reach one of the fitted series."""
_ALLOWANCE_FACTOR = 10
"""The recovery's allowance, in units of a correct code's error."""
_LEAST_ALLOWANCE = 1e-7
"""What a second derivative makes of the rounding in β_0, which one code may escape by luck."""
_FROM_Q = ("coefficients", "series", "solutions", "weyl", "eigenvalues")

_InputsByStage: TypeAlias = dict[str, Inputs]


def own_drafts(
    samples: WeylData | Location,
    stages: Sequence[str],
    terms: int | None,
    equations: int,
    eigenvalues: int,
    spline: int,
    backend: str | None,
) -> tuple[list[Json], list[str]]:
    """A draft for each of `stages` that can be made, and warnings that say why the rest can't."""
    data = samples if isinstance(samples, WeylData) else read_data(samples)
    if data.far_end == DIRICHLET or any(sample.alpha is not None for sample in data.samples):
        raise BadInput("the stages start from values of M, for a finite H; give those, or two spectra")
    equations = require_count("equations", equations, 1, MAX_EQUATIONS)
    eigenvalues = require_count("eigenvalues", eigenvalues, 2, MAX_ROWS)
    spline = require_count("the spline's degree", spline, _DEGREE, _HIGHEST_SPLINE)
    inputs: _InputsByStage = {}
    source, gaps = None, []
    with working(bits_for(INPUT_DIGITS), backend) as ar:
        sources = Sources(ar)
        given = _rounded_samples(sources, data, terms, backend)
        try:
            for of_next_steps in _inverse_inputs(sources, given, equations, eigenvalues):
                inputs |= of_next_steps
        except DigitsNotReached as error:
            gaps.append(([name for name in STAGES if name not in (*inputs, *_FROM_Q)], str(error)))
        try:
            if {*_FROM_Q, "recovery"} & set(stages):
                found = recover(data, method="exact", terms=given.terms, backend=backend)
                problem = found.problem.rescaled(0, "pi")
                if "recovery" in inputs:
                    doubt = float(ar.number(found.error.q_l1) * value(ar, stretch(data)) / ar.pi)
                    source = _measured_source(ar, problem, doubt, inputs["recovery"], spline)
                inputs |= _direct_inputs(sources, problem, given)
        except (DigitsNotReached, Undetermined) as error:
            inputs.pop("recovery", None)
            gaps.append(([*_FROM_Q, "recovery"], f"these need q, which `recover` did not find: {error}"))
    about = f"from {len(data)} samples of your own, with {given.terms} terms"
    drafts = [
        Draft("own", about, inputs[name], source if name == "recovery" else None).encoded(name)
        for name in stages
        if name in inputs
    ]
    wanted = (([name for name in names if name in stages], cause) for names, cause in gaps)
    return drafts, [f"no case was made for {', '.join(names)}: {cause}" for names, cause in wanted if names]


def _measured_source(
    ar: Arithmetic, problem: Problem, doubt: float, inputs: Inputs, spline: int
) -> ProblemSource:
    """The allowance is a multiple of the mean error that `refweyl.float64` has on these inputs.

    `doubt` is the mean error of the target itself. Where that code fails, the corpus's wider rule holds.
    """
    try:
        found = float64.recovery(**cast(dict[str, Any], inputs), spline=spline)
    except Undetermined:
        return source_of(problem, f"{_ALLOWANCE_FACTOR * doubt + _FIT_TOLERANCE:.2g}")
    truth = [float(value(ar, problem.q.substitute({"x": exact(x)}))) for x in found.x.tolist()]
    error = float(abs(found.q - truth).mean())
    return source_of(problem, f"{_ALLOWANCE_FACTOR * error + doubt + _LEAST_ALLOWANCE:.2g}") | {"margin": "0"}


def _rounded_samples(
    sources: Sources, data: WeylData, terms: int | None, backend: str | None
) -> SampleInputs:
    """The samples on [0, π] in float64. Unless given, `terms` is that of `recover`, or what float64 bears."""
    ar, s = sources.ar, stretch(data)
    z = [sources.rounded(value(ar, one.z * s**2)) for one in data.samples]
    weyl = [
        math.inf if one.weyl is None else sources.rounded(value(ar, one.weyl / s)) for one in data.samples
    ]
    rows = sum(1 + isinstance(a + b, complex) for a, b in zip(z, weyl, strict=True))
    if rows < 4:
        raise BadInput(f"the stages need at least 4 samples, and there are {rows}; give more")
    if terms is None:
        terms = max(2, min(recover(data, method="exact", backend=backend).terms, rows - 2))
        while terms > 3 and _solver_tolerance(ar, SampleInputs(z, weyl, terms)) > _FIT_TOLERANCE:
            terms -= max(2, terms // 8)
    return SampleInputs(z, weyl, require_count("terms", terms, 2, min(rows - 2, MAX_TERMS)))


def _solver_tolerance(ar: Arithmetic, samples: SampleInputs) -> float:
    """The tolerance of `least_squares`, which unlike that of `fit` doesn't grow with the data's noise."""
    unrounded, unrounded_right = fit.real_system(ar, samples.z, samples.weyl, samples.terms)
    matrix = [numbers(ar, map(float, row)) for row in unrounded]
    right = numbers(ar, map(float, unrounded_right))
    try:
        solution = fit.solve(ar, matrix, right)
    except DigitsNotReached:
        return math.inf
    return float(fit.wedin_bound(ar, matrix, right, solution)) * float(ROUNDING)


def _direct_inputs(sources: Sources, problem: Problem, samples: SampleInputs) -> _InputsByStage:
    """The inputs of the stages that start from q. Both ends of the problem are Robin ends."""
    h, H = sources.floats(end.start(sources.ar)[1] for end in (problem.left_end, problem.right_end))
    inputs: Inputs = {
        **_piecewise_cubic(sources, problem),
        "h": h,
        "H": H,
        "x": math.pi,
        "z": samples.z,
        "lam": samples.z,
        "terms": samples.terms,
        "beta": sources.beta(problem, math.pi, samples.terms),
        "indices": list(range(8)),
    }
    return dict.fromkeys(_FROM_Q, inputs)


def _inverse_inputs(
    sources: Sources, samples: SampleInputs, equations: int, eigenvalues: int
) -> Iterator[_InputsByStage]:
    """The inputs of the algorithm's steps, in turn. Raises DigitsNotReached where the reference stops."""
    ar, terms = sources.ar, samples.terms
    solution = fit.solve(ar, *fit.real_system(ar, samples.z, samples.weyl, terms))
    omega, omega2, *h_n = sources.floats(solution.x)
    series = SeriesInputs(omega, omega2, tuple(h_n))
    arguments = [sources.rounded(ar.pi * ar.root(point)) for point in numbers(ar, samples.z)]
    yield {
        "bessel": {"z": arguments, "orders": terms},
        "system": samples.named(),
        "least_squares": explicit_system(sources, samples),
        "fit": _consistent_samples(sources, series, samples).named(),
        "characteristic": series.named(lam=samples.z),
    }

    remedy = "Other row weights give another fit. Try other terms, or subtract the mean of q from every z"
    try:
        spectrum = sources.spectrum(series, eigenvalues)
    except DigitsNotReached:
        raise DigitsNotReached(
            f"with {terms} terms, the reference can't establish the zeros of the fitted Δ. Either some are "
            "complex, too close, or shared with Δ⁰, or the series is too large for it to prove that none is "
            f"missed (ω is {omega:.2g}, and |h_n| reaches {max(map(abs, h_n)):.2g}). {remedy}"
        ) from None
    spectral_stages = ("zeros", "norming_constants", "spectral_data", "shift", "flip")
    yield dict.fromkeys(spectral_stages, spectrum.named(eigenvalues=eigenvalues))

    if min(spectrum.alpha) <= 0:
        raise DigitsNotReached(
            f"with {terms} terms, the fit has a norming constant of {min(spectrum.alpha):.2g}, and those "
            f"of a problem are positive. {remedy}"
        )
    shifted = kernel.shifted_spectrum(ar, spectrum.lam, spectrum.alpha, omega)
    shifted_omega, *shifted_lam = sources.floats([shifted.omega, *shifted.eigenvalues])
    sums = spectrum.named(lam=shifted_lam, omega=shifted_omega, equations=equations)
    places = even_nodes(_DEGREE + 1)[1:]
    rounded = kernel.shifted_spectrum(ar, shifted_lam, spectrum.alpha, shifted_omega)
    beta0 = gelfand_levitan.beta0(ar, PaperKernel(ar, rounded), numbers(ar, places), equations)
    yield {
        "gelfand_levitan": {**sums, "x": places[1]},
        "beta0": {**sums, "x": places},
        "spectrum_to_beta0": spectrum.named(equations=equations, x=places),
        "potential": polynomial_phi(_positive_cubic(sources, places, beta0), spectrum.lam[0], NODES),
        "recovery": samples.named(
            equations=equations, eigenvalues=max(eigenvalues, RECOVERY_EIGENVALUES), x=even_nodes(NODES)
        ),
    }


def _consistent_samples(sources: Sources, series: SeriesInputs, given: SampleInputs) -> SampleInputs:
    """The fitted series' own samples, on which weights don't matter.

    A pole or zero of the given M moves to the zero of Δ or Δ⁰ that Newton's method finds from there, if any.
    """
    ar, functions = sources.ar, sources.functions(series).series
    own = sources.samples(series, given.z)
    z, weyl = list(own.z), list(own.weyl)
    for k, (point, weyl_given) in enumerate(zip(numbers(ar, given.z), given.weyl, strict=True)):
        if weyl_given not in (0, math.inf):
            continue
        for _ in range(_NEWTON_STEPS):
            delta, delta0, slope, slope0 = functions.at(ar, point, slopes=True)
            step = delta0 / slope0 if weyl_given == 0 else delta / slope
            point = ar.plain(point - step)
            if ar.log2(step) < -ar.bits / 2:
                z[k], weyl[k] = sources.rounded(point), weyl_given
                break
    return SampleInputs(z, weyl, own.terms)


def _interpolant(ar: Arithmetic, nodes: Sequence[Scalar], values: Sequence[Scalar]) -> list[Scalar]:
    """The coefficients of the interpolating polynomial."""
    powers = [[ar.one, *(node**k for k in range(1, len(nodes)))] for node in nodes]
    return [row[0] for row in ar.solve(powers, [[one] for one in values])]


def _piecewise_cubic(sources: Sources, problem: Problem) -> Inputs:
    """q as cubics through equally spaced points."""
    ar, points = sources.ar, even_nodes(_PIECES * _DEGREE + 1)
    q = [value(ar, problem.q.substitute({"x": exact(x)})) for x in points]
    rows = []
    for first in range(0, len(points) - 1, _DEGREE):
        piece = slice(first, first + _DEGREE + 1)
        nodes = numbers(ar, points[piece])
        rows.append(sources.floats(_interpolant(ar, [x - nodes[0] for x in nodes], q[piece])))
    return {"starts": points[:-1:_DEGREE], "q": rows}


def _positive_cubic(sources: Sources, places: Sequence[float], beta0: Sequence[Scalar]) -> list[float]:
    """The cubic through 1 + 2β_0, drawn toward 1 as far as it takes to keep it well above zero."""
    ar = sources.ar
    phi = _interpolant(ar, numbers(ar, [0, *places]), [ar.one, *(1 + 2 * one for one in beta0)])
    dip = ar.largest(1 - ar.polynomial(phi)(x) for x in numbers(ar, even_nodes(NODES)))
    divisor = ar.largest([ar.one, dip / _DEEPEST_DIP])
    return [1, *sources.floats(one / divisor for one in phi[1:])]

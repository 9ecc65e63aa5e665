"""The stages, each after those that it may be built on, so that the first to fail is the one to mend.

docs/golden-stages.md defines them in full.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from refweyl.errors import BadInput

ROUNDING = "1.1102230246251565e-12"
"""10⁴ unit roundoffs: a stage may lose four digits more than its conditioning explains."""
DISCRETISATION = "1e-10"
"""What a stage that integrates the differential equation may lose, again beyond its conditioning."""

Measure: TypeAlias = Literal["absolute", "chordal", "mean", "rows"]
"""Entry by entry, on the Riemann sphere, by the mean error, or as linear equations of any scale and order."""


@dataclass(frozen=True)
class Stage:
    """A function of named inputs. A candidate must give `outputs`, and is judged on `optional` ones it gives.

    A tolerance is `unit` times the output's sensitivity. `measure` says how the first output is compared;
    "rows" takes the second with it. `suspects` names the usual causes of a failure.
    """

    name: str
    summary: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    suspects: str
    optional: tuple[str, ...] = ()
    unit: str = ROUNDING
    measure: Measure = "absolute"


_SERIES = ("omega", "omega2", "h_n")
_SUMS = ("lam", "alpha", "omega", "x", "equations")

_ALL = (
    Stage(
        "bessel",
        "j(i, n) = j_n(z_i) for n < orders",
        ("z", "orders"),
        ("j",),
        "upward recurrence beyond n = |z|; a downward one that starts too low, overflows, or is normalised "
        "at a zero of j_0; z = 0",
    ),
    Stage(
        "coefficients",
        "beta_n(x) and gamma_n(x) for n < terms, from a piecewise polynomial q",
        ("starts", "q", "h", "x", "terms"),
        ("beta",),
        "dividing by a solution that has zeros; quadrature across a break; the terms in h",
        optional=("gamma",),
        unit=DISCRETISATION,
    ),
    Stage(
        "series",
        "phi and S at x for each lambda, from their Bessel series",
        ("beta", "x", "lam"),
        ("phi", "S"),
        "the signs (-1)^n; the factor 2; lambda = 0 or below",
    ),
    Stage(
        "solutions",
        "phi, S and their derivatives at x for each lambda, from q",
        ("starts", "q", "h", "x", "lam"),
        ("phi", "S"),
        "a loose ODE tolerance (ask for 1e-12); steps across a break of q",
        optional=("dphi", "dS"),
        unit=DISCRETISATION,
    ),
    Stage(
        "weyl",
        "M(z), from q, h and H",
        ("starts", "q", "h", "H", "z"),
        ("weyl",),
        "m in place of M; the sign of M or H; H = inf",
        unit=DISCRETISATION,
        measure="chordal",
    ),
    Stage(
        "eigenvalues",
        "the eigenvalues with these indices, from q, h and H",
        ("starts", "q", "h", "H", "indices"),
        ("lam",),
        "a skipped or negative eigenvalue; indices from 1; the sign of h or H; a loose ODE tolerance",
        unit=DISCRETISATION,
    ),
    Stage(
        "system",
        "the linear equations for omega, omega2 and h_n, from samples of M",
        ("z", "weyl", "terms"),
        ("matrix", "rhs"),
        "the printed sqrt(4n+2) mixed with the definition of xi_n; columns for xi_n with no `scale`; "
        "poles, or a large M taken for one; z = 0; a lost imaginary part",
        optional=("scale",),
        measure="rows",
    ),
    Stage(
        "least_squares",
        "the least-squares solution of matrix * solution = rhs",
        ("matrix", "rhs"),
        ("solution",),
        "normal equations, which square the condition number; a truncated SVD or other regularisation",
    ),
    Stage(
        "fit",
        "omega, omega2 and h_n from samples of M (spans system and least_squares)",
        ("z", "weyl", "terms"),
        _SERIES,
        "the printed sqrt(4n+2) mixed with the definition of xi_n; normal equations; a truncated SVD; "
        "a large M taken for a pole; terms read as an index; solving only as many rows as there are unknowns",
    ),
    Stage(
        "characteristic",
        "Delta, Delta0 and dDelta/dlambda at each lambda, from their series",
        (*_SERIES, "lam"),
        ("delta", "delta0"),
        "the derivative in rho in place of lambda; lambda = 0 or below; the signs (-1)^n",
        optional=("ddelta",),
    ),
    Stage(
        "zeros",
        "the lowest zeros of Delta, as values of lambda",
        ("omega", "h_n", "eigenvalues"),
        ("lam",),
        "a skipped eigenvalue: negative, zero, or one of a close pair; a loose tolerance in the root finder",
    ),
    Stage(
        "norming_constants",
        "alpha = -Delta'/Delta0 at each eigenvalue",
        (*_SERIES, "lam"),
        ("alpha",),
        "the printed formula for alpha_k, whose numerator has two wrong signs; lambda = 0 or below",
    ),
    Stage(
        "spectral_data",
        "eigenvalues and norming constants from the series (spans zeros and norming_constants)",
        (*_SERIES, "eigenvalues"),
        ("lam", "alpha"),
        "if lam is wrong, a skipped eigenvalue; if only alpha is, the printed formula for alpha_k",
    ),
    Stage(
        "shift",
        "the eigenvalues, omega and omega2 of q - lambda_0",
        ("lam", "omega", "omega2"),
        ("lam", "omega", "omega2"),
        "omega left as it was, or moved by other than pi*lambda_0/2",
    ),
    Stage(
        "flip",
        "the norming constants of the mirrored problem",
        (*_SERIES, "lam"),
        ("alpha",),
        "dividing by Delta0 in place of multiplying",
    ),
    Stage(
        "gelfand_levitan",
        "the linear equations for beta_0, beta_2, ... at one x, from shifted spectral data",
        _SUMS,
        ("matrix", "rhs"),
        "a wrong omega in the sums; a sum that ends early; the factor 1/2 on the right",
        optional=("scale",),
        measure="rows",
    ),
    Stage(
        "beta0",
        "beta_0 at each x, from shifted spectral data (spans gelfand_levitan and its solution)",
        _SUMS,
        ("beta0",),
        "a wrong omega in the sums; equations read as a last index; a sum that ends early",
    ),
    Stage(
        "spectrum_to_beta0",
        "beta_0 of q - lambda_0 at each x, from unshifted spectral data (spans shift and beta0)",
        _SUMS,
        ("beta0",),
        "the unshifted omega in the sums; rho shifted in place of lambda; a sum that ends early",
    ),
    Stage(
        "potential",
        "q at the nodes x, h and H, from beta_0 there",
        ("x", "beta0", "omega", "omega2", "lam0"),
        ("q",),
        "a natural or clamped spline; one-sided differences at the ends that are not exact for cubics, such "
        "as np.gradient twice; a polynomial fit of too high a degree; lambda_0 not added back, "
        "or counted in H; the factors 2",
        optional=("h", "H"),
    ),
    Stage(
        "recovery",
        "q at each x, h and H, from samples of M (spans the whole algorithm)",
        ("z", "weyl", "terms", "equations", "eigenvalues", "x"),
        ("q",),
        "how the stages are joined: the shifted omega, lambda_0 added back, the order of the h_n; for your "
        "own case, a spline of a lower degree than it was made for",
        optional=("h", "H"),
        unit="1",
        measure="mean",
    ),
)

STAGES = {stage.name: stage for stage in _ALL}
COUNTS = frozenset({"orders", "terms", "equations", "eigenvalues", "indices"})
"""The inputs that are whole numbers."""


def stage_names(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """The stages named in a list or in text such as "fit,zeros", in their order. "all" names every one."""
    items = names.split(",") if isinstance(names, str) else names or ()
    wanted = {name.strip().replace("-", "_") for name in items}
    if unknown := sorted(wanted - {"all", *STAGES}):
        raise BadInput(f"there is no stage {unknown[0]!r}; choose from all, {', '.join(STAGES)}")
    return tuple(name for name in STAGES if name in wanted or "all" in wanted)

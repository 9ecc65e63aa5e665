"""The paper's rule for K, and its indicator of accuracy. Its rule for `terms` is `recover(terms="paper")`."""

from dataclasses import replace
from fractions import Fraction

import mpmath

from refweyl.errors import BadInput
from refweyl.inverse.choices.fitting import PAPER_RULE, fit_series, in_order
from refweyl.model.data import WeylData
from refweyl.model.ends import DIRICHLET
from refweyl.model.result import Fit
from refweyl.numerics.arithmetic import bits_for
from refweyl.numerics.backends import working
from refweyl.numerics.guard import GUARD
from refweyl.numerics.numbers import MpNumber

K_SMOOTH = 10_000
"""The paper's K, the number of eigenvalues in its sums, where the h_n decay "very fast"."""
K_ROUGH = 1_000
"""Its K elsewhere."""
_FAST_DECAY = 0.65
"""Empirical: "very fast" is by this factor or more with each n. A larger one pays for K_SMOOTH more often."""
_DIGITS = 20


def eigenvalues_by_rule(data: WeylData, *, terms: int | str = PAPER_RULE, backend: str | None = None) -> int:
    """The paper's K, for `recover(eigenvalues=)`: 10,000 where the h_n decay very fast, and else 1,000.

    The paper gives no threshold. Here the last two h_n must be below 0.65^terms of the largest.

    >>> from refweyl import Problem, two_spectra
    >>> [eigenvalues_by_rule(two_spectra(Problem(q), 16)) for q in ("sin(x)", "abs(x - 1)")]
    [10000, 1000]
    """
    sizes = [float(abs(coefficient)) for coefficient in _fit(data, terms, backend).coefficients]
    threshold = _FAST_DECAY ** len(sizes) * max(sizes) + 10.0**-_DIGITS
    return K_SMOOTH if max(sizes[-2:]) <= threshold else K_ROUGH


def indicator(data: WeylData, *, terms: int | str = PAPER_RULE, backend: str | None = None) -> MpNumber:
    """|ω - ω₂| of the paper's fit, rescaled to [0, π], for data about m.

    Such data are samples of M with h = 0, so ω = ω₂. The fit isn't told that, so their difference shows its
    error. Raises `BadInput` for other data, where ω - ω₂ is the unknown h.

    >>> from refweyl import Problem
    >>> from refweyl.reductions import sample_varying_h
    >>> data = sample_varying_h(Problem("sin(x)"), {1: range(8), 2: range(8)})
    >>> indicator(data, terms=12) < 1e-3 * indicator(data, terms=4)
    True
    """
    if not in_order(data).left_is_nominal:
        raise BadInput("|ω - ω₂| shows accuracy only for data about m, such as eigenvalues with their own h")
    return omega_gap(_fit(data, terms, backend))


def omega_gap(fit: Fit) -> MpNumber:
    """|ω - ω₂|."""
    return abs(mpmath.fsub(fit.omega, fit.omega2, prec=53))


def with_free_h(data: WeylData) -> WeylData:
    """The data as the paper uses them: it never tells the fit that h = 0 in data about m."""
    return replace(data, left=None) if data.left_is_nominal else data


def _fit(data: WeylData, terms: int | str, backend: str | None) -> Fit:
    data = with_free_h(in_order(data))
    if data.far_end == DIRICHLET:
        raise BadInput("the paper's rules need a finite H; use the method 'exact' for a Dirichlet end")
    with working(bits_for(_DIGITS) + GUARD.result, backend) as ar:
        return fit_series(ar, data, Fraction(0), terms, _DIGITS, weigh=False).public()

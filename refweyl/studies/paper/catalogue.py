"""The experiments of Kravchenko and Torba: the data of each, its printed errors, and the sizes to use.

The paper states neither `terms` nor the spline's degree. Where it prints errors, the values here were found
by a scan for those errors. Elsewhere they are those of a neighbour, or the best of a short scan.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from types import MappingProxyType

from refweyl.direct.sampling import sample, two_spectra
from refweyl.errors import BadInput
from refweyl.model.data import WeylData
from refweyl.model.problem import AnyEnd, Problem
from refweyl.reductions import reduce_partly_known, sample_spectrum, sample_varying_h
from refweyl.studies.paper.rules import K_ROUGH, K_SMOOTH

_FLOAT64_DIGITS = 16
_TEN_H = (0, 1, 2, 3, 4, 5, 10, 20, 50, 100)


@dataclass(frozen=True)
class Experiment:
    """One data set of a known `problem`.

    `sizes` are the options of `recover(method="paper")` that repeat the paper's run. `printed` holds the
    errors that it gives, as text: "q_l1", "h" and "H".

    >>> experiment = EXPERIMENTS["two-spectra-q2-40"]
    >>> len(experiment.data()), experiment.sizes["terms"], experiment.printed["q_l1"]
    (80, 38, '4.4e-2')
    """

    name: str
    summary: str
    problem: Problem
    sizes: Mapping[str, int]
    printed: Mapping[str, str]
    _sampler: Callable[..., WeylData] = field(repr=False)
    remark: str = ""

    def data(self, *, backend: str | None = None) -> WeylData:
        """The data, from the direct solver. They have 30 digits unless the summary says otherwise."""
        return self._sampler(self.problem, backend=backend)

    def __repr__(self) -> str:
        return f"<Experiment {self.name!r}: {self.summary}>"


def _problem(q: str, right: int = 2) -> Problem:
    return Problem(q, left=1, right=right)


def _sizes(q: str, terms: int, spline: int = 5) -> dict[str, int]:
    return {"terms": terms, "eigenvalues": K_SMOOTH if q in ("q1", "q5") else K_ROUGH, "spline": spline}


def _two_spectra(q: str, pairs: int, terms: int, remark: str = "", **printed: str) -> Experiment:
    name, summary = f"two-spectra-{q}-{pairs}", f"{pairs} pairs of eigenvalues"
    sampler = partial(two_spectra, pairs=pairs)
    return Experiment(name, summary, _problem(q), _sizes(q, terms), printed, sampler, remark)


def _three_spectra(q: str, count: int, terms: int, spline: int, **printed: str) -> Experiment:
    """Every third eigenvalue is left out: from λ_2 on for h = 1, from λ_1 for h = 2, from λ_0 for h = 3."""
    spectra: dict[AnyEnd, list[int]] = {
        h: [n for n in range(count // 2) if n % 3 != 3 - h] for h in (1, 2, 3)
    }
    name, summary = f"three-spectra-{q}-{count}", f"{count} eigenvalues of three spectra"
    sampler = partial(sample_varying_h, spectra=spectra)
    return Experiment(name, summary, _problem(q), _sizes(q, terms, spline), printed, sampler)


def _first_eigenvalues(each: int, terms: int, remark: str = "") -> Experiment:
    summary = f"{'λ_0' if each == 1 else f'λ_0 to λ_{each - 1}'} for 10 values of h, {_FLOAT64_DIGITS} digits"
    sampler = partial(sample_varying_h, spectra=dict.fromkeys(_TEN_H, range(each)), digits=_FLOAT64_DIGITS)
    sizes = _sizes("q1", terms) | {"eigenvalues": K_ROUGH}
    return Experiment(f"first-eigenvalues-{each}", summary, _problem("q1", 0), sizes, {}, sampler, remark)


def _more_digits(right: int, digits: int, terms: int) -> Experiment:
    """Not in the paper: the problem that it could not solve, with the digits that it needs."""
    summary = f"λ_0 for 40 values of h, H = {right}, {digits} digits"
    sampler = partial(sample_varying_h, spectra={Fraction(n, 2): [0] for n in range(40)}, digits=digits)
    name = f"more-digits-H{right}-{digits}"
    return Experiment(name, summary, _problem("q1", right), _sizes("q1", terms), {}, sampler)


def _half_known(q: str, missing: tuple[int, ...], terms: int, **printed: str) -> Experiment:
    def sampler(problem: Problem, backend: str | None) -> WeylData:
        spectrum = sample_spectrum(problem, (n for n in range(40) if n not in missing), backend=backend)
        return reduce_partly_known(spectrum, q, "pi/2", left=problem.left, backend=backend)

    summary = f"q on [0, π/2], and λ_0 to λ_39 without {' and '.join(f'λ_{n}' for n in missing)}"
    return Experiment(f"half-known-{q}", summary, _problem(q), _sizes(q, terms), printed, sampler)


def _points(
    name: str, start: str, terms: int, remark: str = "", *, zero: bool = False, **printed: str
) -> Experiment:
    summary = f"M at {'0 and ' * zero}({start} + n/2)², n = 0 to 40"
    sampler = partial(sample, points=["0"] * zero + [f"({start} + {n}/2)^2" for n in range(41)])
    return Experiment(name, summary, _problem("q1"), _sizes("q1", terms), printed, sampler, remark)


_ALL = (
    _two_spectra("q1", 6, 10),
    _two_spectra("q1", 10, 18),
    _two_spectra("q1", 16, 26, q_l1="8.6e-7", h="4.6e-10", H="2.3e-7"),
    _two_spectra("q2", 40, 38, q_l1="4.4e-2", h="0.017", H="0.024"),
    _two_spectra("q2", 201, 70, q_l1="1.2e-2", h="0.011", H="0.014"),
    _two_spectra("q3", 30, 26, "the paper reports failure near the ends"),
    _two_spectra("q3", 201, 70, q_l1="0.24", h="0.0076", H="0.029"),
    _three_spectra("q1", 12, 10, 7),
    _three_spectra("q1", 18, 16, 7),
    _three_spectra("q1", 24, 22, 7, q_l1="3.9e-7", H="3.1e-7"),
    _three_spectra("q1", 30, 20, 7, q_l1="3.9e-7", H="3.1e-7"),
    _three_spectra("q4", 60, 24, 5),
    _three_spectra("q4", 120, 47, 5, q_l1="3.7e-3", H="1.5e-3"),
    _first_eigenvalues(1, 5, "the paper reports failure"),
    _first_eigenvalues(3, 8),
    _more_digits(2, 160, 35),
    _more_digits(0, 160, 32),
    _more_digits(0, 200, 36),
    _half_known("q5", (10, 35), 16, q_l1="3.0e-9", H="5.0e-10"),
    _half_known("q2", (35,), 15, q_l1="0.11", H="2.5e-2"),
    _points("complex-points-0", "1/5", 20),
    _points("complex-points-1", "1/5 + i", 20),
    _points("complex-points-2", "1/5 + 2*i", 20),
    _points("y1-9-terms", "1/4", 9, "the paper reports failure, with h = 0.7999", h="0.2001"),
    _points("y1-10-terms", "1/4", 10, "the paper reports failure, with h = 0.8677", h="0.1323"),
    _points("y2", "0.249", 24, "the paper has h = 0.999997", h="3e-6"),
    _points("y1-with-zero", "1/4", 24, "the paper has h = 0.9999999991", zero=True, h="9e-10"),
)
EXPERIMENTS: Mapping[str, Experiment] = MappingProxyType({experiment.name: experiment for experiment in _ALL})
"""Every experiment by its name, in the paper's order."""


def chosen(names: Iterable[str]) -> list[Experiment]:
    """The experiments with these names, or these first words; all of them if there are no names."""
    wanted: set[str] = set()
    for name in [names] if isinstance(names, str) else names:
        found = {known for known in EXPERIMENTS if f"{known}-".lower().startswith(f"{name}-".lower())}
        if not found:
            raise BadInput(
                f"there is no experiment {name!r}; give one of these, or its first words: "
                + ", ".join(EXPERIMENTS)
            )
        wanted |= found
    return [experiment for experiment in _ALL if not wanted or experiment.name in wanted]

"""The demonstration: the paper's smooth q1 and its discontinuous q3, each from its two spectra."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from refweyl.direct.sampling import two_spectra
from refweyl.inverse.comparison import Comparison, compare
from refweyl.inverse.recover import recover
from refweyl.model.problem import Problem
from refweyl.model.result import Recovery
from refweyl.numerics.numbers import MpNumber
from refweyl.studies.paper.jumps import jump_errors

PROBLEM = Problem("q1", left=1, right=2)
ROUGH_PROBLEM = Problem("q3", left=1, right=2)
ROUGH_PAIRS = 16
"""Enough for the refinement to find all six pieces. More only take longer."""
QUANTITIES = {"q_l1": "q, in L1", "q": "q, at most", "h": "h", "H": "H", "jump": "the jumps' x"}
_PRINTED = {16: {"q_l1": "8.6e-7", "h": "4.6e-10", "H": "2.3e-7"}, 60: {}}
"""The numbers of pairs to try, with the errors that Kravchenko and Torba print for them."""
_ROUGH_PLACES = 601
"""Enough to draw the series' ringing, and a jump as a vertical line."""


@dataclass(frozen=True)
class Trial:
    """One recovery, beside the truth and the paper."""

    pairs: int
    recovery: Recovery
    comparison: Comparison = field(repr=False)
    printed: Mapping[str, str]
    jumps: Mapping[str, MpNumber] = field(default_factory=dict)
    """What `jump_errors` gives."""


def demonstrate(*, digits: int = 60, backend: str | None = None) -> list[Trial]:
    """Recover q1 from the paper's 16 pairs, and from 60."""
    data, trials = two_spectra(PROBLEM, max(_PRINTED), digits=digits, backend=backend), []
    for pairs, printed in _PRINTED.items():
        recovery = recover(
            replace(data, samples=data.samples[: 2 * pairs]), method="exact", digits=digits, backend=backend
        )
        trials.append(Trial(pairs, recovery, compare(recovery, PROBLEM), printed))
    return trials


def demonstrate_refinement(*, digits: int = 60, backend: str | None = None) -> list[Trial]:
    """Recover q3 by the series alone, and then with the refinement."""
    data, trials = two_spectra(ROUGH_PROBLEM, ROUGH_PAIRS, digits=digits, backend=backend), []
    for method in ("exact", "auto"):
        recovery = recover(data, method=method, digits=digits, backend=backend)
        comparison = compare(recovery, ROUGH_PROBLEM, _ROUGH_PLACES)
        trials.append(Trial(ROUGH_PAIRS, recovery, comparison, {}, jump_errors(recovery, ROUGH_PROBLEM)))
    return trials

"""What a proof about a recovery assumes of the problem and of the data, and what it concludes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.expression import ZERO, Expression
from refweyl.model.assembly import as_measured
from refweyl.model.data import WeylData
from refweyl.model.ends import CONSTANT_AT, OTHER_END
from refweyl.model.rounding import UNIFORM_SIGMA, decade, power_of_ten
from refweyl.numerics.numbers import MpNumber

_USUAL_SIGMAS = Fraction(5)
_EXAMPLE = "as in --prior ellipse=3,q=6,centre=0.5,ends=3; in Python it is a dict"


@dataclass(frozen=True)
class AnalyticClass:
    """The problems whose q is analytic inside the Bernstein ellipse of the interval with the parameter
    `ellipse`, and has |q - `centre`| ≤ `q` there. Their unknown constants have |h|, |H| ≤ `ends`.
    """

    ellipse: Expression
    q: Expression
    centre: Expression
    ends: Expression

    @classmethod
    def of(cls, prior: Mapping[str, Exact]) -> "AnalyticClass":
        """Return the class that a user states. The centre is 0 by default."""
        if not isinstance(prior, Mapping) or set(prior) - {"centre"} != {"ellipse", "q", "ends"}:
            given = f" This one gives {', '.join(map(str, prior))}" if isinstance(prior, Mapping) else ""
            raise BadInput(f"a prior gives ellipse, q and ends, and may give centre, {_EXAMPLE}.{given}")
        found = cls(**{"centre": ZERO} | {name: exact(given) for name, given in prior.items()})
        if any(complex(number).imag for number in vars(found).values()):
            raise BadInput(f"the numbers of a prior are real, {_EXAMPLE}")
        if not (found.ellipse > 1 and found.q > 0 and found.ends >= 0):
            raise BadInput(f"a prior needs ellipse > 1, q > 0 and ends ≥ 0, {_EXAMPLE}")
        return found

    @property
    def texts(self) -> dict[str, str]:
        """The four numbers, as `of` reads them."""
        return {name: str(number).replace(" ", "") for name, number in vars(self).items()}

    def __str__(self) -> str:
        return ",".join(f"{name}={text}" for name, text in self.texts.items())

    def in_words(self) -> str:
        """Return the hypothesis as a clause."""
        return (
            f"q is analytic inside the Bernstein ellipse with the parameter {self.ellipse}, and within "
            f"{self.q} of {self.centre} there; an unknown h or H is at most {self.ends} in size"
        )


@dataclass(frozen=True)
class Tolerance:
    """How far the truth may be from a datum: by so many `sigmas`, or else by half a unit of its last digit.

    If `sigmas` is None, it is 5 for a stated uncertainty, and a rounded number gets only the half unit.
    """

    sigmas: Fraction | None = None

    @classmethod
    def of(cls, within: Exact | None) -> "Tolerance":
        """Return the tolerance that a user states."""
        sigmas = None if within is None else exact(within).rational
        if within is not None and (sigmas is None or sigmas <= 0):
            raise BadInput(f"within is a positive number of standard uncertainties, such as 5, not {within}")
        return cls(sigmas)

    def __call__(self, sigma: Fraction) -> Fraction:
        """Return the tolerance of a number with this standard uncertainty."""
        if _is_of_rounding(sigma):
            return max(sigma / UNIFORM_SIGMA / 2, (self.sigmas or 0) * sigma)
        return (self.sigmas or _USUAL_SIGMAS) * sigma

    def in_words(self, data: WeylData) -> str:
        """Return what is assumed of these data, and of the ends that they give, as clauses."""
        own = None if data.left_is_nominal else data.left
        ends = ((data.data_end, own), (OTHER_END[data.data_end], data.right))
        given = "".join(f"{CONSTANT_AT[side]} = {one}; " for side, one in ends if one is not None)
        rules = {
            "half a unit of its last digit"
            if 2 * self(sigma) == sigma / UNIFORM_SIGMA
            else f"{float(self(sigma) / sigma):g} standard uncertainties"
            for sample in data.samples
            for sigma in (sample.sigma_z, as_measured(sample)[1])
            if sigma
        }
        if not rules:
            return f"{given}the data are exact"
        coarser = ", and both parts of a complex one to that of the coarser" * any(
            one.z.mentions("i") or (one.weyl or ZERO).mentions("i") for one in data.samples
        )
        rule = " or ".join(sorted(rules)[::-1])
        return f"{given}each measured number is right to {rule}{coarser}; the other numbers are exact"


def _is_of_rounding(sigma: Fraction) -> bool:
    """Whether it is the uncertainty that a rounding to a decimal or a binary place leaves."""
    unit = sigma / UNIFORM_SIGMA
    is_binary = (unit.numerator * unit.denominator).bit_count() == 1
    return bool(unit) and (is_binary or unit == power_of_ten(decade(unit)))


@dataclass(frozen=True)
class Proof:
    """Every problem that meets the `hypothesis` is within `q`, `h` and `H` of the answer.

    `q` is in the maximum norm. The bounds also cover the rounding of the answer to its digits. `h` or `H` is
    None where the answer's is. `prior` is the class of q that was assumed. For a model, `regions` has instead
    the interval in which each parameter and each unknown end is assumed to lie.
    """

    hypothesis: str
    q: MpNumber
    h: MpNumber | None
    H: MpNumber | None
    prior: AnalyticClass | None = None
    regions: Mapping[str, tuple[Expression, Expression]] = field(default_factory=dict)

    @property
    def region_texts(self) -> dict[str, list[str]]:
        """The ends of the regions, as exact decimals."""
        return {name: [str(end) for end in region] for name, region in self.regions.items()}

    def flipped(self) -> "Proof":
        """Return the proof for the mirror image."""
        regions = {{"h": "H", "H": "h"}.get(name, name): one for name, one in self.regions.items()}
        return replace(self, h=self.H, H=self.h, regions=regions)

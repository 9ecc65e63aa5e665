"""Data about the Weyl function M, described exactly. Every inverse problem is reduced to these."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from refweyl.errors import BadInput
from refweyl.expressions.convert import Exact, exact
from refweyl.expressions.expression import PI, ZERO, Expression
from refweyl.limits import MAX_ROWS
from refweyl.model.ends import DIRICHLET, LEFT, UNKNOWN, Dirichlet, Robin, Side, Unknown, require_data_end
from refweyl.model.interval import Span
from refweyl.model.problem import Problem, require_separated
from refweyl.numerics.abridged import AbridgedTuple, elided


def seen_from(data_end: str, problem: Problem) -> Problem:
    """The problem with the data's end on the left. Seen from the right, that is its mirror image."""
    side = require_data_end(data_end)
    problem = require_separated(problem, "a set of data").with_principal_ends()
    return problem if side == LEFT else problem.flipped()


class Origin(NamedTuple):
    """The `row` of a table or list, counted from 0 and without the header, and that place in words."""

    row: int
    where: str
    rank: int | None = None
    """The index of an eigenvalue among the poles of M, or among its zeros, where the data state it."""

    def __str__(self) -> str:
        return self.where


class Reduced(NamedTuple):
    """What a reduction started from: a rod's response, where λ = `slowness`·ω², or else other data.

    `source` has those, if their numbers were changed. Without it they are eigenvalues.
    """

    slowness: Expression | None = None
    source: "WeylData | None" = None

    @property
    def is_of_levels(self) -> bool:
        """Whether eigenvalues were measured, rather than values at points of one's choice."""
        return not (self.slowness or (self.source and any(one.sigma_weyl for one in self.source.samples)))


@dataclass(frozen=True)
class Sample:
    """One sample of the Weyl function: `weyl` = M(`z`).

    An eigenvalue of the problem is a pole of M, where `weyl` is None. One of the problem with a Dirichlet
    left end is a zero of M. Either may come with the norming constant `alpha` = ∫y², or for a Dirichlet right
    end with the `slope` y'(b). The eigenfunction has y(a) = 1 at a pole, and y'(a) = 1 at a zero.

    The numbers are exact, and `float`, `complex` and `str` convert them. The fields `sigma_z` and so on are
    their standard uncertainties, and 0 for a number that has no error. `origin` says where the sample stood.

    >>> from refweyl.files import from_two_spectra
    >>> pole, zero = from_two_spectra(["0.512"], ["0.751"], sigma="0.002").samples
    >>> pole.z, pole.weyl, zero.weyl, zero.sigma_z
    ('0.512', None, '0', Fraction(1, 500))
    """

    z: Expression
    weyl: Expression | None
    sigma_z: Fraction = Fraction(0)
    sigma_weyl: Fraction = Fraction(0)
    alpha: Expression | None = None
    sigma_alpha: Fraction = Fraction(0)
    slope: Expression | None = field(default=None, kw_only=True)
    sigma_slope: Fraction = field(default=Fraction(0), kw_only=True)
    origin: Origin | None = field(default=None, kw_only=True, compare=False, repr=False)
    is_of_m: bool = field(default=False, kw_only=True, compare=False, repr=False)
    """Whether it was m that had an error. `sigma_weyl` then holds only to first order."""
    is_moved: bool = field(default=False, kw_only=True, compare=False, repr=False)
    """Whether m was h, and was moved by a small share of its uncertainty to make M finite."""


@dataclass(frozen=True)
class WeylData:
    """Samples of M, with what else is known of the problem.

    `left` is h, and `right` is H, where that is known. With `left_is_nominal` the samples are of 1/m, which
    is M for h = 0: they say nothing about the h of the user's problem. `accuracy` says in words where the
    uncertainties came from, and `warnings` what is suspicious about the data.

    With `data_end="right"` the data were taken at b, and describe the mirror image q(a + b - x). Then
    `left` is H, and `right` and `dirichlet_right` speak of the end a. `recover` turns its answer back.
    `reduced` is set by a reduction, so that a diagnosis advises only what can be measured.
    """

    samples: tuple[Sample, ...]
    interval: Span = (ZERO, PI)
    dirichlet_right: bool = False
    left: Expression | None = None
    left_is_nominal: bool = False
    accuracy: str = "exact data"
    warnings: tuple[str, ...] = ()
    data_end: Side = field(default=LEFT, kw_only=True)
    right: Expression | None = field(default=None, kw_only=True)
    reduced: Reduced | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "data_end", require_data_end(self.data_end))
        object.__setattr__(self, "samples", AbridgedTuple(self.samples))
        if self.dirichlet_right and self.right is not None:
            raise BadInput("a Dirichlet end has no constant; leave out `right`")
        if not 1 <= len(self.samples) <= MAX_ROWS:
            raise BadInput(f"the data must have from 1 to {MAX_ROWS} samples, not {len(self.samples)}")

    @property
    def near_end(self) -> Robin | Unknown:
        """The end at which the data were taken. Its constant is that of M, which may be nominal."""
        return UNKNOWN if self.left is None else Robin(self.left)

    @property
    def far_end(self) -> Dirichlet | Unknown:
        """The kind of the other end."""
        return DIRICHLET if self.dirichlet_right else UNKNOWN

    def __len__(self) -> int:
        return len(self.samples)

    def __repr__(self) -> str:
        (a, b), end = self.interval, "" if self.data_end == LEFT else " at the right end"
        return elided(f"<WeylData: {len(self)} samples on [{a}, {b}]{end}, {self.accuracy}>")

    def shifted(self, constant: Exact) -> "WeylData":
        """The data of the problem with q + constant."""
        shift = exact(constant)
        return replace(self, samples=tuple(replace(sample, z=sample.z + shift) for sample in self.samples))

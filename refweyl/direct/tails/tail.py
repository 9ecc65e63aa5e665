"""The cells toward one end that is not regular. They are made octave by octave, when a λ needs them."""

import math
from collections.abc import Iterator
from itertools import count, tee
from typing import NamedTuple

from refweyl.direct.mesh import Mesh
from refweyl.direct.passage import Step
from refweyl.direct.tails.last_step import LastStep
from refweyl.direct.tails.survey import Approach, Survey, is_well
from refweyl.direct.transfer import Transfer
from refweyl.errors import BadInput, DigitsNotReached
from refweyl.expressions.evaluate import brief, value
from refweyl.expressions.expression import Expression, X, number
from refweyl.limits import MAX_CELLS
from refweyl.model.ends import DIRICHLET
from refweyl.model.problem import Problem
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

_SPARE_SIZE_BITS = 3
"""A last step also serves a λ that is so many bits larger than the one for which it is made."""
_STEADY = 1.1
_CELLS_BEFORE_FORECAST = 64
"""From so many cells in an octave on, their growth is taken to go on."""


class _Part(NamedTuple):
    """A cell, which runs from `depth` over `octaves`, and V and ρ in its middle."""

    transfer: Transfer
    depth: float
    octaves: float
    potential: Plain
    weight: Plain


class Tail:
    """`expected` is about how many values of λ will come."""

    def __init__(
        self, ar: Arithmetic, problem: Problem, approach: Approach, expected: int, *, is_weak: bool
    ) -> None:
        self._ar, self._problem, self._approach = ar, problem, approach
        self._expected, self._is_weak = expected, is_weak
        self._equation = problem.coefficients.at(approach.x(X))
        self._first_mesh = self._mesh(0)  # It refuses a fault near the start by its own name.
        self._octaves: list[Iterator[_Part]] = []
        self.survey = Survey(ar, self._equation, approach)
        self._log_size: float = -math.inf
        self._quiet_depth: int | None = None
        self._last_step: LastStep | None = None

    def steps(self, lam: Scalar, size: Scalar) -> list[Step]:
        """Toward the end, up to where y = 0 gives the principal solution to the working precision.

        That is where it has fallen behind the others by all the bits: since the last well, or at a complex λ
        in the wells themselves. Where λ has ceased to matter before that, the last step takes over.
        """
        ar, survey = self._ar, self.survey
        self._require_outside_continuum(lam)
        if ar.log2(size) > self._log_size:
            self._log_size = math.ceil(ar.log2(size)) + _SPARE_SIZE_BITS
            self._quiet_depth, self._last_step = survey.quiet_depth(ar.dyadic(1, int(self._log_size))), None
        last_well, steps, sizes = survey.last_well(lam), list[Step](), [1]
        in_wells = since_wells = 0.0
        gain = steady_depth = 0.0  # The last octave's fall; and where a steady fall will be enough.
        for octave in count():
            if octave == self._quiet_depth:
                return [*steps, self._last(octave)]
            needed = max(self._quiet_depth or steady_depth, 0 if in_wells > 1 else last_well)
            self._forecast(sizes, octave, needed, lam)
            before, fallen = len(steps), in_wells + since_wells
            for transfer, depth, octaves, potential, weight in self._parts(octave):
                steps.append(transfer)
                nu_squared = ar.plain(potential - lam * weight)
                fall = 2 * octaves * float(ar.root(nu_squared).real)
                if is_well(ar, nu_squared, depth):
                    in_wells, since_wells = in_wells + fall, 0.0
                elif depth >= last_well:
                    since_wells += fall
                if in_wells + since_wells > ar.bits and not self._is_weak:
                    return steps
                if len(steps) > MAX_CELLS:
                    raise self._too_far(lam)
            sizes.append(len(steps) - before)
            earlier, gain = gain, in_wells + since_wells - fallen
            is_steady = 0 < gain < _STEADY * earlier
            steady_depth = octave + (ar.bits - in_wells - since_wells) / gain if is_steady else 0
        raise AssertionError

    def _require_outside_continuum(self, lam: Scalar) -> None:
        ar, continuum = self._ar, self.survey.continuum
        if continuum and ar.is_zero(lam.imag) and not ar.less(lam.real, continuum.start - continuum.error):
            raise BadInput(
                f"λ = {brief(ar, lam.real)} is in the continuous spectrum, which the end x = "
                f"{self._approach.end} causes from {brief(ar, continuum.start)} on; take a lower λ, or "
                "a complex one"
            )

    def _forecast(self, sizes: list[int], octave: int, needed: float, lam: Scalar) -> None:
        """Refuse now, rather than after all the cells, if they will be too many at the depth `needed`."""
        log_cells = 0.0
        if sizes[-1] >= _CELLS_BEFORE_FORECAST and len(sizes) > 2:
            log_cells = math.log2(sizes[-1]) + math.log2(sizes[-1] / sizes[-2]) * max(needed - octave, 0)
        if log_cells > math.log2(MAX_CELLS) or octave > self.survey.last_depth:
            raise self._too_far(lam)

    def _too_far(self, lam: Scalar) -> DigitsNotReached:
        return DigitsNotReached(
            f"at λ = {brief(self._ar, lam)} the solutions settle too slowly toward x = {self._approach.end} "
            f"to be followed in {MAX_CELLS} cells; λ is too high or too near the spectrum, or there are too "
            "many break points"
        )

    def _distance(self, depth: int) -> Expression:
        return self._approach.start * number(2) ** (self._approach.growth * depth)

    def _last(self, depth: int) -> LastStep:
        self._last_step = self._last_step or LastStep(
            self._ar,
            self._approach,
            self._equation,
            self.survey.form,
            self._distance(depth),
            int(self._log_size),
            self.survey.limit_of_potential,
            is_weak=self._is_weak,
        )
        return self._last_step

    def _mesh(self, octave: int) -> Mesh:
        ends = [self._approach.x(self._distance(depth)) for depth in (octave, octave + 1)]
        interval = ends if self._is_rightward else ends[::-1]
        return Mesh(self._ar, self._problem.replace(interval=interval, left=DIRICHLET, right=DIRICHLET))

    @property
    def _is_rightward(self) -> bool:
        return self._approach.sign == self._approach.growth

    def _parts(self, octave: int) -> Iterator[_Part]:
        """Those that were made before, and then new ones."""
        if octave == len(self._octaves):
            self._octaves.append(self._new_parts(self._mesh(octave) if octave else self._first_mesh))
        self._octaves[octave], parts = tee(self._octaves[octave])
        return parts

    def _new_parts(self, mesh: Mesh) -> Iterator[_Part]:
        ar, survey, sign = self._ar, self.survey, self._approach.sign
        with ar.at(mesh.place_bits):
            origin = value(ar, self._approach.origin)
        for cell in mesh.one_by_one(backward=not self._is_rightward):
            with ar.at(mesh.place_bits):
                low, high = (ar.plain(sign * (x - origin)) for x in (cell.start, cell.end))
                middle, octaves = (
                    ar.plain((low + high) / 2),
                    float(abs(ar.call("log", high / low))) / math.log(2),
                )
            potential = ar.plain(value(ar, survey.form.potential + 1, x=middle) - 1)
            depth = min(survey.depth_of(low), survey.depth_of(high))
            weight = value(ar, survey.form.weight, x=middle)
            yield _Part(Transfer(ar, cell, self._expected), max(depth, 0), octaves, potential, weight)

"""The zeros of a real solution in a cell, from its states at the cell's ends.

In the variable t the equation is y'' = (v + Z) y, with |v| ≤ 1 on a length of 2.
"""

import math

from refweyl.direct.shooting import State
from refweyl.numerics.arithmetic import Arithmetic
from refweyl.numerics.numbers import Plain, Scalar

_BEYOND_EVERY_INDEX = 1e300


def side(ar: Arithmetic, state: State) -> int:
    """The sign of y just to the right of the place."""
    return ar.sign(state.y) or ar.sign(state.slope)


def zeros_in_cell(ar: Arithmetic, z: Plain, radius: Plain, left: State, right: State, odd: bool) -> int:
    """The zeros after the cell's left end, up to its right end. Their number is `odd` if y changes sides."""
    if z > -1:  # Then -(v + Z) < (π/2)², so by Sturm's comparison the cell holds at most one zero.
        return odd
    # Prüfer's angle θ, with cot θ = (dy/dt)/(κy), passes a multiple of π at each zero.
    # It advances by 2κ to within 2/κ < π, so the known parity settles the count.
    kappa = ar.call("sqrt", -z)
    wave_number = kappa / radius
    advance = 2 * min(float(kappa), _BEYOND_EVERY_INDEX)
    half_turns = (_angle(ar, left, wave_number) + advance - _angle(ar, right, wave_number)) / math.pi
    return 2 * round((half_turns - odd) / 2) + odd


def _angle(ar: Arithmetic, state: State, wave_number: Scalar) -> float:
    """The angle in [0, π] whose cotangent is y'/(wave_number·y)."""
    if ar.is_zero(state.y):
        return 0.0
    return math.pi / 2 - float(ar.call("atan", state.slope / (wave_number * state.y)))

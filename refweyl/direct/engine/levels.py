"""Many eigenvalues at once, by Newton's method on an engine."""

import math

import numpy as np

from refweyl.direct.engine import Engine
from refweyl.numerics.arrays import Array, Indices

LINEAR = 1e-4
"""Without a count of zeros, a step of Newton's method that is below this needs no second one."""
_MOST_STEPS = 80
"""So many let bisection alone reach the rounding of float64."""


def wronskian(left: Array, psi: Array) -> Array:
    """Return Δ, from the states of φ and ψ at the left end."""
    return np.asarray(left[:, 1] * psi[:, 0] - left[:, 0] * psi[:, 1])


def count_up_to(engine: Engine, left: Array, psi: Array, zeros: Indices) -> Indices:
    """Up to λ there is an eigenvalue for each zero of ψ, and one more if ψ has passed a Robin end."""
    y, flux, delta = map(engine.arrays.plain, (psi[:, 0], psi[:, 1], wronskian(left, psi)))
    side = np.where(np.where(y == 0, -flux, y) > 0, 1, -1)
    return np.asarray(zeros + ((left[:, 0] != 0) & (side * delta <= 0)))


def eigenvalues_near(engine: Engine, left: Array, near: Array, indices: Indices) -> tuple[Array, Array]:
    """Each eigenvalue for its own left end, and ψ beside it. One beyond the engine's limit is given as that.

    Newton's step is taken where it starts beside the eigenvalue and heads for it. Otherwise the search
    strides toward it, or bisects the bracket that the counts have given.
    """
    arrays, start = engine.arrays, engine.arrays.floats(near)
    lam = arrays.plain(np.where(np.abs(start) > engine.limit, np.copysign(engine.limit, start), near))
    start = arrays.floats(lam)
    room = np.array([engine.limit + start, engine.limit - start])  # Below and above.
    stride, active, psi = 1 + np.sqrt(np.abs(start)), np.arange(len(lam)), arrays.of(np.zeros((len(lam), 4)))
    for _ in range(_MOST_STEPS):
        psi[active], zeros = engine.psi(lam[active])
        here, there = left[active], psi[active]
        newton = -wronskian(here, there) / arrays.plain(wronskian(here, there[:, 2:]))
        rough = arrays.floats(newton)
        if zeros is None:
            is_safe, tolerance = np.abs(rough) < stride[active] / 2, LINEAR + 0 * rough
            other = np.copysign(stride[active] / 2, rough)
        else:
            missing = indices[active] - count_up_to(engine, here, there, zeros)
            side = np.where(missing >= 0, 1, -1)
            room[(1 - side) // 2, active] = 0
            ahead = room[:, active].sum(axis=0)
            is_beside = (missing == 0) | (missing == -1)
            is_safe = is_beside & (side * rough >= 0) & (np.abs(rough) <= np.minimum(ahead, stride[active]))
            other = side * np.minimum(ahead / 2, stride[active])
            tolerance = math.ldexp(1e3, -arrays.bits) * (np.abs(start[active]) + 1)
            stride[active] *= np.where(is_safe, 1, 2)
        step = np.where(is_safe, rough, other)
        lam[active] = arrays.plain(lam[active] + np.where(is_safe, newton, other))
        room[:, active] += [step, -step]
        if not len(active := active[np.abs(step) > tolerance]):
            break
    return lam, psi

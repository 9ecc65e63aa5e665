"""A plain inverse solver, for `refweyl check --suite inverse --candidate`.

q is a cosine series, which is fitted to eigenvalues by the method of Gauss and Newton. The direct problem is
solved by Galerkin's method with Legendre polynomials.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh, null_space

supports = ["two-spectra", "norming-constants", "jumps", "noise"]

SIZE = 100
NODES, WEIGHTS = legendre.leggauss(2 * SIZE)
NORMS = np.sqrt(np.arange(SIZE) + 0.5)
VALUES = legendre.legvander(NODES, SIZE - 1) * NORMS
SLOPES = legendre.legval(NODES, legendre.legder(np.diag(NORMS))).T
AT_ENDS = legendre.legvander([-1, 1], SIZE - 1) * NORMS


def spectrum(q, length, h, H):
    """The eigenvalues, and the normalised eigenfunctions at the nodes and at the left end."""
    scale, constants = 2 / length, np.array([h, H])
    is_fixed = np.isinf(constants)
    robin = AT_ENDS.T * np.where(is_fixed, 0, constants) @ AT_ENDS
    matrix = scale**2 * (SLOPES.T * WEIGHTS @ SLOPES) + VALUES.T * (WEIGHTS * q) @ VALUES + scale * robin
    allowed = null_space(AT_ENDS * is_fixed[:, None])
    lam, vectors = eigh(allowed.T @ matrix @ allowed)
    return lam, VALUES @ allowed @ vectors, AT_ENDS[0] @ allowed @ vectors


def inverse(data):
    count, length = len(data.lam), data.b - data.a
    terms = np.arange(2 * count - 2)
    modes = np.cos(np.outer(NODES + 1, terms) * np.pi / 2)
    coefficients = np.zeros(len(terms))
    for _ in range(30):
        q = modes @ coefficients
        lam, y, start = spectrum(q, length, data.h, data.H)
        residuals, rows = [data.lam - lam[:count]], [y[:, :count].T ** 2]
        if data.kind == "two-spectra":
            nu, y, _ = spectrum(q, length, np.inf, data.H)
            residuals.append(data.nu - nu[:count])
            rows.append(y[:, :count].T ** 2)
        else:  # α = length/2y(a)², and a change in y_n is a sum over the other eigenfunctions.
            gaps = lam[:count, None] - lam + np.where(np.eye(count, len(lam)), np.inf, 0)
            residuals.append(np.log(data.alpha * 2 * start[:count] ** 2 / length))
            rows.append(-2 * (start / gaps @ y.T) * y[:, :count].T / start[:count, None])
        step = np.linalg.lstsq(np.vstack(rows) * WEIGHTS @ modes, np.concatenate(residuals), rcond=None)[0]
        coefficients += step * min(1, 20 / length**2 / np.abs(step).max())
    return np.cos(np.outer(data.x - data.a, terms) * np.pi / length) @ coefficients

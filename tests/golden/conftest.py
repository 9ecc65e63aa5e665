"""A plain implementation of the paper, written from docs/golden-stages.md, to plant faults and variants in.

Its stages call one another, so a fault spreads to the later ones as it would in a real code.
"""

from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq
from scipy.special import poch, spherical_jn

from refweyl.golden import corpus

PI = np.pi


@pytest.fixture(scope="session")
def read_once():
    """A reader of cases that parses each file of the shipped corpus once, where every check would again."""
    read, shipped = corpus._read, corpus.shipped_folder()
    remembered = cache(read)
    return lambda path: (remembered if path.parent == shipped else read)(path)


@pytest.fixture(autouse=True)
def shared_corpus(read_once, monkeypatch):
    monkeypatch.setattr(corpus, "_read", read_once)


def roots_of(lam):
    rho = np.sqrt(np.asarray(lam, dtype=complex))
    return np.where(rho == 0, 1e-60, rho)


class Textbook:
    def bessel(self, z, orders):
        z = np.asarray(z)
        return spherical_jn(np.arange(orders), (z if z.imag.any() else z.real)[:, None])

    def xi_factors(self, terms):
        """The factor of j_n in the column of ξ_n, and h_n/ξ_n."""
        root = np.sqrt(2 * np.arange(terms) + 1)
        return root * np.sqrt(2 / PI), root / np.sqrt(2 * PI)

    def weights(self, rows):
        return np.ones(len(rows))

    def system(self, z, weyl, terms):
        rho, n, pole = roots_of(z), np.arange(terms), np.isinf(weyl)
        even, odd = np.where(pole, 1, weyl), np.where(pole, 0, 1 / rho)
        factor, scale = self.xi_factors(terms)
        j = (
            self.bessel(rho * PI, terms)
            * (-1) ** (n // 2)
            * factor
            * np.where(n % 2, odd[:, None], even[:, None])
        )
        cos, sin = np.cos(rho * PI), np.sin(rho * PI)
        rows = np.column_stack([even * cos, odd * sin, j, even * rho * sin - odd * rho * cos])
        rows = rows * self.weights(rows)[:, None]
        rows = np.vstack([rows.real, rows.imag])
        return {"matrix": rows[:, :-1], "rhs": rows[:, -1], "scale": np.append([1, 1], scale)}

    def least_squares(self, matrix, rhs):
        return np.linalg.lstsq(matrix, rhs, rcond=None)[0]

    def fit(self, z, weyl, terms):
        system = self.system(z, weyl, terms)
        x = self.least_squares(system["matrix"], system["rhs"]) * system["scale"]
        return x[0], x[1], x[2:]

    def parts(self, omega, omega2, h_n, lam):
        """ρ, Δ, Δ⁰, and the three terms of -dΔ/dρ."""
        rho, n = roots_of(lam), np.arange(len(h_n))
        j, c = self.bessel(rho * PI, len(h_n) + 1), 2 * (-1) ** (n // 2) * h_n
        cos, sin = np.cos(rho * PI), np.sin(rho * PI)
        delta = -rho * sin + omega * cos + j[:, :-1:2] @ c[::2]
        delta0 = cos + (omega2 * sin + j[:, 1:-1:2] @ c[1::2]) / rho
        tail = (n[::2] / rho[:, None] * j[:, :-1:2] - PI * j[:, 1::2]) @ c[::2]
        return rho, delta, delta0, ((1 + PI * omega) * sin, PI * rho * cos, -tail)

    def characteristic(self, omega, omega2, h_n, lam):
        rho, delta, delta0, terms = self.parts(omega, omega2, h_n, lam)
        return delta, delta0, -sum(terms) / (2 * rho)

    def grid(self, eigenvalues):
        rho = np.append(np.arange(-5.01, 12, 0.04), np.arange(12.5, eigenvalues + 2))
        return rho * abs(rho)

    def root(self, function, low, high):
        return brentq(function, low, high)

    def zeros(self, omega, h_n, eigenvalues):
        def delta(lam):
            return self.parts(omega, 0, h_n, np.atleast_1d(lam))[1].real

        grid = self.grid(eigenvalues)
        changes = np.flatnonzero(np.diff(delta(grid) > 0))[:eigenvalues]
        head, tail = changes[:16], changes[16:]
        low, high = grid[tail], grid[tail + 1]
        for _ in range(56 if len(tail) else 0):
            middle = (low + high) / 2
            same = (delta(middle) > 0) == (np.arange(len(tail)) % 2 == (delta(grid[tail[0]])[0] < 0))
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return np.append([self.root(lambda lam: delta(lam)[0], *grid[k : k + 2]) for k in head], low)

    def norming_constants(self, omega, omega2, h_n, lam):
        _, delta0, slope = self.characteristic(omega, omega2, h_n, lam)
        return (-slope / delta0).real

    def spectral_data(self, omega, omega2, h_n, eigenvalues):
        lam = self.zeros(omega, h_n, eigenvalues)
        return lam, self.norming_constants(omega, omega2, h_n, lam)

    def shift(self, lam, omega, omega2):
        return lam - lam[0], omega - PI / 2 * lam[0], omega2 - PI / 2 * lam[0]

    def flip(self, omega, omega2, h_n, lam):
        _, delta0, slope = self.characteristic(omega, omega2, h_n, lam)
        return -slope * delta0

    def gelfand_levitan(self, lam, alpha, omega, x, equations):
        n, k, rho = np.arange(1.0, len(lam)), np.arange(equations), np.sqrt(lam[1:])
        a, free = self.bessel(rho * x, 2 * equations)[:, ::2].T, self.bessel(n * x, 2 * equations).T
        b, c, w = free[::2], free[1::2], 2 * omega / (PI**2 * n)
        mixed = x * (b * w) @ c.T - 2 * k[:, None] * ((b * w / n) @ b.T)
        matrix = (-1) ** np.add.outer(k, k) * (a / alpha[1:] @ a.T - 2 / PI * b @ b.T + mixed + mixed.T)
        band = np.eye(equations, k=-1) / poch(2 * k - 1.5, 3)[:, None] - np.diag(2 / poch(2 * k - 0.5, 3))
        matrix -= omega * x / (8 * PI) * (band + np.eye(equations, k=1) / poch(2 * k + 0.5, 3)[:, None])
        cos, sin = np.cos(n * x), np.sin(n * x)
        d = a @ (np.cos(rho * x) / alpha[1:]) - 2 / PI * b @ cos
        d = -((-1) ** k) * (d + x * b @ (w * sin) + x * c @ (w * cos) - 2 * k * (b @ (w * cos / n)))
        first, second, s = 1.0 * (k == 0), 1.0 * (k == 1), omega * x * x / PI**2
        low = 1 / alpha[0] - 1 / PI
        matrix += (low + 2 * s / 3) * np.outer(first, first) + np.diag(1 / ((4 * k + 1) * x))
        matrix += 2 * s / 15 * (np.outer(first, second) + np.outer(second, first))
        return matrix, (d - (low + 4 * s / 3 - omega * x / PI) * first - 2 * s / 15 * second) / 2

    def beta0(self, lam, alpha, omega, x, equations):
        systems = (self.gelfand_levitan(lam, alpha, omega, point, equations) for point in x)
        return np.array([np.linalg.solve(*system)[0] for system in systems])

    def spectrum_to_beta0(self, lam, alpha, omega, x, equations):
        shifted, omega, _ = self.shift(lam, omega, 0)
        return self.beta0(shifted, alpha, omega, x, equations)

    def spline(self, x, y):
        return CubicSpline(x, y)

    def potential(self, x, beta0, omega, omega2, lam0):
        phi = self.spline(x, 1 + 2 * beta0)
        q = phi(x, 2) / phi(x)
        return q + lam0, omega - omega2, omega2 - np.diff(x) @ (q[1:] + q[:-1]) / 4

    def recovery(self, z, weyl, terms, equations, eigenvalues, x):
        omega, omega2, h_n = self.fit(z, weyl, terms)
        lam, alpha = self.spectral_data(omega, omega2, h_n, eigenvalues)
        beta0 = np.append(0, self.spectrum_to_beta0(lam, alpha, omega, x[1:], equations))
        return self.potential(x, beta0, *self.shift(lam, omega, omega2)[1:], lam[0])


@pytest.fixture
def textbook():
    """Make a Textbook with some methods replaced. A replacement gets the plain one as `self.plain`."""

    def build(**changes):
        return type("Changed", (Textbook,), {"plain": Textbook(), **changes})()

    return build

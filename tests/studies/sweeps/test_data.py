"""A run's data are those of its problem, with the noise and the uncertainty that its settings state."""

import math

import pytest
from scipy import stats

from refweyl.expressions.evaluate import approximately
from refweyl.studies.sweeps.data import data_for
from refweyl.studies.sweeps.settings import DEFAULTS, run_of


def free(**settings):
    return data_for(run_of(DEFAULTS | {"q": 0, "data_digits": 15} | settings))


def test_first_eigenvalues_are_values_of_one_over_m():
    data = free(points="first-eigenvalues", constants="0, 1, 5", left=3, left_known=True)
    assert (data.left.rational, data.left_is_nominal, data.samples[0].weyl) == (0, True, None)
    for sample in data.samples[1:]:
        rho = math.sqrt(sample.z.rational)
        assert rho < 1 / 2
        assert rho * math.tan(rho * math.pi) == pytest.approx(1 / sample.weyl.rational, rel=1e-12)


def test_noise_on_eigenvalues_has_the_stated_size():
    samples = free(count=100, noise="1e-3", relative_noise="1e-6").samples
    truths = [(k / 2) ** 2 for k in range(200)]
    sigmas = [float(sample.sigma_z) for sample in samples]
    assert sigmas == pytest.approx([1e-3 + 1e-6 * truth for truth in truths])
    scaled = [(s.z.rational - truth) / sigma for s, truth, sigma in zip(samples, truths, sigmas, strict=True)]
    assert stats.kstest(scaled, "norm").pvalue > 0.01


def test_noise_on_m_leaves_points_and_poles_alone():
    clean, noisy, other = (
        free(points="1, 2, i", noise=n, seed=s) for n, s in [(0, 0), ("1e-3", 0), ("1e-3", 1)]
    )
    assert [sample.z for sample in noisy.samples] == [sample.z for sample in clean.samples]
    assert noisy.samples[0].weyl is None
    real, lifted = (approximately(noisy.samples[k].weyl - clean.samples[k].weyl) for k in (1, 2))
    assert real.imag == 0 and all(0 < abs(part) < 5e-3 for part in (real.real, lifted.real, lifted.imag))
    assert other != noisy

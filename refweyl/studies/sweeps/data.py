"""The data of one run: made by the direct solver, then spoilt by seeded noise."""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from refweyl.direct.sampling import sample, two_spectra
from refweyl.expressions.evaluate import approximately
from refweyl.expressions.expression import IMAGINARY_UNIT
from refweyl.jobs.draws import Draws, Noise, hypotenuse
from refweyl.model.data import Sample, WeylData
from refweyl.reductions import sample_varying_h
from refweyl.studies import planning
from refweyl.studies.sweeps.settings import DESIGNED, FIRST_EIGENVALUES, TWO_SPECTRA, Design, Run


def data_for(run: Run) -> WeylData:
    """The data that the run gives to `recover`, with their true uncertainties."""
    design = (
        _designed(run.design, run.noise.absolute, run.left_known)
        if run.design.kind == DESIGNED
        else run.design
    )
    data = _clean(design)
    if run.left_known and not data.left_is_nominal:
        data = replace(data, left=design.problem.left)
    if run.noise == Noise():
        return data
    spectral = design.kind in (TWO_SPECTRA, FIRST_EIGENVALUES)
    samples = (
        _noisy(one, spectral, run.noise, Draws(run.seed, place)) for place, one in enumerate(data.samples)
    )
    return replace(data, samples=tuple(samples), accuracy=f"{data.accuracy}, and added noise")


@lru_cache(maxsize=64)
def _designed(design: Design, noise: Fraction, left_known: bool) -> Design:
    """With the best points for the problem itself, at its noise or else at its digits."""
    found = planning.design(
        design.problem,
        design.count,
        data_digits=None if noise else design.digits,
        noise=noise or None,
        left_known=left_known,
    )
    return replace(design, values=found.points)


@lru_cache(maxsize=64)
def _clean(design: Design) -> WeylData:
    problem, digits = design.problem, design.digits
    if design.kind == TWO_SPECTRA:
        return two_spectra(problem, design.count, digits=digits)
    if design.kind == FIRST_EIGENVALUES:
        return sample_varying_h(problem, {h: [0] for h in design.values}, digits=digits)
    return sample(problem, design.values, digits=digits)


def _noisy(clean: Sample, spectral: bool, noise: Noise, draws: Draws) -> Sample:
    """Noise goes on what is measured: the eigenvalue, or else the value of M."""
    measured = clean.z if spectral else clean.weyl
    if measured is None:
        return clean
    size = approximately(measured)
    deviation = noise.deviation(*(Fraction(f"{part:.12e}") for part in (size.real, size.imag)))
    measured += deviation * draws.normal()
    if spectral:
        return replace(clean, z=measured, sigma_z=hypotenuse(clean.sigma_z, deviation))
    if clean.z.mentions("i"):
        measured += deviation * draws.normal() * IMAGINARY_UNIT
    return replace(clean, weyl=measured, sigma_weyl=hypotenuse(clean.sigma_weyl, deviation))

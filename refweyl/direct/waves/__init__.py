"""Normalised eigenfunctions as piecewise polynomials, which are cheap to evaluate and to integrate.

Every step carries a bound on what it leaves out. So the same code gives proofs on python-flint's balls, and
estimates on mpmath's numbers. docs/proofs.md states the lemmas. In the order of reading:

    numbers      The two kinds of number, and the stretches on which each formula is a polynomial
    bases        Two solutions on a stretch, by their Taylor series                          Lemma 19
    ends         An eigenfunction between an end and its cut-off                             Lemmas 21 and 22
    wave         The solutions from both ends, joined; and its values                        Lemma 20
    integrals    ∫ f·y·z, over the stretches and the tails
    layout       The cut-offs and the stretches that several states share

`direct.solving` raises the precision, and `direct.normalised` has the public functions.
"""

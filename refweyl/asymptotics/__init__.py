"""Proved bounds on a formula: over an interval, and over a whole tail toward a point or toward infinity.

They rest on mpmath's directed rounding alone, so the solver has them on both back ends, and the verifier may
trust them. docs/proofs.md states them as Lemma 13. In the order of reading:

    intervals    Real intervals, whose ends may be infinite
    enclosing    A formula in any arithmetic of enclosures, with its undecided branches joined
    constants    Coefficients that are held exactly, so that π - π and √2·√2 - 2 are 0
    monomials    Products of powers, logarithms and exponentials, ordered by their growth
    germs        A formula on a tail, as a short sum of coefficients times monomials
"""

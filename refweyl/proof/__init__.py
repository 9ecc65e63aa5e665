"""The verifier: proved enclosures for the direct problem, in python-flint's ball arithmetic.

It trusts the exact problem and nothing that the solver says. Whatever it is handed, whether a break point, a
polynomial or an eigenvalue, is a guess: a wrong one gives a wide ball or a refusal, and never a false one.
docs/proofs.md states the lemmas, by the numbers that the docstrings use. In the order of reading:

    balls               Bounds, and the ways to fail
    formulas, boxes     The value of a formula on a ball, a complex box or a power series
    branches            Which formula q has on an interval                              Lemma 1
    cells               q on a cell, as a polynomial and a remainder                    Lemma 2
    slivers             ∫|q| around a break point, or beside an end                     Lemma 3
    liouville           A cell with p and w, as one without them                        Lemma 11
    cover               The interval as cells and slivers
    stretches           Several formulas on the same cells, for eigenfunctions
    powers, kernel      Approximate solutions on a cell, with their defects             Lemmas 4 and 5
    steps               The transfer matrix of a cell or a sliver, and Prüfer's angle   Lemmas 6 to 8
    ends                The state from which each end starts its solution, as balls     Lemmas 14 to 16
    mesh                All the steps, between the ends or their cut-offs
    verifier            Solutions, Δ, and the number of eigenvalues below λ             Lemmas 9, 12 and 18
    quantities          Eigenvalues, norming constants, M and m                         Theorem, Lemma 10
    recovery            How far from an answer a problem with the same data can be      Lemmas 23 to 30
"""

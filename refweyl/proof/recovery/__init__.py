"""Proofs about the inverse problem: how near to an answer every problem with the same data must be.

The answer is only a guess here, as everything is that the verifier is handed. docs/proved-recovery.md states
the lemmas. In the order of reading:

    data          The data as balls, and the check that a problem meets them
    tangents      Δ⁰ and Δ near a datum: their size, and their linear part                Lemmas 23 and 24
    linear        All solutions of linear equations whose coefficients are balls          Lemma 25
    ellipse       A Chebyshev series on a Bernstein ellipse                               Lemma 26
    cauchy_data   Steps 1 and 2: the kernel at the data's end, from the class and the data   Lemmas 27 and 28
    goursat       Step 3: from there to q                                                 Lemmas 29 and 30
    above         The theorem for analytic q
    parameters    The theorem for a model
"""

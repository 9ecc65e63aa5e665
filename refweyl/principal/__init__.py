"""What is proved of the solutions on a tail: the stretch from some place to an end of the interval.

The solver places its cut-offs by these bounds, and the verifier takes its starting states from them. They
rest on `refweyl.asymptotics` alone, and no sample enters them. In the order of reading:

    barrier      From where on a tail no level below λ can hide                    Lemmas 14 and 15
    frobenius    The solutions near an end at which λ plays no part in the limit   Lemma 16
    tail         The kind of an end, its continuous spectrum, and a cut-off        Lemma 17
    integrals    What a tail adds to the integral of a formula and two solutions   Lemmas 21 and 22
    products     A long product of enclosed matrices
"""

"""Problems that are not self-adjoint: the zeros of Δ in a box of the complex plane, and M at a point.

Sturm's count is gone, so the argument principle counts. docs/complex.md has the lemmas. All of it runs on the
numbers of `direct.waves`, and so gives proofs on balls, and estimates on mpmath. In the order of reading:

    boxes           Rectangles with exact corners
    taylor_models   A function of λ on a box, as a polynomial and a bound on the rest
    conditions      An end whose condition depends on λ
    tails           Where the path turns off the real axis and is cut off, and what takes the rest's place
    paths           The path from end to end, and its transfer matrix
    characteristic  Δ on a box, and the condition number of a zero
    zeros           Counting and enclosing the zeros
    indices         A box that holds all eigenvalues up to some real part
    driver          Raising the precision
    search          The zeros in a box of any size
    spectrum        Eigenvalues
    values          Δ, M and m
"""

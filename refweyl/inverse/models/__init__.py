"""What q may look like. A model says that, and leaves the data, the loop and the selection to others.

    smooth         q has no breaks. It is a random sum of functions, under each of the `priors`.
    pieces         Polynomials between break points, in one `layout`
    exact_pieces   The same at the working precision, for polishing
    formula        The user's own formulas for q, p and w, with named parameters

To add a model that is linear in its parameters, make a `priors.Prior` of its functions and the standard
deviations of their coefficients, and yield it from `Priors._general`. It is then fitted, ranked by its
evidence, and counted in the band. A model that is not linear is a `Family`, and `formula` fits it.
"""

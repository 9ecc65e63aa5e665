"""What q may look like. A model says that, and leaves the data, the loop and the selection to others.

    smooth         q has no breaks. It is a random sum of functions, under each of the `priors`.
    pieces         Polynomials between break points, in one `layout`
    exact_pieces   The same at the working precision, for polishing
    poles          A polynomial plus pairs of poles. It is a layout too, and shares the fit of the pieces.
    expansion      An answer without breaks at the working precision
    formula        The user's own formulas for q, p and w, with named parameters

To add a model that is linear in its parameters, yield a `priors.Prior` from `Priors._general`. Its `Basis`
has its functions of x in [0, π], without the constant, and the length of a Chebyshev series that resolves
them. Its deviations are those of their coefficients, up to one amplitude. It is then fitted in float64,
ranked by its evidence, and counted in the band.
"""

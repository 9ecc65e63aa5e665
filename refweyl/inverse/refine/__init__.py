"""Fits with the direct solver: the check of an answer against its data, and its refinement.

The search is in float64, on [0, π]:

    rows, linearise    The data as real rows, and their derivatives in q, h and H
    shooting, cells    The direct problem for a `trial`
    gauss_newton       The iteration that every model shares
    observations       The linear problem that it poses at each step
    smooth             A q without breaks, under the `priors`
    pieces             Polynomial pieces of one `layout`, and the `search` for the layout
    starts             Where the iteration starts, and with which `indices` of the eigenvalues
    selection          Outliers, and the choice of a model by its evidence
    band               The error, from all the models that remain

What it finds is then confirmed at the working precision, by `refweyl.direct`:

    distances, check   The misfit, the change in q that it implies, and its likely cause (`causes`)
    polish             More steps, with exact residuals, for `exact_pieces` and for the user's `formula`

A model with p and w has no float64 stage.
`general_fit` shares the least squares of `parameters` with `formula`.
"""

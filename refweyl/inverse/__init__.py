"""The inverse problem. `refweyl.recover` and `refweyl.steps` are its public interface.

`recover` checks its `options`, and makes an `assessment` of the points. It then runs the paper's series:

    steps          The paper's mathematics
    choices        The heuristics that decide what the paper leaves open
    methods        The two ways from a fitted series to a `candidate` answer

That answer is the start, and one of the candidates, of the refinement. It works in the `units` of [0, π]:

    rows           The data as real numbers, each of which a `trial` problem predicts
    forward        The forward map: residuals and their kernels, on either engine of `refweyl.direct.engine`
    observations   The linear problem for q, with its mean and the ends eliminated
    least_squares  The linear problem for the parameters of a formula
    fit            The one damped iteration
    models         What q may look like: smooth, in pieces, or the user's formula
    search         Starts, indices and break points
    selection      Outliers, and the choice of a model by its evidence
    band           The error, from all the models that remain
    check          The misfit at the working precision, polishing, and the `causes` of a misfit in words
    verified       The choice between the series' answer and the refined one

Diagnoses and designs use all this through `interface`.
"""

"""The inverse problem. `refweyl.recover` and `refweyl.steps` are its public interface.

With the user's own model, `recover` goes straight to `verified.by_formula`. Otherwise it checks its
`options`, makes an `assessment` of the points, and runs the paper's series:

    steps          The paper's mathematics
    choices        The heuristics that decide what the paper leaves open
    methods        The two ways from a fitted series to a `candidate` answer

That answer is the start, and one of the candidates, of the refinement, which `verified.refined` drives. It
works in the `units` of [0, π]:

    rows           The data as real numbers, each of which a `trial` problem predicts
    resolving      An exact problem as such a trial
    forward        The forward map: residuals and their kernels, on either engine of `refweyl.direct.engine`
    observations   The linear problem for q, with its mean and the ends eliminated
    least_squares  The linear problem for the parameters of a formula
    fit            The one damped iteration
    models         What q may look like: smooth, in pieces, or the user's formula
    search         Starts, indices and break points
    selection      Outliers, and the choice of a model by its evidence
    band           The error, from all the models that remain
    check          The misfit at the working precision, polishing, and the `causes` of a misfit in words

Diagnoses and designs use all this through `interface`.
"""

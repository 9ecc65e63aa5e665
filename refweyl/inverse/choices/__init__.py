"""What the paper leaves to its user, and how refweyl decides it. The constants here are empirical.

    shift        The zero of energy at which the fit is made
    verdict      Whether the points determine the problem, from the `visibility` and their `lattice`
    precision    The working precision of the fit
    weights      The weights of its rows
    terms        The number of terms, among the `nested_fits`
    sizes        The tolerance, equations and nodes of the exact kernel
    paper_rules  The paper's own sizes, and its rule for the number of terms
    error        The error estimate, and `warnings` what it can't express

`fitting` makes the three choices of the fit. `grid` and `response` are the float64 picture of q that guides
them.
"""

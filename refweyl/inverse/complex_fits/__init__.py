"""A smooth complex q with complex h and H. The stages are those of a real recovery without breaks.

Nothing in the paper's steps needs a real q. But each sample is now one complex equation in complex unknowns,
and no eigenvalue has an index. So the refinement takes the series' own conditions aΔ + bΔ⁰ = 0 as its rows.

    forward    A problem on [0, π], and its residuals with their derivatives
    series     The paper's series, which gives the start
    priors     The fit under Gaussian priors, in float64
    expansion  One Chebyshev series at the working precision, for data with more digits
    recover    The whole
"""

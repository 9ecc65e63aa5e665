"""The fits are not convex, and some of their choices are discrete. These modules try the alternatives.

starts     Where a smooth fit starts
indices    Which eigenvalue each real value of M stands for
breaks     How many pieces there are, and of which degrees
guesses    Where the fit of a formula starts
"""

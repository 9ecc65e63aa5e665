"""The fits are not convex, and some of their choices are discrete. These modules try the alternatives.

starts     Where a smooth fit starts
indices    Which eigenvalue each real value of M stands for
hidden     Starts with a state far from the data's end, or with a high wall
breaks     How many pieces or poles there are, and of which degrees
guesses    Where the fit of a formula starts
"""

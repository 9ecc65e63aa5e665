"""The solver's side of a proof: it makes the guesses that `refweyl.proof` checks, and raises the precision.

Nothing here has to be trusted but `bounds.bound`, which turns a ball into a result. It needs python-flint.
"""

"""The solver's side of a proof: it makes the guesses that `refweyl.proof` checks, and raises the precision.

No number here has to be trusted, only the wiring: which quantity is asked for, and how `bounds.bound` turns
its ball into a result. It needs python-flint.
"""

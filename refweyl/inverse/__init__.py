"""The inverse problem. `refweyl.recover` and `refweyl.steps` are its public interface.

`steps` holds the paper's mathematics, and `choices` the heuristics that decide what the paper leaves open.
`recover` joins them: it checks the `options`, makes its `assessment` of the points, runs one of the
`methods`, and returns to the user's `units`.
"""

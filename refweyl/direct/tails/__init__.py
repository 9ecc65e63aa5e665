"""Ends that are not regular: singular, infinite, or weakly regular.

The mesh grows toward such an end, as far as each λ needs. In the order of reading:

    survey      What the equation does far out: oscillation, a continuous spectrum, distant wells
    last_step   The last stretch, in the logarithm of the distance
    tail        The cells toward one end, and where they may stop
    anchor      Where the tails start
    layout      Both tails, and the mesh between them
"""

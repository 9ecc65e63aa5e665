"""Problems with an end that is not regular: singular, infinite, or weakly regular.

The mesh grows from an anchor toward each end, as far as each λ needs. `refweyl.principal` proves where it may
stop. In the order of reading:

    anchor         Where the tails start
    series_step    The last stretch toward an end that has a series
    tail           The cells toward one end, and their cut-off
    layout         Both tails, and the mesh between them
"""

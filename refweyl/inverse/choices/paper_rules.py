"""The choices that Kravchenko and Torba state with their numerical examples: the sizes, and `terms`."""

from refweyl.inverse.choices.nested_fits import NestedFits
from refweyl.inverse.steps.paper_method import PaperSizes
from refweyl.numerics.numbers import Scalar

PAPER_SIZES = PaperSizes(equations=8, nodes=101, spline=5, eigenvalues=10_000)
"""The paper names no degree of the spline. With 5 its printed errors are reproduced."""

# These four are the paper's own figures, in its rule for the number of terms.
_MANY_POINTS = 30
_LEAST_TERMS = 10
_LEAST_TERMS_OF_MANY = 20
_LARGEST_CONDITION = 1000


def columns_by_rule(nested: NestedFits) -> int:
    """The paper's rule: 10 terms, or 20 from 30 points on, and more up to a condition number of 1000."""
    system, rank = nested.system, nested.fits.rank
    terms = _LEAST_TERMS if len(system.conditions) < _MANY_POINTS else _LEAST_TERMS_OF_MANY
    columns = min(terms + system.extra_columns, rank)
    while columns < rank and nested.ar.at_most(condition_number(nested, columns + 1), _LARGEST_CONDITION):
        columns += 1
    return columns


def condition_number(nested: NestedFits, columns: int) -> Scalar:
    """That of the weighted system in the paper's unknowns ω, ω₂ and ξ_n = h_n √(2π/(2n + 1))."""
    ar, extra = nested.ar, nested.system.extra_columns
    orders = range(-extra, columns - extra)
    scales = [ar.call("sqrt", (2 * n + 1) / (2 * ar.pi)) if n >= 0 else ar.one for n in orders]
    largest, smallest = nested.fits.extreme_singular_values(columns, scales)
    return ar.plain(largest / smallest)

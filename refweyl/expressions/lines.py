"""Formulas that are written as straight lines, whose zeros need no search."""

from fractions import Fraction

from refweyl.expressions.expression import Expression, X


def is_shifted_x(formula: Expression) -> bool:
    """Whether the formula is x - c, as between the rows of a table."""
    return formula.operator == "+" and formula.operands[:-1] == (X,) and bool(formula.operands[-1].rational)


def as_line(formula: Expression) -> tuple[Fraction, Fraction] | None:
    """(slope, offset), if the formula is written as slope·x + offset."""
    if formula.rational is not None:
        return Fraction(0), formula.rational
    if formula.operator not in ("+", "*"):
        return (Fraction(1), Fraction(0)) if formula == X else None
    slope, offset = Fraction(0), Fraction(formula.operator == "*")
    for line in map(as_line, formula.operands):
        if line is None or (formula.operator == "*" and slope and line[0]):
            return None
        if formula.operator == "+":
            slope, offset = slope + line[0], offset + line[1]
        else:
            slope, offset = slope * line[1] + offset * line[0], offset * line[1]
    return slope, offset

"""Exact formulas: the tree, its parser, its values, derivative, Taylor series, discs and break points."""

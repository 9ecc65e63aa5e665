"""Exact, frozen descriptions: expressions, problems and data."""

"""Precision, the two arithmetics, and numerical tools that know nothing of Sturm-Liouville problems."""

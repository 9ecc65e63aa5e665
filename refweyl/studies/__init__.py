"""Experiments with the method: the paper's own, the diagnosis of a point set, and sweeps over settings."""

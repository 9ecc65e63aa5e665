"""Reference datasets: seeded families of problems with their spectra and Weyl values, from a TOML file."""

from refweyl.datasets.generation import Dataset, generate

__all__ = ["Dataset", "generate"]

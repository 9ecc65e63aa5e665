"""Reference datasets: seeded families of problems with their spectra and Weyl values, from a TOML file."""

from refweyl.datasets.flat import write_table
from refweyl.datasets.generation import Dataset, generate

__all__ = ["Dataset", "generate", "write_table"]

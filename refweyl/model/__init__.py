"""Problems, ends, data and results: exact and frozen."""

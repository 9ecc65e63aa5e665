"""The figures that the commands save. Each function takes results and a path."""

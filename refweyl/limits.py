"""Sizes beyond which refweyl refuses at once. Each is far above real use."""

from refweyl.errors import BadInput

MIN_DIGITS = 15
MAX_DIGITS = 1000
MAX_DATA_DIGITS = 2000
MAX_ROWS = 100_000
MAX_FILE_BYTES = 64 * 2**20
MAX_TERMS = 1000
MAX_EQUATIONS = 500
MIN_NODES = 4
MAX_NODES = 5000
SPLINE_DEGREES = 3, 21
MAX_PARAMETERS = 50
MAX_GUESS = 10**100
MAX_SUMMED_EIGENVALUES = 1_000_000
MAX_INDEX = 10**9
MAX_ORDER = 1_000_000
MAX_CELLS = 20_000
MAX_EXPRESSION_LENGTH = 100_000
MAX_EXPRESSION_DEPTH = 60
MAX_EXPONENT = 10_000
MAX_SERIES_ORDER = 30
MAX_WORKERS = 1024
MAX_RECIPE_BYTES = 1_000_000
MAX_PROBLEMS = 1_000_000
MAX_SHARD_VALUES = 20_000_000
MAX_FAMILY_SIZE = 50
MAX_STUDY_RUNS = 100_000
MAX_DESIGNED_POINTS = 150
MAX_DIAGNOSED_ROWS = 5000
MAX_DIAGNOSED_TERMS = 200


def require_count(name: str, value: int, least: int, most: int) -> int:
    """Return `value`, which must be a whole number from `least` to `most`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        is_long = isinstance(value, int) and abs(value) >= 10**40  # Python refuses to print the longest.
        shown = "one of more than 40 digits" if is_long else repr(value)
        raise BadInput(f"{name} must be a whole number from {least} to {most}, not {shown}")
    return int(value)


def require_digits(digits: int) -> int:
    """Return `digits`, which must be an accuracy that refweyl offers."""
    return require_count("digits", digits, MIN_DIGITS, MAX_DIGITS)

"""What refweyl raises. Each message names the cause and the remedy."""


class RefweylError(Exception):
    """The base of every error that refweyl raises on purpose."""


class BadInput(RefweylError, ValueError):
    """The input is malformed, contradictory or beyond a stated limit. Commands exit with 2."""


class DigitsNotReached(RefweylError, ArithmeticError):
    """The digits asked for are out of reach. Commands exit with 3."""


class Undetermined(RefweylError):
    """The data don't determine the answer. Commands exit with 3."""

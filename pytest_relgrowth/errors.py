"""The one exception that the package raises on purpose."""


class RelgrowthError(ValueError):
    """Bad input. The message names the cause and the remedy, and is shown with no traceback."""

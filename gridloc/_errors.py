"""The one exception and the one warning that gridloc raises on purpose."""

import warnings


class InputError(ValueError):
    """A file or setting cannot be used. The message names it and gives the cause."""


class GridlocWarning(UserWarning):
    """The run goes on, but its user should know something about the input."""


def warn(message: str) -> None:
    warnings.warn(message, GridlocWarning, stacklevel=3)

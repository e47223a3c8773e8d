"""The errors that blame the user's input. Any other exception is a fault of ours.

Each is also the built-in exception that Python would raise in its place.
"""


class UserError(Exception):
    """The message names the cause, so the command shows it without a traceback."""


class InputError(UserError, ValueError):
    """A value or a file cannot be used."""


class DivergenceError(InputError, FloatingPointError):
    """A plant's numbers have run away, under its options and the actions that it got."""


class InputTypeError(UserError, TypeError):
    """A value has the wrong type, or a keyword is unknown."""


class MissingExtraError(UserError, ModuleNotFoundError):
    """An optional package is not installed."""

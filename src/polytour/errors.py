"""The errors that a user's input can cause."""


class InputError(ValueError):
    """Bad input. The message names the argument, the place and the cause."""


class InvalidResult(InputError):
    """A result that does not hold up against its instance."""

"""The error that every layer raises, the file system's included."""


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""

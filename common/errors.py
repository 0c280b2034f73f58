"""The two ways in which polarcoord fails. Their messages are written for the user."""


class InputError(ValueError):
    """A file, an option or an argument is wrong. The command line exits with status 2."""


class RunError(RuntimeError):
    """The work could not be finished. The command line exits with status 1."""

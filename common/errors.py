"""The two ways in which polarcoord fails. Their messages are written for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, an option or an argument is wrong. The command line exits with status 2."""


class RunError(RuntimeError):
    """The work could not be finished. The command line exits with status 1."""


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put the file or the place before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None

"""The two ways in which polarcoord fails. Their messages are written for the user."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, an option or an argument is wrong. The command line exits with status 2.

    >>> import polarcoord
    >>> try:
    ...     polarcoord.load_channel("bsc:1.5")
    ... except polarcoord.InputError as error:
    ...     print(error)
    'bsc:1.5': a probability lies from 0 to 1, and 1.5 does not
    """


class RunError(RuntimeError):
    """The work could not be finished. The command line exits with status 1.

    The input was good, but a worker, a scheduler, a broker or a role was lost. A run that misses
    its target is no error: read `Result.coordinated`.
    """


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put the file or the place before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None

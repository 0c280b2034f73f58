"""The version of polarcoord, which results and sweep rows record."""

from functools import cache

UNRECORDED = "0.1.0"  # the only version whose files do not name it


@cache
def this_version() -> str:
    """Return the installed version."""
    from importlib.metadata import version  # slow to import, and no role needs it

    return version("polarcoord")

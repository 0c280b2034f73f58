"""Saved results, from Python."""

from pathlib import Path

from polarcoord.report.result import Result
from polarcoord.report.store import load_outcome
from polarcoord.report.stream import StreamResult


def load_result(folder: str | Path) -> Result | StreamResult:
    """Return the result that `run`, `simulate` or `stream` saved, by this or an earlier version.

    `folder` is the command's `--out`. A run gives a `Result`. A live stream gives a `StreamResult`,
    which has the same figures but no trace. A folder with no finished result, or with a damaged
    file, raises `InputError`.

    >>> import tempfile, polarcoord
    >>> from polarcoord.report.store import save_result
    >>> with tempfile.TemporaryDirectory() as folder:  # as `polarcoord simulate --out` fills it
    ...     save_result(polarcoord.simulate("lanes", seed=1), Path(folder), "")
    ...     result = polarcoord.load_result(folder)
    >>> result.seed, result.coordinated
    (1, True)
    """
    return load_outcome(folder)[0]

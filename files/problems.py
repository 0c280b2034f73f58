"""Problems from files and from the package."""

from pathlib import Path

from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.problem import PROBLEM_KEYS, Problem
from polarcoord.common.values import known_keys
from polarcoord.files.bundle import Bundle
from polarcoord.files.channels import with_channel_loaded
from polarcoord.files.documents import read_document

PROBLEMS = Bundle(Path(__file__).parent / "worked", "worked problem")


def load_problem(name_or_path: str | Path) -> Problem:
    """Return the problem in a TOML, YAML or JSON file, or the worked problem of that name.

    A problem is a source, a channel and a goal, with U still to be found. `solve` takes it.

    Args:
        name_or_path: A file, or one of the names that `polarcoord solve` lists.

    Raises:
        InputError: The file cannot be read, is a scenario, or has a bad key or table.

    Example:
        >>> import polarcoord
        >>> problem = polarcoord.load_problem("erasure")
        >>> problem.goal, problem.with_source([0.75, 0.25]).p_s.tolist()
        ('distortion', [0.75, 0.25])
    """
    path = PROBLEMS.locate(name_or_path)
    document = read_document(path)
    with naming(name_or_path):
        if any(key.strip().lower() == "p_u_given_s" for key in document):
            raise InputError(
                "this is a scenario, with its U already in p_u_given_s; `polarcoord run` takes it"
            )
        return read_problem(document, str(name_or_path), Path(path).parent)


def read_problem(document: object, name: str = "", folder: Path = Path()) -> Problem:
    """Return the problem that has these keys and values. A channel file is sought in `folder`."""
    return Problem(**with_channel_loaded(known_keys(document, (), PROBLEM_KEYS), folder), name=name)

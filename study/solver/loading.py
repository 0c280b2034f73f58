"""Problems from files and from the package."""

from pathlib import Path

from polarcoord.common.errors import InputError, naming
from polarcoord.common.values import known_keys
from polarcoord.files.bundle import Bundle
from polarcoord.files.documents import read_document
from polarcoord.study.solver.problem import GOALS, Problem

PROBLEMS = Bundle(Path(__file__).parent / "bundled", "worked problem")
_REQUIRED = ("p_s", "p_y_given_x")
_OPTIONAL = (*GOALS, "cost", "max_cost", "u_size", "margin", "title", "labels")


def load_problem(name_or_path: str | Path) -> Problem:
    """Return the problem in a TOML, YAML or JSON file, or the bundled one of that name."""
    document = read_document(PROBLEMS.locate(name_or_path))
    with naming(name_or_path):
        if any(key.strip().lower() == "p_u_given_s" for key in document):
            raise InputError(
                "this is a scenario, with its U already in p_u_given_s; `polarcoord run` takes it"
            )
        return read_problem(document, str(name_or_path))


def read_problem(document: object, name: str = "") -> Problem:
    """Return the problem that has these keys and values."""
    return Problem(**known_keys(document, _REQUIRED, _OPTIONAL), name=name)

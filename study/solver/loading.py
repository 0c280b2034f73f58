"""Problems from files and from the package."""

from pathlib import Path

from polarcoord.common.errors import InputError
from polarcoord.common.files.documents import locate, read_document
from polarcoord.common.files.text import naming
from polarcoord.common.files.values import known_keys, suggestion
from polarcoord.study.solver.problem import GOALS, Problem

BUNDLED = Path(__file__).parent / "bundled"
_REQUIRED = ("p_s", "p_y_given_x")
_OPTIONAL = (*GOALS, "cost", "max_cost", "u_size", "margin", "title", "labels")


def bundled_problems() -> dict[str, Path]:
    """Return the files of the worked problems that ship with the package, by name."""
    return {path.stem: path for path in sorted(BUNDLED.glob("*.toml"))}


def bundled_text(name: str) -> str:
    """Return a worked problem's file, comments and all."""
    files = bundled_problems()
    if name.lower() not in files:
        names = ", ".join(files)
        raise InputError(
            f"{name}: there is no such worked problem ({names}){suggestion(name, files)}"
        )
    return files[name.lower()].read_text(encoding="utf-8")


def load_problem(name_or_path: str | Path) -> Problem:
    """Return the problem in a TOML, YAML or JSON file, or the bundled one of that name."""
    document = read_document(locate(name_or_path, BUNDLED, "problem"))
    with naming(name_or_path):
        if any(key.strip().lower() == "p_u_given_s" for key in document):
            raise InputError(
                "this is a scenario, with its U already in p_u_given_s; `polarcoord run` takes it"
            )
        return read_problem(document, str(name_or_path))


def read_problem(document: object, name: str = "") -> Problem:
    """Return the problem that has these keys and values."""
    return Problem(**known_keys(document, _REQUIRED, _OPTIONAL), name=name)

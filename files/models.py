"""Scenarios and problems, from files or by name from the package, and a scenario back to text."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.problem import GOALS, PROBLEM_KEYS, Problem
from polarcoord.common.model.scenario import OPTIONAL_KEYS, REQUIRED_KEYS, Scenario
from polarcoord.common.paths import user_path
from polarcoord.common.values import known_keys, suggestion
from polarcoord.files.channels import with_channel_loaded
from polarcoord.files.documents import dump_document, format_of, read_document


class Bundle(NamedTuple):
    folder: Path
    kind: str  # what one of its files is called in a message

    def files(self) -> dict[str, Path]:
        """Return the files by name."""
        return {path.stem: path for path in sorted(self.folder.glob("*.toml"))}

    def text(self, name: str) -> str:
        """Return a file as it stands, comments and all."""
        if name.lower() not in self.files():
            raise InputError(f"{name}: there is {self._none_called(name)}")
        return self.files()[name.lower()].read_text(encoding="utf-8")

    def locate(self, name_or_path: str | Path) -> str | Path:
        """Return the user's file of that name, or else the bundled one."""
        name = str(name_or_path)
        exists = os.path.lexists(user_path(name))
        # The folder of an earlier run may well be called after its scenario.
        if name.lower() in self.files() and (not exists or Path(name).is_dir()):
            return self.files()[name.lower()]
        if not exists:
            raise InputError(f"{name}: there is no such file, and {self._none_called(name)}")
        return name

    def _none_called(self, name: str) -> str:
        names = list(self.files())
        return f"no such {self.kind} ({', '.join(names)}){suggestion(name, names)}"


SCENARIOS = Bundle(Path(__file__).parent / "bundled", "bundled scenario")


def load_scenario(name_or_path: str | Path) -> Scenario:
    """Return the scenario in a TOML, YAML or JSON file, or the bundled one of that name.

    `polarcoord scenarios` lists the bundled names. A file that cannot be read, or holds no valid
    scenario, raises `InputError` with the cause.

    >>> load_scenario("lanes").labels.s
    ('left', 'either', 'right')
    """
    path = SCENARIOS.locate(name_or_path)
    document = read_document(path)
    with naming(name_or_path):
        keys = {key.strip().lower() for key in document}
        if keys & set(GOALS) and not keys & {"p_u_given_s", "p_x_given_us"}:
            raise InputError(
                "this is a problem, with no p_u_given_s; "
                "`polarcoord solve PROBLEM --out FILE` makes a scenario of it"
            )
        entries = known_keys(document, REQUIRED_KEYS, OPTIONAL_KEYS)
        return Scenario(**with_channel_loaded(entries, Path(path).parent), name=str(name_or_path))


def dump_scenario(scenario: Scenario, suffix: str = ".toml") -> str:
    """Return the text of a file with this suffix that loads as exactly this scenario."""
    if not (kind := format_of(suffix.removeprefix("."))):
        raise InputError(f"a scenario file's name ends in .toml, .yaml or .json, not {suffix!r}")
    return dump_document(scenario.to_document(), kind)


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


Subject = Scenario | Problem
Named = Subject | Mapping[str, object] | str | Path  # a subject, a file's keys, a name or a path


def load_subject(named: Named) -> Subject:
    """Return the scenario or the problem. A file with a goal and no U holds a problem."""
    if isinstance(named, Subject):
        return named
    if isinstance(named, Mapping):
        return read_problem(named) if _is_problem(named) else Scenario.from_dict(named)
    if not isinstance(named, str | Path):
        raise InputError(
            f"give a scenario, a problem, a name or a path, not {type(named).__name__}"
        )
    name, names = str(named), [*SCENARIOS.files(), *PROBLEMS.files()]
    if name.lower() not in names and not os.path.lexists(user_path(name)):
        raise InputError(
            f"{name}: there is no such file, and no such bundled scenario or worked problem "
            f"({', '.join(names)}){suggestion(name, names)}"
        )
    bundle = PROBLEMS if name.lower() in PROBLEMS.files() else SCENARIOS
    is_problem = _is_problem(read_document(bundle.locate(name)))
    return load_problem(named) if is_problem else load_scenario(named)


def _is_problem(document: Mapping[str, object]) -> bool:
    keys = {str(key).strip().lower() for key in document}
    return bool(keys & set(GOALS)) and not keys & {"p_u_given_s", "p_x_given_us"}

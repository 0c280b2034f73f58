"""Scenarios from files and from the package, and back to text."""

from pathlib import Path

from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.problem import GOALS
from polarcoord.common.model.scenario import OPTIONAL_KEYS, REQUIRED_KEYS, Scenario
from polarcoord.common.values import known_keys
from polarcoord.files.bundle import Bundle
from polarcoord.files.channels import with_channel_loaded
from polarcoord.files.documents import dump_document, format_of, read_document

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

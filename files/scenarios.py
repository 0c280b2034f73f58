"""Scenarios from files and from the package, and back to text."""

import json
from pathlib import Path
from typing import Any

from polarcoord.common.errors import InputError, naming
from polarcoord.common.scenario.model import LAWS, OPTIONAL_KEYS, Scenario
from polarcoord.common.values import known_keys
from polarcoord.files.bundle import Bundle
from polarcoord.files.documents import format_of, read_document

SCENARIOS = Bundle(Path(__file__).parent / "bundled", "bundled scenario")


def load_scenario(name_or_path: str | Path) -> Scenario:
    """Return the scenario in a TOML, YAML or JSON file, or the bundled one of that name."""
    document = read_document(SCENARIOS.locate(name_or_path))
    with naming(name_or_path):
        keys = {key.strip().lower() for key in document}
        if keys & {"target", "payoff", "distortion"} and not keys & {"p_u_given_s", "p_x_given_us"}:
            raise InputError(
                "this is a problem, with no p_u_given_s; "
                "`polarcoord solve PROBLEM --out FILE` makes a scenario of it"
            )
        return Scenario(**known_keys(document, LAWS, OPTIONAL_KEYS), name=str(name_or_path))


def dump_scenario(scenario: Scenario, suffix: str = ".toml") -> str:
    """Return the text of a file with this suffix that loads as exactly this scenario."""
    document = scenario.to_document()
    kind = format_of(suffix.removeprefix("."))
    if kind == "JSON":
        entries = ",\n".join(f'"{key}": {_literal(value)}' for key, value in document.items())
        return "{\n" + _indented(entries) + "\n}\n"
    if kind == "YAML":
        # The closing bracket too must be indented, to stay inside its key.
        return "".join(f"{key}: {_indented(_literal(v)).lstrip()}\n" for key, v in document.items())
    if kind == "TOML":
        labels = document.pop("labels", {})
        return _assignments(document) + ("\n[labels]\n" + _assignments(labels) if labels else "")
    raise InputError(f"a scenario file's name ends in .toml, .yaml or .json, not {suffix!r}")


def _assignments(entries: dict[str, Any]) -> str:
    return "".join(f"{key} = {_literal(value)}\n" for key, value in entries.items())


def _literal(value: object) -> str:
    """Write a value in JSON, whose lists, strings and numbers are also TOML and YAML."""
    line = json.dumps(value, ensure_ascii=False)
    if len(line) > 72 and isinstance(value, list) and isinstance(value[0], list):
        return "[\n" + _indented(",\n".join(map(_literal, value))) + "\n]"
    return line


def _indented(text: str) -> str:
    return "  " + text.replace("\n", "\n  ")

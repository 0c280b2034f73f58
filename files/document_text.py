"""Documents as TOML, YAML or JSON text, with a table's rows kept readable."""

import json
from typing import Any


def dump_document(document: dict[str, Any], kind: str) -> str:
    """Return the text of a document in "TOML", "YAML" or "JSON"."""
    if kind == "JSON":
        return _object(document) + "\n"
    if kind == "YAML":
        # The closing bracket too must be indented, to stay inside its key.
        return "".join(f"{key}: {_indented(_literal(v)).lstrip()}\n" for key, v in document.items())
    return _section(document, "")


def _section(entries: dict[str, Any], prefix: str) -> str:
    inner = {key: value for key, value in entries.items() if isinstance(value, dict)}
    lines = [f"{key} = {_literal(value)}\n" for key, value in entries.items() if key not in inner]
    lines += [f"\n[{prefix}{key}]\n{_section(v, f'{prefix}{key}.')}" for key, v in inner.items()]
    return "".join(lines)


def _object(entries: dict[str, Any]) -> str:
    lines = ",\n".join(f'"{key}": {_literal(value)}' for key, value in entries.items())
    return "{\n" + _indented(lines) + "\n}"


def _literal(value: object) -> str:
    """Write a value in JSON, whose lists, strings and numbers are also TOML and YAML."""
    line = json.dumps(value, ensure_ascii=False)
    if len(line) > 72 and isinstance(value, dict):
        return _object(value)
    if len(line) > 72 and isinstance(value, list) and isinstance(value[0], list):
        return "[\n" + _indented(",\n".join(map(_literal, value))) + "\n]"
    return line


def _indented(text: str) -> str:
    return "  " + text.replace("\n", "\n  ")

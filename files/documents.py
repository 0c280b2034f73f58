"""TOML, YAML and JSON files, read into the same plain form, and written with readable rows.

Numbers are left as the text that was typed. Only the reader of a key knows whether `1.10` or `no`
is a label, and `values.number` knows more ways to write a number than any of the three formats.
"""

import json
import re
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from polarcoord.common import limits
from polarcoord.common.errors import InputError, naming
from polarcoord.common.values import LACKS_COMMAS, shown
from polarcoord.files.atomic import new_file
from polarcoord.files.text import read_text

MAX_DEPTH = 16

# Strings are matched only to be stepped over.
_LOOSE = re.compile(
    r"""
      "{3}(?:\\.|[^\\])*?(?:"{3,5}|\Z) | '{3}.*?(?:'{3,5}|\Z)
    | "(?:\\.|[^"\\\n])*+"? | '[^'\n]*+'? | (?P<comment>(?:\#|//)[^\n]*)
    | (?<![\w.:/+-]) (?P<number>[-+−]?[\d.]++ (?:[eE][-+]?\d++)? (?:[ ]*+(?:/[ ]*+[\d.]++|%))?)
      (?=\s*+(?:[,\]}\#]|//|\Z)|[^\S\n]*+\n)
    | (?P<space>[\xa0\u2007\u202f] | ,(?=\s*+[\]}]))
    """,
    re.VERBOSE | re.DOTALL,
)


def read_document(path: str | Path) -> dict[str, Any]:
    """Return the keys and values of a TOML, YAML or JSON file."""
    text = read_text(path, limits.MAX_TABLE_FILE_BYTES)
    with naming(path):
        if not text.strip():
            raise InputError("the file is empty")
        kind = format_of(path) or _guess_format(text)
        try:
            document = _PARSERS[kind](text)
        except RecursionError:
            raise InputError("its lists or keys are nested too deeply") from None
        except InputError:
            raise
        except ValueError as error:
            cause = _lacks_commas(text, str(error)) or f"this is not valid {kind}: {error}"
            raise InputError(cause) from None
        if not isinstance(document, dict):
            raise InputError(f"expected {kind} keys with their values, not {shown(document)}")
    return document


def format_of(path: str | Path) -> str | None:
    """Return "TOML", "YAML" or "JSON" if the file's name ends in one of them."""
    ending = str(path).rpartition(".")[2].upper()
    return {"YML": "YAML"}.get(ending, ending if ending in _PARSERS else None)


def _guess_format(text: str) -> str:
    if _mended(text).lstrip().startswith("{"):
        return "JSON"
    return "TOML" if re.search(r"^[ \t]*\w+[ \t]*=", text, re.MULTILINE) else "YAML"


def _lacks_commas(text: str, complaint: str) -> str | None:
    """Say so if the parser stopped in a list that is written as MATLAB or NumPy prints it."""
    stop = re.search(r"at line (\d+)", complaint)
    # Strings become a number, which keeps them apart from what they hold.
    plain = re.sub(r"""(?:#|//).*|("[^"\n]*"|'[^'\n]*')""", lambda m: "0" * bool(m[1]), text)
    head = "\n".join(plain.split("\n")[: int(stop[1]) if stop else 0])
    gaps = re.finditer(r"[\d.%\]][\s;]++[-+−]?[\d.\[]|\]\[", head)
    last_line = head.rfind("\n") + 1
    if gap := next((gap for gap in gaps if gap.end() > last_line), None):
        before = head[: gap.start() + 1]
        if stop and before.count("[") > before.count("]"):
            return f"line {stop[1]}: {LACKS_COMMAS}"
    return None


def _mended(text: str) -> str:
    """Return TOML or JSON without comments, last commas or hard spaces, and its numbers in quotes.

    In quotes, `1/3` and `.5` pass the parser, and `1.10` keeps its zero. Lines keep their numbers.
    """

    def mend(match: re.Match[str]) -> str:
        if match["number"]:
            return f'"{match["number"]}"'
        return " " if match["space"] or match["comment"] else match[0]

    return _LOOSE.sub(mend, text)


def _parse_toml(text: str) -> object:
    if re.search(r"(?:\.[\w-]++){100}", text):  # tomllib takes quadratic time over a.b.c.…
        raise RecursionError
    try:
        return tomllib.loads(_mended(text))
    except tomllib.TOMLDecodeError as error:
        cause = str(error).replace("Cannot overwrite a value", "a key is given twice")
        # Mending moves the columns.
        raise ValueError(re.sub(r", column \d+", "", cause)) from None


def _parse_json(text: str) -> object:
    try:
        return json.loads(_mended(text), object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise ValueError(f"{error.msg} (at line {error.lineno})") from None


def _parse_yaml(text: str) -> object:
    import yaml  # slow to import, and most runs read no YAML

    # The base loader gives every scalar as text and obeys no tags.
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    text = re.sub(r"(?m)(?:^|(?<=\w:))\xa0+", lambda spaces: " " * len(spaces[0]), text)
    try:
        depth = 0
        for event in yaml.parse(text, loader):  # libyaml would overflow the stack, not raise
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                raise RecursionError
        return _plain(yaml.compose(text, loader), {})
    except yaml.MarkedYAMLError as error:
        line = f" (at line {error.problem_mark.line + 1})" if error.problem_mark else ""
        raise ValueError(", ".join(filter(None, (error.context, error.problem))) + line) from None
    except yaml.YAMLError as error:
        raise ValueError(str(error).splitlines()[0]) from None


def _plain(node: Any, done: dict[int, object]) -> object:
    """Turn a YAML node into lists, dicts and text. Aliases share one object, so cost nothing."""
    if node is None or node.id == "scalar":
        return None if node is None else node.value
    if id(node) not in done:
        if node.id == "sequence":
            done[id(node)] = [_plain(item, done) for item in node.value]
        else:
            done[id(node)] = _unique((_plain(k, done), _plain(v, done)) for k, v in node.value)
    return done[id(node)]


def _unique(pairs: Iterable[tuple[object, object]]) -> dict[str, object]:
    mapping: dict[str, object] = {}
    for key, value in pairs:
        if not isinstance(key, str):
            raise InputError(f"a key must be a name, not {shown(key)}")
        if key in mapping:
            raise InputError(f"the key {shown(key)} is given twice")
        mapping[key] = value
    return mapping


_PARSERS: dict[str, Callable[[str], object]] = {
    "TOML": _parse_toml,
    "YAML": _parse_yaml,
    "JSON": _parse_json,
}


def new_document(path: str | Path, example: str) -> Path:
    """Return the path of a new file of tables, whose name must tell its format."""
    file = new_file(path, example)
    if not (file.suffix and format_of(file)):
        raise InputError(f"{path}: the file's name ends in .toml, .yaml or .json, as in {example}")
    return file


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

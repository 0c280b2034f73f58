"""TOML, YAML and JSON files, read into the same plain form.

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
from polarcoord.common.values import shown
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
            raise InputError(f"this is not valid {kind}: {error}") from None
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

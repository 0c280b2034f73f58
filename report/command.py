"""A command as the user's shell reads it."""

import re
import shlex
import sys
from collections.abc import Iterable


def join_command(words: Iterable[str]) -> str:
    """Return the words as one line to paste, quoted for this system's usual shell."""
    return " ".join(map(_quote_for_cmd if sys.platform == "win32" else shlex.quote, words))


def _quote_for_cmd(word: str) -> str:
    """Quote for cmd.exe, which reads only double quotes, and expands %NAME% even inside them."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    # Backslashes count double before a quote (Microsoft, "Parsing C command-line arguments").
    pieces = (re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", piece) for piece in word.split("%"))
    return "^%".join(f'"{piece}"' for piece in pieces)

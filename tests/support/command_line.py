"""The command line, run inside the test's own process."""

import json
import logging
import sys
from typing import NamedTuple

import pytest

from polarcoord.cli.app import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def command_line(capsys, monkeypatch):
    """Return a function that runs `polarcoord` with the given words."""
    logger = logging.getLogger("polarcoord.notices")
    for name in ("handlers", "propagate"):  # so that they are put back afterwards
        monkeypatch.setattr(logger, name, getattr(logger, name))

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["polarcoord", *map(str, words)])
        with pytest.raises(SystemExit) as ending:
            main()
        return Outcome(ending.value.code, *capsys.readouterr())

    return run

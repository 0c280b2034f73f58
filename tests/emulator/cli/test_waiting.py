import io
import itertools
import logging
import sys

import pytest

from polarcoord.cli import progress as waiting
from polarcoord.common.notices import progress, steps, working


@pytest.fixture(autouse=True)
def bar(monkeypatch):
    monkeypatch.setattr(steps, "handlers", [waiting.SearchProgress()])
    monkeypatch.setattr(waiting, "monotonic", itertools.count().__next__)
    steps.setLevel(logging.DEBUG)


def work():
    with working():
        for step in range(50):
            with working():
                progress("Trying [red]", step / 50)


def test_a_pipe_gets_one_line_however_long_the_work(monkeypatch):
    lines = []
    monkeypatch.setattr(waiting.notices, "info", lines.append)
    work()
    assert lines == ["Searching for the best design."]


def test_a_terminal_gets_a_bar_and_its_cursor_back(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    work()
    assert "Trying [red]" in terminal.getvalue()
    assert terminal.getvalue().rindex("\x1b[?25h") > terminal.getvalue().rindex("\x1b[?25l")

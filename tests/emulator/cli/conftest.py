import pytest

from support.command_line import command_line


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """`polarcoord`, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return command_line(capsys, monkeypatch)


@pytest.fixture
def no_drawing(monkeypatch):
    """Leave out the report's figures, which take far longer than a small experiment."""
    monkeypatch.setattr("polarcoord.report.pictures.page.render_report", lambda _, text: text)

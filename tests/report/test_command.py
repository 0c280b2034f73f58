import shlex
import sys

import pytest

from polarcoord.report.command import join_command


def test_a_posix_shell_reads_the_words_back():
    words = ["run", "my file's.toml", "$HOME", ""]
    assert shlex.split(join_command(words)) == words


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        (r"C:\data\a.toml", r"C:\data\a.toml"),
        ("it's mine & yours", '"it\'s mine & yours"'),
        ("my folder\\", r'"my folder\\"'),
        ('say "a"', '"say ""a"""'),
        ("a%PATH%b", '"a"^%"PATH"^%"b"'),
        ("256,1024", '"256,1024"'),
        ("", '""'),
    ],
)
def test_windows_gets_double_quotes(word, typed, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        line = join_command([word])
    assert line == typed

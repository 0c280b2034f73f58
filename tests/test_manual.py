"""The manual's examples work and print what it shows, and its links lead somewhere.

On each page the `sh` and `python` blocks run in order, in a folder that holds only `examples`. A
block that starts with `# file: NAME` is saved under that name. A `text` block is part of what the
last example printed, with `…` for what is left out. Other blocks need several terminals.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def has_examples(page):
    return any(language in ("sh", "python", "text") for language, _ in blocks(page))


def agree(shown, printed):
    """Words must be equal. A figure's last place may round the other way on another processor."""
    if re.fullmatch(NUMBER, shown) and re.fullmatch(NUMBER, printed) and "." in shown:
        digits = [int(re.sub(r"\D", "", each)) for each in (shown, printed)]
        return shown[::-1].find(".") == printed[::-1].find(".") and abs(digits[0] - digits[1]) <= 1
    return shown == printed


def shows(shown, printed):
    """Tell whether each stretch of the shown text was printed, in order, however it is spaced."""
    rest = re.findall(rf"{NUMBER}|\w+|\S", printed)
    for stretch in shown.split("…"):
        words = re.findall(rf"{NUMBER}|\w+|\S", stretch)
        starts = range(len(rest) - len(words) + 1)
        at = next((at for at in starts if all(map(agree, words, rest[at:]))), None)
        if at is None:
            return False
        rest = rest[at + len(words) :]
    return True


def outputs(page, folder):
    """Run a page's examples, and yield each output that it shows beside the real one."""
    (folder / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    session = printed = ""  # a page's Python blocks build on one another

    def run(*command):
        options = {"cwd": folder, "env": os.environ | {"PATH": path}, "timeout": 600}
        done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"
        return done.stderr + done.stdout

    for language, text in blocks(page):
        if name := re.match(r"# file: (\S+)", text):
            (folder / name[1]).write_text(text, encoding="utf-8")
        elif language == "sh":
            printed = run("bash", "-e", "-o", "pipefail", "-c", text)
        elif language == "python":
            printed = run(sys.executable, "-c", session := session + text)
        elif language == "text":
            yield text, printed


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_print_what_is_shown(page, tmp_path):
    for shown, printed in outputs(page, tmp_path):
        assert shows(shown, printed), f"The manual shows\n{shown}\nbut the output is\n{printed}"


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("Distortion 0.6001:\n  good … wrong 0 of 1", True),
        ("Distortion 0.6002: good", False),
        ("Distortion 0.600: good", False),
        ("wrong 1 of 1", False),
        ("good wrong 0", False),
        ("wrong 0 … Distortion", False),
    ],
)
def test_other_output_is_noticed(shown, is_right):
    assert shows(shown, "Distortion 0.6000: good\nscheme tandem\nwrong 0 of 1\n") == is_right


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            prose = BLOCK.sub("", path.read_text(encoding="utf-8"))
            headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
            anchors = [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in anchors, target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_any_toml_reader_takes_the_examples(page):
    for language, text in blocks(page):
        if language == "toml":
            assert tomllib.loads(text)

"""The manual's examples work, and its links lead somewhere.

On each page the `sh` and `python` blocks run in order, in an empty folder. A block that starts
with `# file: NAME` is saved under that name. Other blocks are output, or need several terminals.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def has_examples(page):
    return any(language in ("sh", "python") for language, _ in blocks(page))


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    session = ""  # a page's Python blocks build on one another

    def run(*command):
        options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "timeout": 600}
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"

    for language, text in blocks(page):
        if name := re.match(r"# file: (\S+)", text):
            (tmp_path / name[1]).write_text(text, encoding="utf-8")
        elif language == "sh":
            run("bash", "-e", "-c", text)
        elif language == "python":
            session += text
            run(sys.executable, "-c", session)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in anchors, target


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_any_toml_reader_takes_the_examples(page):
    for language, text in blocks(page):
        if language == "toml":
            assert tomllib.loads(text)

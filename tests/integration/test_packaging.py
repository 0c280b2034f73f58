"""The package, installed as users install it and run far from its sources."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import polarcoord
from support.checkout import ROOT, copy_checkout

pytestmark = pytest.mark.slow

SMALL = {"n": 256, "k": 3, "seed": 5}


def call(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def find_python(version):
    """Return that Python from the path or from pyenv, or else the one that runs the tests."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")]
    for python in filter(None, found):
        if subprocess.run([python, "--version"], capture_output=True).returncode == 0:
            return python
    return sys.executable


def new_environment(folder, version):
    call(find_python(version), "-m", "venv", folder)
    return folder


def install(environment, requirement):
    pins = ROOT / "constraints.txt"
    call(environment / "bin/pip", "install", "--no-compile", "--constraint", pins, requirement)


def check_run(environment, folder):
    """`polarcoord run` needs the bundled scenarios, the templates and every subpackage."""
    folder.mkdir()
    variables = {"PATH": os.defpath, "HOME": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}
    options = [f"--{name}={value}" for name, value in SMALL.items()]
    command = [environment / "bin/polarcoord", "run", *options, "--out=out", "--json"]
    result = json.loads(call(*command, cwd=folder, env=variables))
    assert result["tv"] == pytest.approx(polarcoord.simulate(**SMALL).tv, abs=1e-12)
    assert "<svg" in (folder / "out/report.html").read_text()
    assert list(folder.rglob("*.nbc")), "the kernels are kept in the user's cache"


def installed_files(environment):
    (package,) = environment.glob("lib/*/site-packages/polarcoord")
    return {path.relative_to(package) for path in package.rglob("*") if path.is_file()}


def source_files(clone):
    folders = [path.parent for path in clone.glob("*/__init__.py")]
    places = {folder: clone for folder in folders if folder.name != "benchmarks"}
    places[clone / "emulator"] = clone / "emulator"
    return {
        path.relative_to(root)
        for folder, root in places.items()
        for path in folder.rglob("*")
        if path.is_file()
    }


def test_a_wheel_holds_every_file_and_runs_read_only_on_the_oldest_python(tmp_path):
    clone, environment = copy_checkout(tmp_path / "clone"), tmp_path / "environment"
    expected = source_files(clone)
    new_environment(environment, "3.11")
    call(environment / "bin/pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, clone)
    shutil.rmtree(clone)
    (wheel,) = tmp_path.glob("polarcoord-*-py3-none-any.whl")
    install(environment, wheel)
    (record,) = environment.glob("lib/*/site-packages/polarcoord-*/top_level.txt")
    assert record.read_text().split() == ["polarcoord"]
    call("chmod", "-R", "a-w", environment)
    before = set(environment.rglob("*"))
    check_run(environment, tmp_path / "elsewhere")
    assert set(environment.rglob("*")) == before  # root could have written all the same
    assert installed_files(environment) == expected


def test_a_git_url_installs_and_runs_on_the_newest_python(tmp_path):
    clone = copy_checkout(tmp_path / "clone")
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for words in (["init"], ["add", "--all"], [*author, "commit", "--no-gpg-sign", "-m", "All"]):
        call("git", *words, cwd=clone)
    environment = new_environment(tmp_path / "environment", "3.13")
    install(environment, f"git+{clone.as_uri()}")
    shutil.rmtree(clone)
    check_run(environment, tmp_path / "elsewhere")

import os
import subprocess
import sys

import pytest

KERNEL = """
import logging
from polarcoord.common.polar.jit import jit
from step import step

@jit
def kernel():
    return step()

logging.basicConfig()
logging.getLogger("polarcoord.notices").setLevel("INFO")
print(kernel(), "compiled" if kernel.stats.cache_misses else "loaded")
"""
STEP = """
from polarcoord.common.polar.jit import inline

@inline
def step():
    return {}
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "package"
    folder.mkdir()
    (folder / "kernel.py").write_text(KERNEL)
    (folder / "step.py").write_text(STEP.format(1))
    return folder


def run_together(package, cache, count=1):
    command = [sys.executable, "-c", "import kernel"]
    options = {"cwd": package, "env": os.environ | {"POLARCOORD_CACHE": str(cache)}, "text": True}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    processes = [subprocess.Popen(command, **options, **pipes) for _ in range(count)]
    return sorted(process.communicate(timeout=120) for process in processes)


def test_a_kernel_compiles_once_and_says_so_until_a_file_beside_it_changes(package, tmp_path):
    first, second = run_together(package, tmp_path / "cache", count=2)
    assert (first[0], second[0]) == ("1 compiled\n", "1 loaded\n")
    assert "Compiling" in first[1]
    assert run_together(package, tmp_path / "cache") == [("1 loaded\n", "")]
    assert not list(package.rglob("*.nb[ic]"))  # the install may be read-only

    (package / "step.py").write_text(STEP.format(22))
    assert run_together(package, tmp_path / "cache")[0][0] == "22 compiled\n"


def test_kernels_work_where_no_cache_can_be_made(package):
    assert run_together(package, package / "step.py" / "cache")[0][0] == "1 compiled\n"

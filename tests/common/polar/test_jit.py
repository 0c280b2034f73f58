import os
import subprocess
import sys

import psutil
import pytest

from polarcoord.common.polar.jit import KernelCache, jit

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


def run_together(package, cache, count=1, **variables):
    command = [sys.executable, "-c", "import kernel"]
    environment = os.environ | {"POLARCOORD_CACHE": str(cache)} | variables
    options = {"cwd": package, "env": environment, "text": True}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    processes = [subprocess.Popen(command, **options, **pipes) for _ in range(count)]
    return sorted(process.communicate(timeout=120) for process in processes)


def test_a_kernel_compiles_until_it_is_kept_and_only_the_first_says_so(package, tmp_path):
    first, second = run_together(package, tmp_path / "cache", count=2)
    assert (first[0], second[0]) == ("1 compiled\n", "1 loaded\n")
    assert (first[1] + second[1]).count("Compiling") == 1
    assert run_together(package, tmp_path / "cache") == [("1 loaded\n", "")]
    assert not list(package.rglob("*.nb[ic]"))  # the install may be read-only

    (package / "step.py").write_text(STEP.format(22))
    assert run_together(package, tmp_path / "cache") == [("22 compiled\n", "")]


def test_kernels_work_with_no_cache_and_with_numba_switched_off(package):
    outcome = run_together(package, package / "step.py" / "cache", NUMBA_DISABLE_JIT="1")
    assert outcome[0][0] == "1 compiled\n"


def answer():
    return 42


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:999], lambda data: data[:999] + bytes(99) + data[1098:]],
)
def test_a_damaged_kernel_is_compiled_and_kept_again(damage):
    assert jit(answer)() == 42
    path = KernelCache(answer).path(())
    path.write_bytes(damage(path.read_bytes()))
    healed, later = jit(answer), jit(answer)
    assert (healed(), later()) == (42, 42)
    assert (len(healed.stats.cache_misses), len(later.stats.cache_misses)) == (1, 0)


AHEAD = """
import os, pathlib, time, psutil
from polarcoord.common.polar.head_start import compile_ahead

compile_ahead()
helpers, cache = psutil.Process().children(), pathlib.Path(os.environ["POLARCOORD_CACHE"])
for _ in range(1100):
    if not helpers or list(cache.rglob("_search-*.nbc")):
        break
    time.sleep(0.1)
print(*(helper.pid for helper in helpers))
"""


@pytest.mark.slow
@pytest.mark.skipif(os.cpu_count() == 1, reason="one core has none to spare")
def test_one_helper_compiles_ahead_and_ends_with_its_parent(package, tmp_path):
    (package / "kernel.py").write_text(AHEAD)
    [(helper, _)] = run_together(package, tmp_path / "cache")
    assert list((tmp_path / "cache").rglob("_search-*.nbc"))
    assert not psutil.pid_exists(int(helper))
    assert run_together(package, tmp_path / "cache") == [("\n", "")]

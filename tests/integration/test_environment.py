"""Other people's variables and processors."""

import os
import platform
import subprocess
import sys

import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__

TRACES = """
import hashlib, polarcoord
for name, options in [("tight", {"list_size": 8}), ("skewed", {"list_size": 1})]:
    result = polarcoord.simulate(name, seed=2, n=1024, k=4, **options)
    print(hashlib.sha256(result.trace.u.tobytes() + result.trace.shat.tobytes()).hexdigest())
"""
# These make numba, numpy and OpenBLAS take the code of a processor without AVX or FMA.
OLD_PROCESSOR = {
    "NUMBA_CPU_NAME": "generic",
    "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    "OPENBLAS_CORETYPE": "Nehalem",
}


def python(*arguments, **variables):
    command, environment = [sys.executable, *map(str, arguments)], os.environ | variables
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)


def test_a_notebooks_backend_and_senseless_variables_stop_nothing(tmp_path):
    command = "-m", "polarcoord", "simulate", "--n", 256, "--out", tmp_path
    backend = "module://matplotlib_inline.backend_inline"
    outcome = python(*command, MPLBACKEND=backend, SOURCE_DATE_EPOCH="", NUMBA_NUM_THREADS="0")
    assert "NUMBA_NUM_THREADS='0' makes no sense" in outcome.stderr
    assert outcome.returncode == 0, outcome.stderr
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")


def test_a_host_program_keeps_its_backend():
    script = "import polarcoord.report.pictures, matplotlib as m; print(m.get_backend())"
    assert python("-c", script, MPLBACKEND="pdf").stdout == "pdf\n"


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the switches are those of x86")
def test_a_seed_gives_the_same_trace_on_an_old_processor(tmp_path):
    old = python("-c", TRACES, POLARCOORD_CACHE=str(tmp_path), **OLD_PROCESSOR)
    assert old.returncode == 0, old.stderr
    assert old.stdout == python("-c", TRACES).stdout

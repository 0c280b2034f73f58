"""Sweeps on a real Dask scheduler and workers, all on loopback."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pickle import UnpicklingError

import pytest

from polarcoord.common.errors import InputError, RunError
from polarcoord.study.sweep.api import sweep
from support.brokers import free_port
from support.sweeps import (
    PATIENCE,
    SWEEP,
    dask_scheduler,
    dask_worker,
    rows_in,
    run_sweep,
    started,
    wait_until,
)

distributed = pytest.importorskip("distributed")


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_midway_gives_the_local_rows(tmp_path):
    grid = "--n", "256,1024", "--k", 4, "--beta", "default,0.45", "--trials", 1000, "--seed", 3
    out = tmp_path / "cluster"
    with (
        dask_scheduler(tmp_path) as (_, address),
        dask_worker(address, tmp_path) as doomed,
        dask_worker(address, tmp_path),
        distributed.Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=PATIENCE)
        with started(*SWEEP, *grid, "--scheduler", address, "--out", out) as process:
            wait_until(lambda: sum(row["status"] == "ok" for row in rows_in(out)) > 200)
            assert all(client.processing().values())  # both have work
            doomed.kill()
            assert process.wait(PATIENCE) == 0
        assert len(client.nthreads()) == 1

    assert run_sweep(*grid, "--out", tmp_path / "local").returncode == 0
    assert len(rows_in(out)) == 4000
    assert rows_in(out) == rows_in(tmp_path / "local")


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_sweep_with_its_rows_saved(tmp_path):
    grid = "--n", 256, "--trials", 100_000, "--timeout", 20, "--out", tmp_path / "out"
    with (
        dask_scheduler(tmp_path) as (scheduler, address),
        dask_worker(address, tmp_path),
        started(*SWEEP, *grid, "--scheduler", address, stderr=subprocess.PIPE) as process,
    ):
        wait_until(lambda: rows_in(tmp_path / "out"))
        scheduler.kill()
        _, errors = process.communicate(timeout=PATIENCE)

    assert process.returncode == 1
    assert "The same command resumes" in errors
    assert f"scheduler at {address} no longer answers" in errors
    assert "Traceback" not in errors


@pytest.mark.slow
@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (distributed.comm.CommClosedError("Stream is closed"), "no longer answers"),
        (UnpicklingError("another version"), "UnpicklingError: another version"),
    ],
)
def test_a_result_that_cannot_be_fetched_ends_the_sweep_in_one_line(
    tmp_path, monkeypatch, failure, words
):
    async def fail(*_):
        raise failure

    monkeypatch.setattr(distributed.Client, "_gather_remote", fail)
    with (
        ThreadPoolExecutor(1) as thread,  # a sweep that hangs ends when the scheduler does
        dask_scheduler(tmp_path) as (_, address),
        dask_worker(address, tmp_path),
        pytest.raises(RunError, match=words),
    ):
        thread.submit(sweep, n=64, scheduler=address).result(PATIENCE)


@pytest.mark.slow
def test_a_scheduler_with_no_workers_is_not_waited_on_for_ever(tmp_path):
    with dask_scheduler(tmp_path) as (_, address), pytest.raises(RunError, match="dask worker"):
        sweep(n=64, scheduler=address, timeout=3)


@pytest.mark.slow
def test_a_scheduler_without_polarcoord_is_named(tmp_path):
    without = "--preload", "import sys; sys.modules['polarcoord'] = None"
    with (
        dask_scheduler(tmp_path, *without) as (_, address),
        pytest.raises(RunError, match=f"scheduler at {address} cannot import polarcoord"),
    ):
        sweep(n=64, scheduler=address)


def test_an_absent_scheduler_is_named_and_leaves_no_folder(tmp_path):
    address = f"tcp://127.0.0.1:{free_port()}"

    with pytest.raises(RunError, match=f"no Dask scheduler answers at {address}"):
        sweep(scheduler=address, timeout=0.2, out=tmp_path / "out")

    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:port", "mqtt://127.0.0.1:1", "127.0.0.1"])
def test_a_malformed_address_is_bad_input(address):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        sweep(scheduler=address, timeout=0.2)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)

    with pytest.raises(InputError, match=r"polarcoord\[cluster\]"):
        sweep(scheduler=f"tcp://127.0.0.1:{free_port()}")

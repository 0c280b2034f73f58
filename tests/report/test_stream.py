"""A live stream's result, from running counts."""

import json
from pathlib import Path

import numpy as np
import pytest

import polarcoord
from polarcoord.cli.experiments import report
from polarcoord.common.arrays import MISSING
from polarcoord.report.store import save_result
from polarcoord.report.stream import StreamResult
from polarcoord.report.summary import summary
from polarcoord.study.simulation import run_design
from support import outcomes


def test_running_counts_give_the_figures_of_the_trace():
    traced = run_design(outcomes.erasure_design(), 1)
    running, trace = StreamResult(traced.design), traced.trace
    for window in np.array_split(np.stack([trace.s, trace.x, trace.y, trace.shat]), 7, axis=1):
        running.add(*window, True)

    for key in ("symbols", "tv", "tv_floor", "distortion", "uncoded", "bound", "gain_share"):
        assert running.to_dict()[key] == traced.to_dict()[key]


def test_the_history_grows_with_the_logarithm_of_the_length():
    running, one = StreamResult(outcomes.erasure_design()), np.zeros(1, np.uint8)
    for _ in range(3000):
        running.add(one, one, one, one, True)
    running.add(one + MISSING, one, one, one, False)

    assert len(running.history) < 40
    assert (running.history[-1].symbols, running.missing_symbols) == (3000, 1)
    assert running.status() == "distortion 0.000, 0.0333 % untrusted"


@pytest.mark.parametrize("windows", [0, 5])
def test_a_saved_stream_opens_again_and_is_drawn_the_same(windows, tmp_path):
    running = outcomes.stream(windows)
    save_result(running, tmp_path, "polarcoord stream")
    page = (tmp_path / "report.html").read_text()
    (tmp_path / "report.html").unlink()
    report(tmp_path)
    loaded = polarcoord.load_result(tmp_path)

    assert (tmp_path / "report.html").read_text() == page
    assert loaded.to_dict() == json.loads((tmp_path / "result.json").read_text())
    assert (loaded.symbols, loaded.untrusted_windows) == (4096 * windows, windows // 5)
    said = "lost 1 of 5 windows (20 %)" if windows else "no symbols"
    assert said in page
    assert said in "".join(summary(loaded, Path()))


def test_the_counts_of_another_stream_are_refused(tmp_path):
    running = outcomes.stream(0)
    save_result(running, tmp_path, "")
    np.savez(tmp_path / "counts.npz", **running.to_arrays() | {"counts": np.ones((2, 2), int)})

    with pytest.raises(polarcoord.InputError, match=r"counts\.npz: the file is damaged"):
        polarcoord.load_result(tmp_path)

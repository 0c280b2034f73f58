"""`--channel` on its way to the channel's own process."""

import pytest

from support.processes import assert_same_trace


@pytest.mark.slow
@pytest.mark.parametrize("channel", ["bursts:0.1,8", "log.csv"])
def test_run_meets_the_channel_that_simulate_meets(lab, channel, monkeypatch):
    monkeypatch.chdir(lab.folder)
    (lab.folder / "log.csv").write_text("x,y\n0,0\n1,0\n1,1\n0,0\n0,1\n")
    small = "--n", 256, "--k", 4, "--list-size", 1, "--seed", 1, "--out", "out"

    run = lab.start("run", "lanes", *small, "--channel", channel)

    assert run.wait() == 0, run.stderr
    assert_same_trace(lab.folder / "out", "lanes", n=256, k=4, list_size=1, seed=1, channel=channel)
    assert f"--channel {channel}" in (lab.folder / "out/report.html").read_text(encoding="utf-8")

import json
import multiprocessing
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import polarcoord
from polarcoord.common.errors import InputError
from polarcoord.common.model.named_channels import FAMILIES, Family
from polarcoord.files.models import load_subject
from polarcoord.study.sweep.api import sweep
from polarcoord.study.sweep.figures import draw_sweep
from polarcoord.study.sweep.folder import default_folder, read_ledger
from polarcoord.study.sweep.subject import find_grid
from polarcoord.study.sweep.summary import Sweep, table
from support.sweeps import rows_in

SOLVED = Path(__file__).parent / "solved"  # sweep erasure --n 256 --k 2 --list-size 1, by 0.2.0
READINGS = {"channel": "bsc:0.02", "distortion": "squared"}
WALK = np.random.default_rng(0).normal(size=1024).cumsum()
SMALL = {"n": 256, "k": 2, "list_size": 1}


def test_a_stopped_sweep_of_a_problem_keeps_the_scenario_that_it_had(tasks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Path(shutil.copytree(SOLVED, "sweeps/erasure-8a15bc0f"))
    unsaid = "beta", "channel", "signals_per_symbol", "error_budget", "key_rate", "data"
    asked = SMALL | dict.fromkeys(unsaid) | {"force": False}
    home = partial(default_folder, seed=3)

    assert home(find_grid(load_subject("erasure"), asked, home)) == folder
    rows = sweep("erasure", **SMALL, trials=3, out=folder).rows

    before = [json.loads(line)["tv"] for line in (SOLVED / "trials.jsonl").read_text().splitlines()]
    assert [row.tv for row in rows[:2]] == before
    assert [task.args[-1] for task in tasks if task.func.__name__ == "run_trials"] == [[3]]


@pytest.mark.slow
def test_readings_are_swept_over_the_signals_a_symbol(tasks, tmp_path):
    asked = {"signals_per_symbol": [4, 1], "list_size": 4, "seed": 1, "out": tmp_path}
    sweep(READINGS, source=WALK, trials=1, **asked)
    result = sweep(READINGS, source=WALK, trials=2, **asked)

    row = result.rows[-1]
    problem = READINGS | {"signals_per_symbol": 4}
    again = polarcoord.simulate(problem, seed=row.seed, list_size=4, source=WALK)
    assert row.distortion == pytest.approx(np.mean((again.actions - WALK) ** 2))
    few, many = result.points
    assert many.distortion < few.distortion / 4
    assert [row["signals_per_symbol"] for row in rows_in(tmp_path)] == ["1.0", "1.0", "4.0", "4.0"]
    stored = Sweep.of(read_ledger(tmp_path), tmp_path)
    assert list(table(stored)) == list(table(result))
    line = draw_sweep(stored)[0]["distortion"].axes[0].lines[0]
    assert line.get_xydata().tolist() == [[1, few.distortion], [4, many.distortion]]
    with pytest.raises(InputError, match="another --source"):
        sweep(READINGS, source=WALK + 1, **asked)


def test_a_key_that_is_too_long_makes_a_point_infeasible(tasks):
    short, long = sweep(n=256, k=[1, 64], key_rate=0.1, trials=1, seed=1).points

    assert "key rate" in short.note
    assert 0 < long.common_randomness_rate <= 0.1


@pytest.mark.parametrize(
    ("subject", "asked", "cause"),
    [
        ("lanes", {"signals_per_symbol": [1, 2]}, "does not go with a target"),
        ("erasure", {"signals_per_symbol": [0]}, "above 0"),
        ("lanes", {"key_rate": -1}, "negative"),
        (READINGS, {}, "give --source"),
    ],
)
def test_what_cannot_be_swept_is_refused_before_anything_is_made(subject, asked, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        sweep(subject, out=tmp_path / "out", **asked)
    assert not (tmp_path / "out").exists()


def test_a_new_family_of_channels_is_entered_in_one_place(tasks, monkeypatch):
    def twice(first, second):
        return FAMILIES["bsc"].channel(first + second - 2 * first * second)

    monkeypatch.setitem(FAMILIES, "hops", Family(twice, "hops:0.1,0.1", ("hop 1", "hop 2")))
    result = sweep(n=64, k=1, channel="hops:0.01,0,0.2", trials=1, seed=1)

    assert draw_sweep(result)[0]["errors"].axes[0].get_xlabel() == "hop 2"


@pytest.mark.slow
def test_a_sweep_runs_inside_a_pool_of_processes():
    small = partial(sweep, n=64, k=1, trials=2, seed=1, workers=1)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply_async(small).get(120).rows == small().rows


@pytest.mark.slow
def test_side_data_reach_node_2_in_every_trial(tasks):
    rng = np.random.default_rng(0)
    source = rng.integers(2, size=4096)
    side = source ^ (rng.random(len(source)) < 0.02)
    problem = {"channel": "bsc:0.3", "distortion": [[0, 1], [1, 0]]}

    (point,) = sweep(problem, source=source, side=side, list_size=1, trials=2, seed=1).points

    assert point.distortion <= np.mean(side != source) + 0.005  # the link alone allows 0.3

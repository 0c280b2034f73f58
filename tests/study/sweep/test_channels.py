from dataclasses import replace
from math import comb

import pytest

import polarcoord
from polarcoord.common.errors import InputError
from polarcoord.files.channels import dump_channel, load_channel
from polarcoord.study.sweep.api import sweep
from polarcoord.study.sweep.channels import read_channels
from polarcoord.study.sweep.figures import draw_sweep
from polarcoord.study.sweep.folder import read_ledger
from polarcoord.study.sweep.summary import Sweep, share_interval
from support.scenarios import pennies
from support.sweeps import rows_in

pytestmark = pytest.mark.usefixtures("tasks")
LANES = replace(polarcoord.load_scenario("lanes"), distortion=[[0, 1], [0, 0], [1, 0]])
SMALL = {"n": 256, "k": 2, "seed": 1}


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("bsc:0.1, 6%,bsc:0.02", "bsc:0.02 bsc:6% bsc:0.1"),
        ("bursts:0.06,16", "bursts:0.06,16"),
        ("bursts:0.06,16,4,z:0.1", "bursts:0.06,4 bursts:0.06,16 z:0.1"),
        ("bursts:0.06,16,bursts:0.04,16", "bursts:0.04,16 bursts:0.06,16"),
        ("awgn:1,-2,3dB", "awgn:-2 awgn:1 awgn:3dB"),
    ],
)
def test_a_list_of_channels_is_read_as_typed(typed, names):
    assert [model.name for model in read_channels([typed], LANES)] == names.split()


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("bsc:0.1,,0.2", "a list such as"), ("bec:0.1", "3 symbols"), (0.1, "name")],
)
def test_a_bad_channel_is_refused_before_anything_is_made(typed, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        sweep(channel=typed, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_one_design_meets_each_channel_and_is_drawn_against_its_noise(tasks):
    result = sweep(LANES, channel="bsc:0.01,0.45", trials=4, **SMALL)

    assert sum(task.func.__name__ == "design_point" for task in tasks) == 1
    clean, noisy = result.points
    assert (clean.error_rate, noisy.error_rate) == (0, 1)
    assert clean.distortion_high < 0.1 < noisy.distortion_low
    row = result.rows[-1]
    again = polarcoord.simulate(LANES, 256, 2, row.seed, list_size=1, channel=row.channel)
    assert (again.tv, again.to_dict()["distortion"]) == (row.tv, row.distortion)
    figures, _ = draw_sweep(result)
    assert list(figures) == ["distortion", "distance", "errors"]
    assert figures["errors"].axes[0].lines[0].get_xydata().tolist() == [[0.01, 0], [0.45, 1]]


def test_a_point_ends_at_the_same_trial_for_any_workers_and_after_any_stop(tmp_path):
    asked = SMALL | {"channel": "bsc:0.01,0.11", "trials": 40}
    every = sweep(**asked).rows
    third = [row.trial for row in every if row.block_errors][2]
    expected = [row for row in every if row.channel == "bsc:0.01" or row.trial <= third]

    sweep(errors=1, workers=4, out=tmp_path, **asked)
    resumed = sweep(errors=3, workers=4, out=tmp_path, **asked)

    assert 3 < third < 40
    assert resumed.rows == sweep(errors=3, workers=1, **asked).rows == expected
    assert len(rows_in(tmp_path)) == len(expected)
    assert not list(tmp_path.glob("sweep-edited*"))
    stored = Sweep.of(read_ledger(tmp_path), tmp_path)
    assert (stored.rows, stored.unfinished) == (expected, 0)
    assert "--channel bsc:0.01,bsc:0.11 --trials 40 --errors 3" in stored.command


@pytest.mark.parametrize("errors", [1, 3, 10])
def test_the_interval_of_a_point_that_ends_early_covers_95_percent(errors):
    most = 60
    ends = [(errors, t, comb(t - 1, errors - 1)) for t in range(errors, most + 1)]
    ends += [(hits, most, comb(most, hits)) for hits in range(errors)]
    intervals = [share_interval(hits, count) for hits, count, _ in ends]
    for p in (step / 200 for step in range(1, 200)):
        chances = [ways * p**hits * (1 - p) ** (count - hits) for hits, count, ways in ends]
        assert sum(chances) == pytest.approx(1)
        assert sum(c for c, (a, b) in zip(chances, intervals, strict=True) if a <= p <= b) >= 0.95


def test_a_changed_channel_file_does_not_resume(tmp_path):
    file, asked = tmp_path / "link.toml", SMALL | {"trials": 1, "out": tmp_path / "out"}
    file.write_text(dump_channel(load_channel("bsc:0.1")))
    sweep(channel=file, **asked)
    file.write_text(dump_channel(load_channel("bsc:0.2")))

    with pytest.raises(InputError, match="earlier version of a channel file"):
        sweep(channel=file, **asked)


def test_the_scenarios_settings_hold_unless_others_are_given():
    scenario = replace(LANES, settings={"n": 64, "k": 3, "list_size": "auto", "error_budget": 0.2})

    result = sweep(scenario, k=2, trials=1)

    assert (result.rows[0][:3], result.grid.error_budget) == ((64, 2, 1), 0.2)


def test_an_automatic_list_is_a_line_of_its_own():
    result = sweep(n=64, k=[1, 2], list_size=[2, "auto"], trials=1, seed=1)

    row = result.rows[0]
    assert (row.list_size, row.tv) == ("auto", polarcoord.simulate("lanes", 64, 1, row.seed).tv)
    legend = draw_sweep(result)[0]["distance"].legends[0]
    assert [text.get_text() for text in legend.texts] == ["list auto", "list 2", "floor"]


def test_a_causal_scenario_that_is_designed_for_bursts_is_swept():
    game = pennies(0.78, 0.8, 0.05).with_channel("bursts:0.05,4")

    result = sweep(game, n=1024, k=4, channel="bursts:0.05,4,bursts:0.3,4", trials=3, seed=1)

    assert [point.failed_trials for point in result.points] == [0, 3]

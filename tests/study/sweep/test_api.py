from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import polarcoord
from polarcoord.common.errors import InputError
from polarcoord.study.sweep.api import sweep
from polarcoord.study.sweep.ledger import MEASURES

pytestmark = pytest.mark.usefixtures("tasks")


def test_simulate_with_a_rows_seed_repeats_the_row():
    rows = sweep("skewed", n=[64, 256], k=3, trials=2, seed=5, error_budget=0.5).rows

    assert len({row.seed for row in rows}) == len(rows) == 4
    for row in rows:
        result = polarcoord.simulate("skewed", n=row.n, k=3, seed=row.seed, error_budget=0.5)
        assert all(getattr(row, name) == getattr(result, name) for name in MEASURES)


def test_a_row_depends_on_the_seed_its_point_and_its_number_only():
    small = sweep(n=256, k=2, trials=2, seed=5).rows
    large = sweep(n=np.array([256, 64]), k=range(1, 3), trials=3, seed=5).rows
    other = sweep(n=256, k=2, trials=2, seed=6).rows

    assert small == [row for row in large if (row.n, row.k) == (256, 2) and row.trial <= 2]
    assert not {row.seed for row in other} & {row.seed for row in large}


def test_rows_are_in_the_order_of_the_grid():
    rows = sweep(n=[256, 64, 256], k=[2, 1], trials=2, seed=1).rows

    expected = [(n, k, trial) for n in (64, 256) for k in (1, 2) for trial in (1, 2)]
    assert [(row.n, row.k, row.trial) for row in rows] == expected


def test_each_design_is_computed_once_and_trials_go_in_batches(tasks):
    sweep(n=[64, 256], k=1, trials=100, seed=1, workers=1)

    assert Counter(task.func.__name__ for task in tasks) == {"design_point": 2, "run_trials": 4}


def test_an_infeasible_point_is_marked_and_the_rest_goes_on():
    result = sweep(n=256, k=2, beta=[0.45, None], trials=2, seed=1)

    assert [(row.beta, row.status) for row in result.rows] == [
        *[(None, "ok")] * 2,
        *[(0.45, "infeasible")] * 2,
    ]
    assert result.rows[-1].tv is None
    assert "A2" in result.points[-1].note
    assert result.to_dict()["points"][-1]["tv"] is None


def test_the_papers_rule_with_a_list_is_an_infeasible_point():
    (point,) = sweep(n=64, beta=0.1, list_size=4, trials=1).points

    assert point.status == "infeasible"
    assert "list size" in point.note


def test_a_target_outside_the_region_needs_force():
    scenario = replace(polarcoord.load_scenario("tight"), p_y_given_x=[[0.7, 0.3], [0.3, 0.7]])

    with pytest.raises(InputError, match="outside the region"):
        sweep(scenario, n=64)
    assert sweep(scenario, n=256, trials=2, seed=1, force=True).points[0].tv > 0.1


def test_without_a_folder_nothing_is_written_or_printed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    assert len(sweep(n=64, k=1, trials=1).rows) == 1

    assert list(tmp_path.iterdir()) == []
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": [256, 100]}, "power of two"),
        ({"n": []}, "at least one value"),
        ({"n": "256"}, "whole number"),
        ({"k": [0]}, "k must be"),
        ({"n": [8, 2**20], "k": [1, 5000]}, "limit"),
        ({"k": range(1, 10**12)}, "limit"),
        ({"beta": [0.5]}, "beta"),
        ({"trials": 0}, "trials"),
        ({"k": [1, 2], "trials": 10**6}, "limit"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "--workers or --scheduler"),
        ({"scheduler": ""}, "empty"),
        ({"timeout": float("nan")}, "timeout"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_made(arguments, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        sweep(out=tmp_path / "out", **arguments)

    assert not (tmp_path / "out").exists()

import errno
import json
import shutil
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import pytest

from polarcoord.common.errors import InputError
from polarcoord.files.models import load_scenario
from polarcoord.study.sweep.api import sweep
from polarcoord.study.sweep.folder import read_ledger
from support.sweeps import rows_in

pytestmark = pytest.mark.usefixtures("tasks")
SETTINGS = {"n": [64, 256], "k": 2, "trials": 3, "seed": 7, "workers": 1}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def done(tmp_path, tasks):
    sweep(out=tmp_path / "done", **SETTINGS)
    tasks.clear()
    return tmp_path / "done"


def test_a_finished_sweep_runs_nothing_again(done, tasks):
    before = rows_in(done)

    sweep(out=done, **SETTINGS | {"n": [256, 64]})

    assert tasks == []
    assert rows_in(done) == before


def test_more_trials_extend_it_with_the_stored_seed(done, tasks, tmp_path):
    sweep(out=done, **SETTINGS | {"trials": 5, "seed": None})
    ran = [task.args[-1] for task in tasks if task.func.__name__ == "run_trials"]
    sweep(out=tmp_path / "at once", **SETTINGS | {"trials": 5})

    assert ran == [[4, 5], [4, 5]]
    assert rows_in(done) == rows_in(tmp_path / "at once")


def test_fewer_trials_lose_nothing(done, capsys):
    before = rows_in(done)

    result = sweep(out=done, progress=True, **SETTINGS | {"trials": 1})

    assert rows_in(done) == before
    assert len(result.rows) == 6
    assert "more trials than were asked for" in capsys.readouterr().err


@pytest.mark.parametrize(("whole", "part"), [(0, 0), (0, 9), (2, 60), (5, -1), (5, -2)])
def test_files_cut_off_in_any_line_are_completed(done, whole, part):
    before = contents(done)
    # The record is in the order of finishing. A real stop leaves both files in one order.
    record = before["trials.jsonl"].splitlines(keepends=True)
    record.sort(key=lambda line: [json.loads(line)[key] for key in ("n", "trial")])
    table = before["sweep.csv"].splitlines(keepends=True)
    for name, lines in (("trials.jsonl", record), ("sweep.csv", table)):
        (done / name).write_bytes(b"".join(lines[:whole]) + lines[whole][:part])

    sweep(out=done, **SETTINGS)

    after = contents(done)
    assert after.keys() == before.keys()
    assert after["sweep.csv"] == before["sweep.csv"]
    assert read_ledger(done).missing() == {}


@pytest.mark.parametrize(
    "change", [{"tv": "0.1"}, {"tv": None}, {"seed": 1}, {"n": [64]}, {"n": 128}, {"what": 1}]
)
def test_a_damaged_line_of_the_record_is_run_again(done, change):
    before = rows_in(done)
    first, *rest = (done / "trials.jsonl").read_text().splitlines()
    lines = [json.dumps(json.loads(first) | change), "\0\0\0", "[1]", *rest]
    (done / "trials.jsonl").write_text("\n".join(lines))

    sweep(out=done, **SETTINGS)

    assert rows_in(done) == before


def test_a_table_that_a_spreadsheet_saved_is_kept_and_does_not_change_the_rows(done, tasks):
    before = contents(done)["sweep.csv"]
    edited = (before.decode().replace(",", ";").replace(".", ",") + "my note\r\n").encode("utf-16")
    (done / "sweep.csv").write_bytes(edited)

    sweep(out=done, **SETTINGS)

    assert tasks == []
    assert contents(done)["sweep.csv"] == before
    assert contents(done)["sweep-edited-1.csv"] == edited


@pytest.mark.parametrize(
    ("change", "stored"),
    [
        ({"n": 64}, "--n 64,256"),
        ({"k": [2, 3]}, "--k 2"),
        ({"list_size": 2}, "--list-size 1"),
        ({"beta": 0.2}, "--beta default"),
        ({"seed": 8}, "--seed 7"),
        ({"error_budget": 0.1}, "--error-budget 0.01"),
        ({"force": True}, "no --force"),
        ({"scenario": load_scenario("lanes").with_source([0.3, 0.4, 0.3])}, "another scenario"),
    ],
)
def test_other_settings_are_refused_and_nothing_is_touched(done, change, stored):
    before = contents(done)

    with pytest.raises(InputError, match=f"other settings: {stored}"):
        sweep(out=done, **SETTINGS | change)

    assert contents(done) == before


def test_the_same_scenario_under_another_name_resumes(done, tasks):
    result = sweep(replace(load_scenario("lanes"), name="moved.toml"), out=done, **SETTINGS)

    assert (len(result.rows), tasks) == (6, [])


@pytest.mark.parametrize("name", ["result.json", "sweep.csv", "report.html", "distance.pdf"])
def test_someone_elses_files_are_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")

    with pytest.raises(InputError, match=name):
        sweep(out=tmp_path, **SETTINGS)

    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": 2}', "newer polarcoord"),
        ('{"format": 1, "se', "damaged"),
        ('{"format": 1, "seed": 1, "trials": 1, "grid": []}', "damaged"),
    ],
)
def test_settings_that_cannot_be_read_are_refused(done, text, cause):
    (done / "sweep.json").write_text(text)

    with pytest.raises(InputError, match=cause):
        sweep(out=done, **SETTINGS)


def test_a_folder_of_format_1_can_be_extended(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "old")
    before = rows_in(folder)

    sweep("binary", n=64, k=2, beta=[None, 0.45], trials=3, out=folder)

    assert len(before) == 4
    old = [row for row in rows_in(folder) if row["trial"] != "3"]
    assert old == [row | {"version": "0.1.0"} for row in before]
    new = [row["version"] for row in rows_in(folder) if row["trial"] == "3"]
    assert new == [version("polarcoord")] * 2
    assert not list(folder.glob("sweep-edited*"))


def test_a_table_that_excel_holds_open_loses_no_trial(done, tasks, monkeypatch, capsys):
    def locked(method, place):
        def call(*arguments, **options):
            reading = arguments[1:2] == ("rb",) or options.get("mode") == "rb"
            if arguments[place].name == "sweep.csv" and not reading:
                raise PermissionError(errno.EACCES, "Permission denied")
            return method(*arguments, **options)

        return call

    with monkeypatch.context() as windows:
        for name, place in (("open", 0), ("rename", 0), ("replace", 1)):
            windows.setattr(Path, name, locked(getattr(Path, name), place))
        result = sweep(out=done, progress=True, **SETTINGS | {"trials": 5})
    assert (len(result.rows), len(rows_in(done))) == (10, 6)
    assert "sweep.csv is locked" in capsys.readouterr().err
    tasks.clear()

    sweep(out=done, **SETTINGS | {"trials": 5})

    assert (len(rows_in(done)), tasks) == (10, [])

import errno
import json
import shutil
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from polarcoord import load_scenario, simulate
from polarcoord.common.errors import InputError
from polarcoord.common.events import Event
from polarcoord.common.notices import notices
from polarcoord.report import store
from polarcoord.report.folder import check_folder, claim_folder
from polarcoord.report.pictures.page import render_report
from polarcoord.report.store import load_run, save_result
from polarcoord.report.summary import summary

RENDER = "polarcoord.report.pictures.page.render_report"


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr(RENDER, lambda result, command: "a page")


@pytest.fixture
def result():
    result = simulate("binary", seed=1, source=[0, 1] * 4000, payload=b"hello")
    events = [Event("keys", "sent", None, 0.25), Event("node2", "decoded", 2, 1.5)]
    return replace(result, events=events, role_seeds={"channel": 2**63 - 1})


@pytest.fixture
def saved(result, tmp_path):
    save_result(result, tmp_path, "polarcoord run é")
    return tmp_path


def test_a_saved_result_comes_back_whole_even_without_the_files_that_people_take(result, saved):
    for name in ("payload.bin", "actions.csv", "report.html"):
        (saved / name).unlink()
    loaded, command = load_run(saved)
    assert (command, loaded.payload, loaded.events) == ("polarcoord run é", b"hello", result.events)
    assert loaded.to_dict() == result.to_dict()
    assert loaded.design.plan.to_dict() == result.design.plan.to_dict()
    for name in ("s", "x", "y", "shat", "u", "uhat", "actions"):
        assert np.array_equal(getattr(loaded.trace, name), getattr(result.trace, name))


def test_a_folder_of_format_1_loads_for_ever():
    """The folder was written by `polarcoord run`. Never write it again: mend the reader."""
    folder = Path(__file__).parent / "format-1"
    result, command = load_run(folder)
    stored, loaded = json.loads((folder / "result.json").read_text()), result.to_dict()
    assert {key: loaded[key] for key in stored} == {k: pytest.approx(v) for k, v in stored.items()}
    assert (result.payload, len(result.actions)) == (b"hi", 700)
    assert {event.role for event in result.events} >= {"node1", "channel", "node2"}
    assert command.startswith("polarcoord run clear.toml")
    assert result.version == "0.1.0"
    assert "from your source   700" in "\n".join(summary(result, folder))
    assert '<svg id="chain"' in render_report(result, command)


def test_a_result_names_the_version_that_made_it(saved):
    assert json.loads((saved / "result.json").read_text())["version"] == version("polarcoord")


def test_a_result_is_on_disk_before_a_page_that_fails(result, tmp_path, monkeypatch, caplog):
    def fail(*_):
        raise ValueError(f"no fonts, with tv {load_run(tmp_path)[0].tv}")

    monkeypatch.setattr(RENDER, fail)
    monkeypatch.setattr(notices, "propagate", True)
    save_result(result, tmp_path, "")
    assert f"could not be drawn (ValueError: no fonts, with tv {result.tv})" in caplog.text


def test_the_files_can_be_read_without_polarcoord(result, saved):
    with np.load(saved / "trace.npz", allow_pickle=False) as trace:
        assert trace["u"].shape == trace["uhat"].shape == (2, 4096)
        assert {trace[name].shape for name in "sxy"} == {(8192 + result.extra_symbols,)}
    assert np.array_equal(np.loadtxt(saved / "actions.csv", skiprows=1), result.actions)
    assert (saved / "payload.bin").read_bytes() == b"hello"


def test_the_scenario_is_saved_as_a_scenario_file(result, saved):
    assert load_scenario(saved / "used-scenario.toml") == result.scenario


def test_a_damaged_payload_is_never_handed_over(result, tmp_path):
    result.trace.payload = None
    save_result(result, tmp_path, "")
    assert not (tmp_path / "payload.bin").exists()
    assert load_run(tmp_path)[0].payload_damaged


def test_a_folder_with_other_files_will_do_but_one_with_any_result_will_not(tmp_path):
    (tmp_path / "scenario.toml").touch()
    assert claim_folder(tmp_path) == tmp_path
    (tmp_path / "actions.csv").touch()
    with pytest.raises(InputError, match=r"already holds results \(actions.csv\)"):
        check_folder(tmp_path)
    with pytest.raises(InputError, match="is not a folder"):
        check_folder(tmp_path / "scenario.toml" / "below")


def test_a_second_run_that_claimed_the_same_folder_harms_nothing(result, saved):
    before = {path: path.read_bytes() for path in saved.iterdir()}
    with pytest.raises(FileExistsError):
        save_result(result, saved, "another")
    assert {path: path.read_bytes() for path in saved.iterdir()} == before


def test_a_full_disk_leaves_the_folder_free_to_use(result, tmp_path, monkeypatch):
    def fill(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(store, "write_column", fill)
    with pytest.raises(OSError, match="No space"):
        save_result(result, tmp_path, "")
    assert not list(tmp_path.iterdir())


def test_an_interrupted_report_loses_no_results(result, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(RENDER, interrupt)
    with pytest.raises(KeyboardInterrupt):
        save_result(result, tmp_path, "")
    assert load_run(tmp_path)[0].tv == result.tv


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_results_that_an_editor_saved_again_still_load(result, saved, encoding):
    for path in saved.glob("*.json"):
        path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert load_run(saved)[0].tv == result.tv


@pytest.mark.parametrize("name", ["result.json", "record.json", "design.npz", "trace.npz"])
@pytest.mark.parametrize("keep", [None, 0, 0.5])
def test_a_missing_or_cut_file_is_named(saved, name, keep):
    data = (saved / name).read_bytes()
    (saved / name).unlink()
    if keep is not None:
        (saved / name).write_bytes(data[: int(keep * len(data))])
    with pytest.raises(InputError, match=name):
        load_run(saved)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("result.json", '{"format": 2}', "its format is 2"),
        ("result.json", '{"accuracy": 0.9}', "no format"),
        ("record.json", '{"format": 1}', "damaged: command"),
    ],
)
def test_foreign_files_are_refused(saved, name, content, cause):
    (saved / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        load_run(saved)


def test_a_flipped_bit_in_the_trace_is_noticed(saved):
    data = bytearray((saved / "trace.npz").read_bytes())
    data[1000] ^= 1
    (saved / "trace.npz").write_bytes(data)
    with pytest.raises(InputError, match="checksum"):
        load_run(saved)


def test_the_trace_of_another_run_is_refused(saved):
    save_result(simulate("lanes", n=256, seed=1), claim_folder(saved / "other"), "")
    shutil.copy(saved / "other" / "trace.npz", saved)
    with pytest.raises(InputError, match="does not belong"):
        load_run(saved)

"""A collector that was killed while saving takes up its own folder, and no other's."""

import pytest

import polarcoord
from polarcoord.collector.resume import MARKER, Destination
from polarcoord.common.errors import InputError
from polarcoord.report import store


@pytest.fixture
def result(monkeypatch):
    monkeypatch.setattr("polarcoord.report.pictures.page.render_report", lambda *_: "a page")
    return polarcoord.simulate(n=256, k=4, seed=1)


def test_half_written_results_are_replaced(result, tmp_path):
    Destination(tmp_path, "options").save(result, "command", "digest")
    (tmp_path / "result.json").unlink()
    (tmp_path / "trace.npz").write_bytes(b"cut short")
    again = Destination(tmp_path, "options")
    assert again.saved_manifest is None
    again.save(result, "command", "digest")
    assert store.load_run(again.release())[0].tv == result.tv
    assert not (tmp_path / MARKER).exists()


def test_complete_results_are_kept_and_only_the_goodbye_is_left(result, tmp_path):
    Destination(tmp_path, "options").save(result, "command", "digest")
    with pytest.raises(InputError, match="already holds results"):
        Destination(tmp_path, "other options")
    again = Destination(tmp_path, "options")
    assert (again.saved_manifest, again.load().tv) == ("digest", result.tv)
    again.release()
    with pytest.raises(InputError, match="already holds results"):
        Destination(tmp_path, "options")

"""The figures and the files for a source of the user's own."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import polarcoord
from polarcoord.common.arrays import MISSING
from polarcoord.report.photograph import photographs
from polarcoord.report.store import save_result
from polarcoord.report.summary import summary
from polarcoord.study.simulation import run_design
from support import outcomes
from support.experiments import design_of

SOURCE = np.repeat(np.arange(3, dtype=np.uint8), [150, 65, 150])
CLOSED_LANE = np.array([[0, 1], [0, 0], [1, 0]])


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr("polarcoord.report.pictures.page.render_report", lambda *_: "a page")


def lanes(source, **more):
    scenario = replace(polarcoord.load_scenario("lanes"), **more)
    return run_design(design_of(scenario, k=1, source_length=len(source)), 1, source)


def test_the_verdict_is_about_the_users_symbols_and_the_released_keys_about_all():
    result = lanes(SOURCE, distortion=CLOSED_LANE)
    data, lines = result.to_dict(), summary(result, Path())
    mine = CLOSED_LANE[SOURCE, result.actions].mean()

    assert (data["symbols_source"], data["distortion_source"]) == (365, pytest.approx(mine))
    assert data["distortion"] == pytest.approx(
        CLOSED_LANE[result.trace.s, result.trace.shat].mean()
    )
    # Without a code, each of the 300 forced lanes is missed when the channel errs.
    assert (data["uncoded_source"], data["uncoded"]) == pytest.approx((0.06 * 300 / 365, 0.024))
    assert data["tv_source"] >= 0.6 - 65 / 365 - 1e-9 > 10 * data["tv"]
    assert lines[2].startswith(f"Distortion {mine:#.4g} on your 365 symbols")
    lines = summary(lanes(SOURCE), Path())
    assert lines[2].startswith("NOT COORDINATED: the run missed the target on your 365 symbols")


def test_missing_rows_are_counted_but_not_judged_and_keep_their_lines(tmp_path):
    source = SOURCE.copy()
    source[[0, 200]] = MISSING
    result = lanes(source)
    save_result(result, tmp_path, "")
    data = polarcoord.load_result(tmp_path).to_dict()

    assert (data["symbols_source"], data["missing_symbols"]) == (363, 2)
    signals = np.loadtxt(tmp_path / "signals.csv", skiprows=1)
    assert np.array_equal(signals, result.actions)  # in `lanes`, X = U = Ŝ


def test_a_picture_comes_back_as_a_picture(tmp_path):
    result = outcomes.photograph()
    save_result(result, tmp_path, "")
    pixels = np.asarray(Image.open(tmp_path / "actions.png"))
    sent, uncoded, coded = photographs(polarcoord.load_result(tmp_path))

    assert np.array_equal(pixels, 255 * result.actions.reshape(60, 50))
    assert float(uncoded.caption.split()[2].rstrip(",")) == pytest.approx(0.25, abs=0.03)
    assert coded.caption.endswith(f"{np.mean(result.trace.source != result.actions):.4f}")
    assert len({sent.url, uncoded.url, coded.url}) == 3


def test_the_data_blocks_of_an_interleaved_run_leave_out_the_extra_blocks_places():
    result = run_design(design_of("lanes", interleave=True), 1)
    forced_and_missed = result.data_histogram[0, :, :, 1].sum()

    assert result.extra_symbols
    assert not result.wrong_blocks
    assert result.history[-1].tv == result.tv_data_blocks
    assert np.array_equal(result.whole.counts, result.counts(slice(None)))
    # The extra block acts with no regard to S, so half of its forced lanes are missed.
    assert forced_and_missed < result.histogram[0, :, :, 1].sum() - 0.05 * 512 / 66048

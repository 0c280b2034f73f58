"""What is said and drawn of real readings."""

import numpy as np
import pytest

from polarcoord import load_result, simulate
from polarcoord.files.models import read_problem
from polarcoord.report.rivals import rivals_of
from polarcoord.report.sample import Sample
from polarcoord.report.store import save_result
from polarcoord.report.summary import summary

PROBLEM = {"channel": "bsc:0.05", "distortion": "squared"}
WAVE = 1e3 + np.sin(np.arange(2000) / 9) + np.random.default_rng(0).normal(0, 0.02, 2000)


def test_the_verdict_gives_the_errors_in_the_users_unit_and_no_bound(tmp_path):
    source = np.where(np.arange(2000) % 97, WAVE, np.nan)
    save_result(result := simulate(PROBLEM, source=source, seed=1), tmp_path, "")
    data, misses = load_result(tmp_path).to_dict(), np.abs(source - result.actions)
    rms = np.sqrt(np.nanmean(misses**2))

    assert data == result.to_dict()
    assert [data[key] for key in ("distortion", "rms_error", "worst_error", "snr_db")] == (
        pytest.approx([rms**2, rms, np.nanmax(misses), 20 * np.log10(np.nanstd(source) / rms)])
    )
    assert data["distortion"] < min(data["zipped"], data["uncoded"])
    assert data["bound"] is None
    assert summary(result, tmp_path)[2].startswith(f"RMS error {rms:#.4g} on your 1,979 readings")
    assert np.array_equal(np.loadtxt(tmp_path / "actions.csv", skiprows=1), result.actions)
    assert 'id="close-up"' in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_rivals_meet_their_closed_forms():
    white = np.random.default_rng(1).normal(size=2**15)
    clean = read_problem({"channel": "bsc:0", "distortion": "squared"})
    fast = read_problem({"channel": "bsc:0", "distortion": "squared", "signals_per_symbol": 8})

    # One bit a reading is its sign (Max, 1960), and zip cannot pass R(D).
    assert rivals_of(clean, white).uncoded == pytest.approx(1 - 2 / np.pi, abs=0.04)
    assert 2**-16 < rivals_of(fast, white).zipped < 2**-12
    assert rivals_of(fast, np.rint(4 * white) / 10).zipped == 0
    assert rivals_of(clean, np.append(white, 9.9e37)).zipped > 0.1


def test_a_sample_of_a_long_stream_is_bounded_and_its_sums_are_whole():
    rng, sample = np.random.default_rng(2), Sample()
    s = 1e6 + rng.normal(size=10**6)
    shat = s + rng.normal(0, 0.1, len(s))
    for start in range(0, len(s), 70_001):
        sample.add(s[start : start + 70_001], shat[start : start + 70_001])

    assert 2**17 <= sample.pairs.shape[1] <= 2**18
    assert np.isin(s[-(2**16) :], sample.pairs[0]).any()
    assert sample.decibels == pytest.approx(10 * np.log10(s.var() / np.mean((s - shat) ** 2)))

import numpy as np
import pytest
from scipy.stats import norm

from polarcoord import InputError
from polarcoord.common.arrays import MISSING
from polarcoord.common.model.problem import Problem
from polarcoord.files.side import read_side
from polarcoord.study.measure.sensor import with_side

RNG = np.random.default_rng(0)
S = RNG.integers(2, size=20_000).astype(np.uint8)
Z = S ^ (RNG.random(len(S)) < 0.1)
REAL = 1 - 2.0 * S + RNG.normal(size=len(S))
TABLE = np.array([[0.9, 0.1], [0.1, 0.9]])
CLOSE = 4 * np.sqrt(0.25 / 10_000)  # four standard errors of any entry


def problem(channel="bsc:0.1", **keys):
    return Problem(p_s=[0.5, 0.5], channel=channel, distortion=[[0, 1], [1, 0]], **keys)


@pytest.mark.parametrize("names", [("0", "1"), ("-1", "1"), ("1", "2"), ("dry", "wet")])
@pytest.mark.parametrize("form", ["list", "{}\n", "z\n{}\n", "day,camera\n{}\n", "npy"])
def test_the_table_is_measured_from_any_form_of_the_data(tmp_path, notices, names, form):
    side = [name if name.isalpha() else int(name) for name in np.array(names)[Z].tolist()]
    if form == "npy":
        np.save(path := tmp_path / "side.npy", side)
    elif form != "list":
        rows = (f"{'mon,' * (',' in form)}{value}" for value in side)
        (path := tmp_path / "side.csv").write_text(form.format("\n".join(rows)))
    column = "camera" if "," in form and names[0].isalpha() else None
    model, z = with_side(problem(), S, side if form == "list" else path, column)
    assert (model.labels.z, z.tolist()) == (names, Z.tolist())
    assert model.p_z_given_s == pytest.approx(TABLE, abs=CLOSE)
    assert read_side(side, model).tolist() == Z.tolist()
    assert "shifted" not in notices.text


@pytest.mark.parametrize("channel", ["bsc:0.1", "awgn:0dB"])
def test_a_real_sensor_with_gaps_is_cut_into_levels(channel):
    side = np.where(np.arange(len(S)) % 10, REAL, np.nan)
    model, z = with_side(problem(channel), S, side)
    edges = np.r_[-np.inf, model.z_thresholds, np.inf]
    truth = [[*0.9 * np.diff(norm.cdf(edges, mean)), 0.1] for mean in (1, -1)]
    assert model.p_z_given_s == pytest.approx(np.array(truth), abs=CLOSE)
    assert 4 < len(model.labels.z) <= 256 // len(model.labels.y)
    assert read_side(side, model).tolist() == z.tolist()


def test_few_rows_get_few_levels_and_rule_nothing_out():
    assert len(with_side(problem(), S[:60], REAL[:60])[0].labels.z) == 2
    assert with_side(problem(), S[:60], S[:60])[0].p_z_given_s.min() > 0


def test_rows_without_a_source_tell_nothing_of_the_symbols_drawn_for_them():
    source = np.where(np.arange(len(S)) % 2, S, MISSING).astype(np.uint8)
    model, z = with_side(problem(), source, Z)
    assert model.p_z_given_s == pytest.approx((TABLE + 0.5) / 2, abs=CLOSE)
    assert len(z) == len(S)


def test_a_given_table_is_kept_and_gains_a_symbol_for_gaps(notices):
    model, z = with_side(problem(p_z_given_s=TABLE), S, np.where(np.arange(len(S)) % 4, Z, None))
    assert model.p_z_given_s == pytest.approx(np.c_[0.75 * TABLE, [0.25, 0.25]])
    assert z[:4].tolist() == [2, *Z[1:4]]
    assert not notices.text


@pytest.mark.parametrize(
    ("keys", "side", "warning"),
    [
        ({}, np.roll(Z, 3), "shifted: each symbol fits the value that stands 3 rows later"),
        ({}, np.roll(REAL, -40), "40 rows earlier"),
        ({"p_z_given_s": TABLE}, np.roll(Z, 1), "1 row later"),
        ({}, Z[::-1], "says nothing about the source"),
        ({"p_z_given_s": [[0.95, 0.05], [0.05, 0.95]]}, Z, "contradict"),
        ({"p_z_given_s": np.eye(2)}, np.r_[1 - S[0], S[1:]], "contradict"),
    ],
    ids=range(6),
)
def test_doubtful_data_get_a_warning(notices, keys, side, warning):
    with_side(problem(**keys), S, side)
    assert warning in notices.text


@pytest.mark.parametrize(
    ("keys", "side", "cause"),
    [
        ({}, Z[:-1], "19,999 rows, and the source has 20,000"),
        ({}, Z[2:], "equal length.*2 rows earlier"),
        ({}, [], "0 rows"),
        ({}, [None] * len(S), "only gaps"),
        ({"p_z_given_s": TABLE}, REAL, "z_thresholds"),
    ],
    ids=range(5),
)
def test_data_that_do_not_fit_are_refused(keys, side, cause):
    with pytest.raises(InputError, match=cause):
        with_side(problem(**keys), S, side)


def test_a_shift_is_found_in_a_series_that_has_seasons(notices):
    hours = np.arange(8760)
    warmth = np.sin(hours * np.pi / 12) - 2 * np.cos(hours * np.pi / 4380) + REAL[:8760] / 4
    with_side(problem(), (warmth > 0).astype(np.uint8), warmth)
    assert "shifted" not in notices.text
    with_side(problem(), (warmth > 0).astype(np.uint8), np.roll(warmth, 5))
    assert "5 rows later" in notices.text

"""`embed` and `extract` on arrays."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import entr, softmax

from polarcoord import InputError, embed, extract, transform
from polarcoord.watermark import api
from polarcoord.watermark.ranking import entropies, settable

KEY = bytes(range(32))
STORED = Path(__file__).with_name("format-1")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def cover_of(rng, shape, kind):
    """Return random elements, a third of them at the ends of their range."""
    if kind == "bool":
        return rng.random(shape) < 0.5
    ends = np.iinfo(kind)
    values = rng.integers(ends.min, ends.max, shape, np.dtype(kind).type, endpoint=True)
    values.flat[::6], values.flat[1::6] = ends.min, ends.max
    return values.astype(kind)


def steps(marked, cover):
    return (marked.astype(object) - cover.astype(object)).astype(float)


def most_in(cover, **options):
    with pytest.raises(InputError, match="at most") as refusal:
        embed(cover, bytes(cover.size), key=KEY, **options)
    return int(re.search(r"at most ([\d,]+) bytes", str(refusal.value))[1].replace(",", ""))


def lost(moves, cost, bits):
    """Return the share of the ideal payload that is lost (Filler, Judas and Fridrich, 2011)."""
    costs = np.vstack([np.zeros(len(moves[0])), *moves])
    scale = brentq(lambda x: np.vdot(softmax(-x * costs, axis=0), costs) - cost, 1e-3, 1e5)
    return 1 - bits * np.log(2) / entr(softmax(-scale * costs, axis=0)).sum()


@pytest.mark.parametrize("kind", ["bool", "uint8", "int8", ">i2", "uint64", "int64"])
@pytest.mark.parametrize("shape", [(300,), (33, 31), (5, 41, 5)])
def test_the_payload_comes_back_and_no_element_moves_by_more_than_one(rng, kind, shape):
    cover = cover_of(rng, shape, kind).T
    before = cover.copy()
    for payload in (b"", rng.bytes(cover.size // 20)):
        marked = embed(cover, payload, key=KEY)
        assert extract(marked, key=KEY) == payload
        assert (marked.shape, marked.dtype) == (cover.shape, cover.dtype)
        assert abs(steps(marked, cover)).max() == 1
    assert np.array_equal(cover, before)


@pytest.mark.parametrize("kind", ["bool", "uint8"])
@pytest.mark.parametrize("wet", [0, 0.3, 0.9])
def test_the_most_that_is_named_fits_with_no_forbidden_move_and_no_more_does(rng, kind, wet):
    cover = cover_of(rng, 5000, kind)
    up, down = costs = np.where(rng.random((2, 5000)) < wet, np.inf, rng.random((2, 5000)))
    most = most_in(cover, costs=costs)
    marked = embed(cover, payload := rng.bytes(most), key=KEY, costs=(up, down))
    assert extract(marked, key=KEY) == payload
    assert up[marked > cover].sum() + down[marked < cover].sum() < np.inf
    with pytest.raises(InputError, match=f"at most {most:,} bytes"):
        embed(cover, bytes(most + 1), key=KEY, costs=costs)
    top = 1 if kind == "bool" else 255
    choices = 1 + ((up < np.inf) & (cover < top)) + ((down < np.inf) & (cover > 0))
    assert 0.4 < 8 * most / np.log2(choices).sum() < 1


@pytest.mark.parametrize(("value", "forbidden"), [(0, None), (255, None), (7, 0), (7, 1)])
def test_a_flat_cover_with_one_way_to_move_holds_a_bit_an_element(rng, value, forbidden):
    cover, costs = np.full(2000, value, np.uint8), np.ones((2, 2000))
    if forbidden is not None:
        costs[forbidden] = np.inf
    for length in (20, 230):
        marked = embed(cover, payload := rng.bytes(length), key=KEY, costs=costs)
        assert extract(marked, key=KEY) == payload
        assert len(np.unique(marked)) == 2
        assert costs[0][marked > cover].sum() + costs[1][marked < cover].sum() < np.inf


@pytest.mark.parametrize(
    ("count", "rate", "allowed"),
    [
        (20_000, 0.5, 0.036),  # of which the header takes 0.011
        pytest.param(2**18, 0.5, 0.015, marks=pytest.mark.slow),
        pytest.param(2**18, 0.1, 0.048, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize(("kind", "power"), [("bool", 0), ("bool", 2), ("int64", 2)])
def test_the_cost_is_near_that_of_an_ideal_code(rng, count, rate, allowed, kind, power):
    cover, costs = rng.integers(99, size=count), rng.random(count) ** power
    cover = cover % 2 > 0 if kind == "bool" else cover
    marked = embed(cover, payload := rng.bytes(int(rate * count) // 8), key=KEY, costs=costs)
    moves = [costs] * (1 if kind == "bool" else 2)
    assert 0 < lost(moves, costs[marked != cover].sum(), 8 * len(payload)) < allowed * len(moves)


@pytest.mark.parametrize("unit", [2.0**-900, 2.0**900])
def test_the_unit_of_the_costs_does_not_matter(rng, unit):
    cover, costs = cover_of(rng, 8000, "uint8"), rng.random(8000)
    paid = [costs[embed(cover, bytes(400), key=KEY, costs=costs * u) != cover] for u in (1, unit)]
    assert paid[1].sum() == pytest.approx(paid[0].sum(), rel=0.1)


def test_free_elements_take_all_the_changes(rng):
    cover, costs = cover_of(rng, 4000, "bool"), np.arange(4000) % 2
    assert not costs[embed(cover, bytes(100), key=KEY, costs=costs) != cover].any()


def test_a_long_cover_is_cut_into_blocks(rng, monkeypatch):
    monkeypatch.setattr(api, "_LONGEST", 1024)
    cover = cover_of(rng, 5003, "uint8")
    for length in (0, 3, 301, most_in(cover)):
        assert extract(embed(cover, payload := rng.bytes(length), key=KEY), key=KEY) == payload


@pytest.mark.parametrize("kind", ["bool", "uint8"])
def test_a_wrong_key_or_damage_never_gives_other_bytes(rng, kind):
    marked = embed(cover_of(rng, 600, kind), payload := rng.bytes(30), key="right")
    assert extract(marked, key=b"right") == payload
    for other, key in [(marked, "wrong"), (marked[:-1], "right"), (marked[:20], "right")]:
        with pytest.raises(InputError, match="no mark"):
            extract(other, key=key)
    for place in range(0, 600, 7):
        damaged = marked.copy()
        damaged[place] ^= marked.dtype.type(1)
        with pytest.raises(InputError, match="no mark"):
            extract(damaged, key="right")


@pytest.mark.parametrize(("channel", "flips"), [("bsc:0.05", [0.05, 0.05]), ("z:0.05", [0, 0.05])])
@pytest.mark.parametrize("kind", [bool, np.uint8])
def test_a_mark_survives_its_channel_and_a_worse_one_is_an_error(rng, channel, flips, kind):
    cover, costs = np.ones(6000, kind), np.where(np.arange(6000) < 600, np.inf, 1)
    marked = embed(cover, payload := rng.bytes(200), key=KEY, costs=costs, channel=channel)
    assert marked[:600].all()
    noise = rng.random(6000) < np.take(flips, marked.astype(int))
    assert extract(marked ^ noise, key=KEY, channel=channel) == payload
    with pytest.raises(InputError, match="more noise"):
        extract(marked ^ (rng.random(6000) < 0.2), key=KEY, channel=channel)


@pytest.mark.slow
def test_the_dirty_paper_carries_045_bits_with_a_quarter_changed(rng):
    cover, payload = cover_of(rng, 2**16, "bool"), rng.bytes(3687)
    marked = embed(cover, payload, key=KEY, channel="bsc:0.05")
    assert np.mean(marked != cover) <= 0.25
    for _ in range(10):
        assert extract(marked ^ (rng.random(2**16) < 0.05), key=KEY, channel="bsc:0.05") == payload


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"cover": np.zeros(999)}, "booleans or integers, not float64"),
        ({"cover": []}, "not 0"),
        ({"cover": [[1, 2], [3]]}, "rows differ"),
        ({"cover": np.zeros(50, int)}, "holds 0 bytes"),
        ({"costs": np.full(999, np.inf)}, "holds 0 bytes"),
        ({"payload": "text"}, "encode"),
        ({"key": b""}, "empty"),
        ({"key": 7}, "bytes or text"),
        ({"costs": np.ones(998)}, r"shape \(999,\).*\(998,\)"),
        ({"costs": (np.ones(999), np.ones(3))}, "shape"),
        ({"costs": np.r_[1, np.nan, np.ones(997)]}, r"at \(1,\) is nan"),
        ({"costs": -np.ones(999)}, "0 or more"),
        ({"costs": np.ones(999, complex)}, "real numbers"),
        ({"channel": "bec:0.1"}, "bits into bits"),
        ({"channel": "bsc:0.5"}, "under half"),
        ({"channel": 0.1}, "a channel is"),
        ({"channel": "bsc:0.1", "cover": np.arange(999)}, "must hold bits"),
    ],
)
def test_bad_arguments_are_named(change, named):
    with pytest.raises(InputError, match=named):
        embed(**{"cover": np.zeros(999, int), "payload": b"x", "key": KEY} | change)


def test_the_settable_bits_are_those_that_raise_the_rank(rng):
    dry = rng.random(13) < 0.6
    words = np.zeros((2 ** dry.sum(), 16), np.uint8)
    words[:, np.flatnonzero(dry)] = np.arange(len(words))[:, None] >> np.arange(dry.sum()) & 1
    reached = [len(np.unique(transform(words)[:, : i + 1], axis=0)) for i in range(13)]
    assert np.array_equal(settable(dry), np.diff(np.log2([1, *reached])) > 0)


@pytest.mark.parametrize("count", [64, 65, 100, 127])
def test_the_model_is_exact_for_erasures(count):
    erased = np.pad(np.full(count, 0.3), (0, 128 - count))[None]
    for _ in range(7):
        a, b = np.split(erased, 2, axis=1)
        erased = np.stack([a + b - a * b, a * b], axis=1).reshape(2 * len(a), -1)
    assert entropies(count, 0.3, -1.0) == pytest.approx(erased.ravel()[:count], abs=1e-12)


@pytest.mark.parametrize("name", ["equal", "spread", "wet", "noisy"])
def test_a_stored_mark_is_still_read(name):
    with np.load(STORED / "marks.npz") as marks:
        channel = "bsc:0.05" if name == "noisy" else None
        assert extract(marks[name], key=KEY, channel=channel) == bytes(range(100))

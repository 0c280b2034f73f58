"""What the figures draw, read back from their lines and checked against the trace."""

from collections import Counter

import numpy as np
import pytest

from polarcoord.report.pictures import blocks, chain, distance, histogram, polarisation, timeline
from polarcoord.report.pictures.histogram import Histogram, shorten
from polarcoord.report.pictures.time_axis import TimeAxis
from polarcoord.report.scheme_views import view_of


def line(figure, label):
    return next(line for line in figure.axes[0].lines if line.get_label() == label)


def test_the_running_distance_is_that_of_the_first_symbols(run):
    result = run("levels")
    trace, target = result.trace, result.scenario.target
    cells = list(zip(trace.s, trace.x, trace.y, trace.shat, strict=True))

    symbols, drawn = line(distance.draw_running_distance(result), "data blocks").get_data()

    assert (symbols[0], symbols[-1]) == (128, 1024)
    for count, value in zip(symbols, drawn, strict=True):
        seen = Counter(cells[:count])
        gaps = [abs(seen[cell] / count - p) for cell, p in np.ndenumerate(target)]
        assert value == pytest.approx(sum(gaps) / 2)


def test_both_curves_end_at_the_runs_own_figures(run):
    result = run("long chain")

    distances = line(distance.draw_running_distance(result), "data blocks").get_xydata()
    rates = distance.draw_running_rate(result).axes[0].lines[0].get_xydata()

    assert distances[-1] == pytest.approx([5000 * 64, result.tv_data_blocks])
    assert rates[-1] == pytest.approx([5000, result.common_randomness_rate])


def test_bars_show_the_shares_and_the_error_of_a_fair_coin():
    coin = Histogram({"S": ["heads", "tails"]}, np.array([0.5, 0.5]), np.array([0.6, 0.4]), 100)

    figure = histogram.draw_shares(coin, "")

    assert line(figure, "achieved").get_xdata()[1::3] == pytest.approx([60, 40])
    # A hundred tosses have a standard deviation of five.
    assert line(figure, "sampling error").get_xdata()[:2] == pytest.approx([40, 60])


def test_of_many_cells_the_largest_and_the_worst_miss_are_kept():
    target = np.arange(100) / 4950
    achieved = target.copy()
    achieved[[0, 99]] += 0.001, -0.001
    labels = {"S": [f"s{index}" for index in range(100)]}

    shown = {cell.labels[0] for cell in Histogram(labels, target, achieved, 1000).cells(12)}

    assert len(shown) == 12
    assert {"s0", "s97", "s98", "s99"} <= shown


def test_labels_that_differ_only_where_they_are_cut_stay_distinct():
    labels = {"S": ["a" * 40 + middle + "z" * 40 for middle in "12"]}
    halves = np.array([0.5, 0.5])

    figure = histogram.draw_shares(Histogram(labels, halves, halves, 100), "")

    assert len({text.get_text() for text in figure.texts if "…" in text.get_text()}) == 2


@pytest.mark.parametrize(
    ("label", "short"), [("left", "left"), ("a\nb\x00c", "a b c"), ("abcdefghijklmnop", "abcd…op")]
)
def test_a_label_is_one_short_line(label, short):
    assert shorten(label, 8) == short


def test_each_set_is_drawn_at_its_own_indices_with_its_own_shape(run):
    design = run("levels").design
    plan = design.plan

    lines = view_of(design).figures()["given-y"].axes[0].lines[:4]

    assert len({line.get_marker() for line in lines}) == 4
    for name, colour in chain.SET_COLOURS.items():
        x, y = next(line for line in lines if line.get_color() == colour).get_data()
        indices = getattr(plan, name.lower())
        assert set(x) <= set(indices)
        assert np.array_equal(y, design.h_given_y[x])
        assert all(np.abs(x - index).min() <= 1 for index in indices)  # only overlaps are dropped


@pytest.mark.parametrize(
    ("k", "wrong", "marked"),
    [(16, [], []), (16, [1, 16], ["× 1", "× 16"]), (5000, [100, 4321], ["× 1…", "× 4301…"])],
)
def test_wrong_blocks_are_marked_by_a_sign_and_not_by_colour_alone(k, wrong, marked):
    texts = [text.get_text() for text in blocks.draw_outcomes(k, wrong).axes[0].texts]

    assert [text for text in texts if "×" in text] == marked


def test_blocks_go_forward_and_are_decoded_backward(run):
    figure = timeline.draw_order(timeline.index_events(run("lanes").events), 16, "")

    sent, decoded = (line(figure, label).get_xydata() for label in ("sent", "decoded"))

    assert list(sent[np.argsort(sent[:, 0]), 1]) == list(range(1, 18))
    assert sent[:, 0].max() < decoded[:, 0].min()
    assert list(decoded[np.argsort(decoded[:, 0]), 1]) == list(range(17, 0, -1))


def test_a_message_whose_receipt_was_not_reported_is_left_out(run):
    events = [event for event in run("lanes").events if event[:3] != ("channel", "received", 5)]

    figure = timeline.draw_messages(timeline.index_events(events), 16)

    assert [np.isnan(line(figure, label).get_xdata()).sum() for label in "XY"] == [16, 17]


def test_long_pauses_are_cut_so_that_quick_bursts_can_be_told_apart():
    bursts = [start + np.arange(10) / 10_000 for start in (0, 1, 3)]

    places = TimeAxis(np.concatenate(bursts)).place(np.concatenate(bursts))

    assert (places[0], places[-1]) == pytest.approx((0, 1))
    assert np.diff(places).min() > 0.02


def test_evenly_delayed_blocks_keep_an_even_time_axis():
    moments = [block / 2 + step / 1000 for block in range(17) for step in range(4)]

    assert TimeAxis(moments).place([2, 4]) == pytest.approx([0.25, 0.5], abs=0.001)


def test_the_polarised_share_counts_both_edges():
    assert polarisation.polarised_share(np.array([0, 0.005, 0.02, 0.5, 0.999])) == 0.6

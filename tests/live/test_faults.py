"""Node 2 knows when it is wrong, and both nodes say what is not as designed."""

import numpy as np
import pytest

import polarcoord
from polarcoord import Decoder, Encoder
from polarcoord.common.codes.windows import is_coded
from support.links import KEY, missed_lanes, passage, source

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("lost", [0, 2])
def test_a_lost_window_is_untrusted_acts_on_y_and_harms_no_other(lanes, lost):
    is_lost = np.arange(5 * 2048) // 2048 == lost
    run = passage(lanes, 5 * 2048, flips=np.where(is_lost, 0.2, 0.03))
    assert np.array_equal(run.node2.trusted, ~is_lost)
    assert run.node2.fault is None
    assert np.array_equal(run.shat[~is_lost], run.x[~is_lost])
    # The target's P(Ŝ|Y) follows Y but for 6 %, give or take 0.5 %.
    assert np.mean((run.shat != run.y)[is_lost]) == pytest.approx(0.06, abs=0.02)


def test_a_wrong_key_is_named_once_in_every_scheme(link):
    if not is_coded(link.plan):
        assert passage(link, 1024, key=bytes(32)).node2.trusted.all()  # it uses no key
        return
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        run = passage(link, 512 * 40 * getattr(link.plan, "period", 1), key=bytes(32))
    assert sum("same key and the same design" in str(each.message) for each in caught) == 1
    assert run.node2.fault == "key"
    assert run.node2.trusted.mean() < 0.1  # short blocks have few check bits


def test_another_design_is_named(lanes):
    node2 = Decoder(polarcoord.design("lanes", 2048, channel="bsc:0.061"), KEY)
    with pytest.warns(UserWarning, match="same design"):
        node2.push(Encoder(lanes, KEY).push(source(lanes, 4 * 2048)))
    assert node2.fault == "key"
    assert not node2.trusted.any()


def test_a_drift_is_measured_before_it_does_much_harm_and_forgotten_when_it_ends(lanes):
    with pytest.warns(UserWarning, match=r"drifted: 7\.\d+ % .* design is for 6 %"):
        run = passage(lanes, 16 * 2048, flips=0.072)
    assert run.node2.fault == "channel"
    assert run.node2.trusted.mean() > 0.7
    run.node2.push(Encoder(lanes, KEY, start=16).push(source(lanes, 32 * 2048)))
    assert (run.node2.fault, run.node2.warning) == (None, None)


def test_failures_after_a_success_are_laid_to_the_channel(lanes):
    with pytest.warns(UserWarning, match="the nodes agree: the channel"):
        run = passage(lanes, 8 * 2048, flips=np.where(np.arange(8 * 2048) < 2048, 0.03, 0.2))
    assert run.node2.fault == "channel"


def test_a_source_far_from_its_law_is_reported_and_served_as_well_as_fits(lanes):
    node1, node2 = Encoder(lanes, KEY, 1), Decoder(lanes, KEY, 2)
    with pytest.warns(UserWarning, match="window 0 are 1.00, 0.00, 0.00"):
        shat = node2.push(node1.push(np.zeros(2048, int)))
    # A code of rate 1/2 cannot come nearer than 11 % to a given word, and Node 2 can read it.
    assert shat.mean() < 0.14
    assert node2.trusted.all()
    node1.push(source(lanes, 2048))
    assert node1.warning is None


@pytest.mark.slow
def test_trusted_windows_are_right_even_where_half_of_all_fail(lanes):
    with pytest.warns(UserWarning, match="channel"):
        run = passage(lanes, 400 * 2048, flips=0.08)
    wrong = (run.shat != run.x).reshape(400, -1).any(axis=1)
    assert 0.2 < wrong.mean() < 0.8
    assert np.sum(wrong & run.node2.trusted[::2048]) <= 1


@pytest.mark.slow
@pytest.mark.parametrize(("latency", "most"), [(2048, 0.01), (16384, 0.002)])
def test_few_forced_lanes_are_missed_and_no_alarm_is_false(latency, most):
    run = passage(polarcoord.design("lanes", latency), 2**20)
    assert missed_lanes(run) < most
    assert len(run.x) <= 1.07 * len(run.s)

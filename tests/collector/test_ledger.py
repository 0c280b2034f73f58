from unittest.mock import Mock

import numpy as np
import pytest

import polarcoord
from polarcoord.collector.ledger import Ledger
from polarcoord.common.codes.plan import Plan
from polarcoord.common.errors import RunError
from polarcoord.common.network.framing import Endless
from polarcoord.common.network.messages import Closing, Packed, Ready, Window
from polarcoord.common.settings import Settings


def window(number, *names, length=8):
    packed = Packed.of(np.full(length, number % 2, np.uint8))
    return Window(number=number, arrays=dict.fromkeys(names, packed))


@pytest.fixture
def outside():
    return Mock()


@pytest.fixture
def ledger(outside):
    plan = Plan(polarcoord.load_scenario("binary"), Settings(8, 1))
    ledger = Ledger(Endless(plan), outside, outside.act)
    for role in ("node1", "node2"):
        ledger.enter(role, "first", Ready(key="k"))
    return ledger


def test_an_action_is_given_at_once_and_only_once_and_counted_when_its_window_is_whole(
    ledger, outside
):
    ledger.enter("node1", "first", window(1, "s", length=3))
    for instance in ("first", "second"):
        ledger.enter("node2", instance, window(1, "shat", length=3))
    assert (outside.act.call_count, outside.add.call_count, ledger.is_resting) == (1, 0, True)
    ledger.enter("node1", "first", window(1, "x"))
    ledger.enter("node1", "first", Closing(digests={}))
    assert (ledger.is_resting, ledger.is_complete) == (False, False)
    ledger.enter("node2", "second", window(1, "y"))
    ledger.enter("node2", "third", window(1, "y", "shat"))
    assert [len(array) for array in outside.add.call_args.args[:4]] == [3] * 4
    flow = ledger.flow()
    assert (flow.read, flow.settled, outside.act.call_count, ledger.is_complete) == (3, 1, 1, True)


def test_a_node_with_another_key_is_named_and_not_cleared(ledger):
    with pytest.raises(RunError, match="node2 was dealt another key"):
        ledger.enter("node2", "second", Ready(key="other"))
    assert ledger.flow().cleared["node2"] == "first"

from unittest.mock import Mock

import polarcoord
from polarcoord.common.network.participant import Participant
from polarcoord.common.settings import Settings
from polarcoord.construction.build import make_design
from polarcoord.keys.dealer import deal_key
from polarcoord.node1.service import Inputs, play
from polarcoord.node1.source import Source


def test_each_block_is_sent_before_the_next_is_read_from_the_source(monkeypatch):
    plan = make_design(polarcoord.load_scenario("lanes"), Settings(n=256, k=4)).plan
    steps, read = [], Source.read

    def recorded_read(source, blocks):
        steps.append(("read", *blocks))
        return read(source, blocks)

    monkeypatch.setattr(Source, "read", recorded_read)
    network = Mock(Participant)
    network.join.return_value = plan
    network.receive_key.return_value = deal_key(plan, 1)
    network.send.side_effect = lambda stream, block, x, s: steps.append((stream, block))
    network.channel_needs_source.return_value = False
    play(network, 1, Inputs())
    assert steps == [(step, block) for block in range(1, 6) for step in ("read", "x")]

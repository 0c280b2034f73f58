"""The role `keys`: deal the same key to both nodes."""

from polarcoord.common.network.messages import Opening
from polarcoord.common.network.participant import KEYS, Participant
from polarcoord.keys.dealer import deal_key, deal_secret


def play(network: Participant, seed: int) -> None:
    plan = network.join(Opening(seed=seed))
    key = deal_secret(seed) if network.is_live() else deal_key(plan, seed)
    network.send("keys/node1", KEYS, key)
    network.send("keys/node2", KEYS, key)
    network.close()

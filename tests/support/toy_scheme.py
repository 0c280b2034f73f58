"""A whole scheme in a few lines: Node 1 sends S as it is, and Node 2 acts on what it hears.

Run as a program, this is the command line with that scheme added.
"""

import numpy as np

from polarcoord.common.codes.coders import Acted, BlockDecoder, BlockEncoder, Decoded, Sent
from polarcoord.common.codes.plan import Plan
from polarcoord.common.codes.registry import SCHEMES, Scheme
from polarcoord.common.probability import sampling_floor
from polarcoord.construction.design import Design, Forecast


def construct(scenario, settings):
    plan, none = Plan(scenario, settings), np.zeros(0)
    floor = sampling_floor(scenario.target, plan.total_symbols)
    return Design(plan, none, none, 0.0, Forecast(floor, 0.0, 0.0, scenario.target))


class Encoder(BlockEncoder):
    def __init__(self, plan, key, seed, payload):
        pass

    def encode(self, blocks, s):
        yield Sent(blocks, np.zeros_like(s), s)


class Decoder(BlockDecoder):
    def __init__(self, plan, key, seed):
        pass

    def decode(self, blocks, y):
        yield from map(Decoded, blocks, np.zeros_like(y).reshape(len(blocks), -1))
        yield Acted(blocks, y)


TOY = Scheme(*(f"{__name__}:{part}" for part in ("Plan", "construct", "Encoder", "Decoder")))

if __name__ == "__main__":
    from polarcoord.cli.app import main

    SCHEMES["toy"] = TOY
    main()

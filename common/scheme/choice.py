"""How Node 1 chooses a block's U, once the fixed bits of V are in place."""

from polarcoord.common.arrays import Bits, Symbols
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.scheme.steering import Steering
from polarcoord.common.scheme.streams import Stream


class Sampling:
    """The paper's way: each bit of A3 and A4 is drawn from P(Vʲ | the bits before, S)."""

    def __init__(self, plan: Plan, stream: Stream) -> None:
        self._code = MultilevelCode(plan.u_labelling.spread(plan.scenario.p_us), plan.very_high)
        self._stream = stream

    def choose(self, block: int, s: Symbols, v: Bits) -> Symbols:
        """Fill in the rest of v, and return the codes of U."""
        words = self._stream.words(slice(block - 1, block), self._code.words_needed)
        return self._code.sample(s, v, words)


def chooser_for(plan: Plan, stream: Stream) -> Sampling | Steering:
    return Sampling(plan, stream) if plan.settings.list_size == 1 else Steering(plan, stream)

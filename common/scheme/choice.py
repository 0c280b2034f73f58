"""How Node 1 chooses a block's U, once the fixed bits of V are in place."""

from polarcoord.common.arrays import BATCH_SYMBOLS, Bits, Symbols
from polarcoord.common.polar.multilevel import MultilevelCode
from polarcoord.common.scheme.plan import Plan
from polarcoord.common.scheme.steering import Steering
from polarcoord.common.scheme.streams import Stream


class Sampling:
    """The paper's way: each bit of A3 and A4 is drawn from P(Vʲ | the bits before, S)."""

    def __init__(self, plan: Plan, stream: Stream) -> None:
        self._code = MultilevelCode(plan.u_labelling.spread(plan.scenario.p_us), plan.very_high)
        self._stream = stream
        self._batch = max(1, BATCH_SYMBOLS // plan.settings.n)
        self._drawn = range(0)  # the blocks whose random words are at hand

    def choose(self, block: int, s: Symbols, v: Bits) -> Symbols:
        """Fill in the rest of v, and return the codes of U."""
        if block not in self._drawn:
            self._drawn = range(block, block + self._batch)
            span = slice(block - 1, block - 1 + self._batch)
            self._words = self._stream.words(span, self._code.words_needed).reshape(self._batch, -1)
        return self._code.sample(s, v, self._words[block - self._drawn.start])


def chooser_for(plan: Plan, stream: Stream) -> Sampling | Steering:
    return Sampling(plan, stream) if plan.settings.list_size == 1 else Steering(plan, stream)

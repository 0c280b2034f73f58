"""Node 2 in the list scheme: SCL decoding with check bits (Tal and Vardy, 2015), and repairs."""

from polarcoord.common.arrays import Bits
from polarcoord.common.chain.lists import ListPlan
from polarcoord.common.scheme.plan import Key
from polarcoord.node2.candidates import Candidates, Carry, first_to_pass
from polarcoord.node2.paper import Codeword, PaperDecoder
from polarcoord.node2.repair import Repair


class ListDecoder(PaperDecoder):
    """Takes the likeliest path that passes the check, or else the likeliest of all."""

    _plan: ListPlan

    def __init__(self, plan: ListPlan, key: Key, seed: int) -> None:
        super().__init__(plan, key, seed)
        self._candidates = Candidates(plan, self._keyed, self._y)
        self._repair = Repair(plan, key["c2"], self._candidates)
        self._trusted = True  # the block read last, and so its carry

    def _read(self, block: int, carry: Bits) -> tuple[Codeword, bool]:
        plan, told = self._plan, Carry.of(self._plan, carry)
        paths = self._candidates.search(block, a3=told.a3)
        found = first_to_pass(paths, told.check)
        if found is None and self._trusted and len(plan.parity):
            found = self._repair.mend(block, told)
        # The carry may be wrong if it is from a failed block, or from the unchecked extra one.
        # Decoding without it often succeeds all the same, and then no earlier block is lost.
        if found is None and len(plan.a3) and (not self._trusted or block == plan.settings.k):
            paths = self._candidates.search(block)
            found = first_to_pass(paths, told.check)
        self._trusted = found is not None
        self._repair.settle(block, found or paths[0])
        return found or paths[0], self._trusted

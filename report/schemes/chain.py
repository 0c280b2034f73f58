"""The paper's scheme, with or without a list, and its sets in blocks that stand alone."""

from typing import TYPE_CHECKING, Any

from polarcoord.common.codes.chain import ListPlan, PaperPlan
from polarcoord.construction.advice import advise
from polarcoord.report.phrases import table
from polarcoord.report.schemes.base import SchemeView
from polarcoord.report.schemes.layers import TwoLayerAccount

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SETS = {
    "a1": "from the key C1, the same in every block",
    "a2": "free bits that Node 2 decodes",
    "a3": "set by the source, and sent again in the next block",
    "a4": "set by the source, and decoded",
}


class SetsAccount(SchemeView):
    """A scheme that sorts the bits of U into the paper's four sets."""

    plan: PaperPlan
    template = "sets.html"

    @property
    def parity_bits(self) -> int:
        return len(self.plan.parity) if isinstance(self.plan, ListPlan) else 0

    def idea(self) -> str:
        scenario = self.plan.scenario
        return (
            "To that end, a polar code gives both nodes the same helper sequence U. Choosing U "
            f"takes I(U;S) = {scenario.i_us:.3f} bits a symbol, and the channel delivers "
            f"I(U;Y) = {scenario.i_uy:.3f}."
        )

    def layout(self) -> list[str]:
        sizes = self.plan.sizes
        lines = [f"The {sum(sizes.values()):,} bits of each block"]
        lines += [f"  {name.upper()}{sizes[name]:>9,}  {use}" for name, use in _SETS.items()]
        if self.parity_bits:
            use = f"{self.parity_bits:,} a group of blocks, to repair one that fails"
            lines += table([("parity bits", use)])
        return lines

    def to_dict(self) -> dict[str, Any]:
        sets = {name: getattr(self.plan, name).tolist() for name in (*_SETS, "a3_prime")}
        return {"parity_bits": self.parity_bits, **sets}

    def figures(self) -> dict[str, "Figure"]:
        from polarcoord.report.pictures import chain, polarisation

        design, plan = self.design, self.plan
        sets = chain.marked_sets(plan)
        return {
            "given-s": polarisation.draw_entropies(
                design.h_given_s, plan.settings.n, sets, "S", "What the source leaves open"
            ),
            "given-y": polarisation.draw_entropies(
                design.h_given_y, plan.settings.n, sets, "Y", "What Node 2 cannot tell from Y"
            ),
        }


class UnchainedAccount(SetsAccount):
    after_failure = TwoLayerAccount.after_failure

    @property
    def name(self) -> str:
        return "the paper's sets with no chain"


class ChainView(SetsAccount):
    template = "chain.html"
    timeline = "Sent forward, decoded backward"
    order = "Node 2 keeps every block until the last has come, and then works back to the first."

    @property
    def name(self) -> str:
        return "the paper's chain"

    def advice(self) -> list[str]:
        return advise(self.design)

    def figures(self) -> dict[str, "Figure"]:
        from polarcoord.report.pictures.chain import draw_chain

        return super().figures() | {"chain": draw_chain(self.plan)}

"""The tandem scheme: a source code, and then a channel code."""

from typing import Any

from polarcoord.common.codes.tandem import TandemPlan
from polarcoord.report.phrases import counted, noun, table
from polarcoord.report.schemes.base import SchemeView


class TandemView(SchemeView):
    plan: TandemPlan
    after_failure = ", and filled in as best it could"

    def picked(self) -> str:
        plan = self.plan
        blocks = f"{counted(plan.settings.k, 'block')} of {plan.block_symbols:,}"
        return f"a source code and a channel code in tandem, {blocks}"

    def idea(self) -> str:
        plan = self.plan
        return (
            "A source code learns the data's memory, and describes them in "
            f"{plan.index_bits / plan.source_symbols:.3g} bits a {noun(plan)}. "
            "A polar code carries those bits, and Node 2 learns all that it knows from them."
        )

    def informations(self) -> list[tuple[str, str]]:
        plan = self.plan
        carried = f"{plan.index_bits / plan.total_symbols:.4f} bits a signal"
        return [("carried", f"{carried}, of the {plan.scenario.i_uy:.4f} that the channel can")]

    def layout(self) -> list[str]:
        plan, rows = self.plan, []
        if main := plan.main:
            words = f"{counted(plan.codewords, 'codeword')} of {main.signals:,} signals"
            rows.append(("index", f"{plan.block_bits:,} bits, in {words}"))
        if sketch := plan.sketch:
            use = "for a block whose index is lost"
            rows.append(("sketch", f"{sketch.bits:,} bits in {sketch.signals:,} signals, {use}"))
        return ["Each block", *table(rows)] if rows else ["The signals are too few to carry a bit."]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"index_bits": self.plan.block_bits}

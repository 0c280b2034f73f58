"""The two-layer scheme, and the causal scheme, which is the same with a shift."""

from typing import TYPE_CHECKING, Any

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.layers import LayeredPlan
from polarcoord.report.phrases import counted
from polarcoord.report.schemes.base import SchemeView

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TwoLayerAccount(SchemeView):
    plan: LayeredPlan
    template = "layers.html"
    after_failure = ", and took its best actions without the code"

    @property
    def name(self) -> str:
        return "two layers"

    @property
    def lossy_entropies(self) -> Floats:
        return self.design.h_given_s[: len(self.plan.lossy.keyed)]

    @property
    def carrier_entropies(self) -> Floats:
        return self.design.h_given_y[len(self.plan.lossy.keyed) :]

    def idea(self) -> str:
        return (
            "A lossy code describes good actions by an index of "
            f"{self.plan.index_bits / self.plan.settings.n:.3f} bits a symbol, and a channel code "
            f"carries that index to Node 2{', a block in advance' * self.plan.lead}."
        )

    def informations(self) -> list[tuple[str, str]]:
        needed, carried = self.plan.split.informations(knows_v=self.plan.lead > 0)
        return [
            ("needed", f"{needed:.4f} bits a symbol, to choose the actions and the signals"),
            ("carried", f"{carried:.4f} bits a symbol, by the channel"),
        ]

    def uses(self) -> dict[str, list[tuple[str, int, str]]]:
        """Return, for each layer, the name, the number and the use of each kind of bit."""
        plan, whose = self.plan, "the next block's" if self.plan.lead else "the lossy code's"
        return {
            "lossy code": [
                ("key", plan.lossy.key_bits, "frozen: both nodes hold them"),
                ("index", plan.index_bits, "chosen by Node 1 to suit the source"),
            ],
            "channel code": [
                ("key", plan.carrier.key_bits, "frozen: too noisy to decode, or not needed"),
                ("index", plan.index_bits, f"{whose} index, which Node 2 decodes"),
                ("check", plan.check_bits, "tell Node 2 whether it decoded rightly"),
                ("shaping", plan.sizes["a4"], "chosen so that the signals suit the goal"),
            ],
        }

    def layout(self) -> list[str]:
        lines = []
        for layer, uses in self.uses().items():
            lines.append(f"The {sum(bits for _, bits, _ in uses):,} bits of each block's {layer}")
            lines += [f"  {name:<8}{bits:>9,}  {use}" for name, bits, use in uses if bits]
        return lines

    def to_dict(self) -> dict[str, Any]:
        """The four sets are as `plan.sizes` counts them, over the lossy code and then the other."""
        lossy, carrier = self.plan.lossy, self.plan.carrier
        start = len(lossy.keyed)
        sets = {
            "a1": np.flatnonzero(np.concatenate([lossy.keyed, carrier.keyed])),
            "a2": start + carrier.message_places,
            "a3": lossy.message_places,
            "a4": start + np.flatnonzero(~carrier.keyed & ~carrier.message),
            "a3_prime": start + carrier.message_places[: self.plan.index_bits],
        }
        data = super().to_dict() | {name: places.tolist() for name, places in sets.items()}
        return data | {"index_bits": self.plan.index_bits}

    def figures(self) -> dict[str, "Figure"]:
        from polarcoord.report.pictures import layers

        plan = self.plan
        panels = {
            "given-s": (self.lossy_entropies, plan.lossy, "S", "The lossy code, at Node 1"),
            "given-y": (self.carrier_entropies, plan.carrier, "Y", "The channel code, at Node 2"),
        }
        if plan.sizes["a4"]:
            entropies = self.design.h_given_s[len(plan.lossy.keyed) :]
            panels["shaping"] = entropies, plan.carrier, "S", "The channel code, at Node 1"
        figures = {name: layers.draw_layer(*panel) for name, panel in panels.items()}
        return figures | {"layers": layers.draw_layers(self.uses())}


class CausalAccount(TwoLayerAccount):
    plan: LayeredPlan
    timeline = "Acted on before it is heard"
    order = "Node 2 publishes a block’s actions first, and only then is it sent that block’s Y."

    @property
    def name(self) -> str:
        return "causal, in two layers"

    def layout(self) -> list[str]:
        wait = counted(self.plan.period, "block")
        return [*super().layout(), f"After a failure the nodes are back in step within {wait}."]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"resync_period": self.plan.period}

    def figures(self) -> dict[str, "Figure"]:
        from polarcoord.report.pictures import layers

        return super().figures() | {"shift": layers.draw_shift(self.plan)}

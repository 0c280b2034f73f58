"""What is said and drawn of each scheme."""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.codes.chain import ListPlan, PaperPlan
from polarcoord.common.codes.layers import LayeredPlan
from polarcoord.common.codes.tandem import TandemPlan
from polarcoord.construction.advice import advise
from polarcoord.construction.design import Design
from polarcoord.report.phrases import counted, noun, table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SchemeView:
    """One design in words, in JSON and in pictures."""

    template: ClassVar[str] = ""  # the report's sections on the scheme
    codes: ClassVar[bool] = True
    after_failure: ClassVar[str] = ""  # what Node 2 does with a block that it distrusts

    def __init__(self, design: Design) -> None:
        self.design, self.plan = design, design.plan

    @property
    def name(self) -> str:
        return self.plan.scheme

    @property
    def timeline(self) -> str:
        return "Sent, received and decoded"

    @property
    def order(self) -> str:
        return "Node 2 decodes each block as it comes."

    @property
    def serves_goal(self) -> bool:
        """Whether the target is only a means to a payoff or a distortion, and nobody's wish."""
        return not self.plan.scenario.objective.is_target

    def picked(self) -> str:
        """Say which scheme, n, k and list were taken."""
        settings = self.plan.settings
        parts = [self.name, f"{counted(settings.k, 'block')} of {settings.n:,}"]
        parts.append(f"list size {settings.list_size}" if settings.list_size > 1 else "no list")
        return ", ".join(parts + ["interleaved"] * settings.interleave)

    def idea(self) -> str:
        """Say in a sentence or two how the scheme works."""
        return ""

    def informations(self) -> list[tuple[str, str]]:
        """Return the bits a symbol that the scheme needs, and those that the channel gives it."""
        scenario = self.plan.scenario.folded
        heard = "Y,Z" if self.plan.scenario.labels.z else "Y"
        return [
            ("I(U;S)", f"{scenario.i_us:.4f} bits, which U takes from the source"),
            (f"I(U;{heard})", f"{scenario.i_uy:.4f} bits, which reach Node 2"),
        ]

    def layout(self) -> list[str]:
        """Return lines on the use of a block's bits."""
        return []

    def to_dict(self) -> dict[str, Any]:
        """Return the scheme's part of `design --json`."""
        return {"parity_bits": 0, **{name: [] for name in (*self.plan.sizes, "a3_prime")}}

    def advice(self) -> list[str]:
        """Return what would help a design that is forecast to miss its target."""
        return []

    def figures(self) -> dict[str, "Figure"]:
        """Draw the figures that `template` shows."""
        return {}


class UncodedView(SchemeView):
    codes = False

    @property
    def order(self) -> str:
        return "Node 2 acts on each symbol by itself."

    def picked(self) -> str:
        return "no coding: X from S alone, and Ŝ from " + (
            "Y and Z alone" if self.plan.scenario.labels.z else "Y alone"
        )

    def idea(self) -> str:
        return "No code is used: each node follows a fixed rule, one symbol at a time."


class LayeredView(SchemeView):
    plan: LayeredPlan
    template = "layers.html"
    after_failure = ", and took its best actions without the code"

    @property
    def name(self) -> str:
        if not self.plan.frame.pieces:
            return "one channel code"
        kinds = {"binned": " with binning", "causal": " for a causal Node 2"}
        return "two layers" + (kinds | {"real-time": " in real time"}).get(self.plan.scheme, "")

    @property
    def timeline(self) -> str:
        return "Acted on before it is heard" if self.plan.lead else super().timeline

    @property
    def order(self) -> str:
        return {
            1: "Node 2 publishes a block’s actions first, and only then is it sent that block’s Y.",
            -1: "Node 2 acts on a block once it has heard the next.",
        }.get(self.plan.shift, super().order)

    @property
    def lossy_entropies(self) -> Floats:
        return self.design.h_given_s[: len(self.plan.lossy.keyed)]

    @property
    def carrier_entropies(self) -> Floats:
        return self.design.h_given_y[len(self.plan.lossy.keyed) :]

    def idea(self) -> str:
        plan = self.plan
        if not plan.frame.pieces:
            return "A channel code carries the payload, in the codeword that costs least."
        when = {1: ", a block in advance", -1: ", a block later"}.get(plan.shift, "")
        return (
            "A lossy code describes good actions by an index of "
            f"{plan.index_bits / plan.settings.n:.3f} bits a symbol, and a channel code "
            f"carries that index to Node 2{when}."
            + " Node 2 works out the rest from what it has heard."
            * (plan.inferred_bits > 0)
        )

    def informations(self) -> list[tuple[str, str]]:
        plan = self.plan
        needed, carried = plan.split.informations(plan.lead > 0, binned=plan.inferred_bits > 0)
        means = "the channel and the sensor" if plan.scenario.labels.z else "the channel"
        return [
            ("needed", f"{needed:.4f} bits a symbol, to choose the actions and the signals"),
            ("carried", f"{carried:.4f} bits a symbol, by {means}"),
        ]

    def uses(self) -> dict[str, list[tuple[str, int, str]]]:
        """Return, for each layer, the name, the number and the use of each kind of bit."""
        plan, frame = self.plan, self.plan.frame
        whose = {1: "the next block's", -1: "the last block's"}.get(plan.shift, "the lossy code's")
        checks = plan.check_bits + plan.description_bits - plan.index_bits
        lossy = [
            ("key", frame.pieces * plan.lossy.key_bits, "frozen: both nodes hold them"),
            ("index", plan.index_bits, "chosen by Node 1 to suit the source"),
            ("inferred", plan.inferred_bits, "chosen too, but not sent: Node 2 works them out"),
        ]
        carrier = [
            ("key", plan.carrier.key_bits, "frozen: too noisy to decode, or not needed"),
            ("index", plan.index_bits, f"{whose} index, which Node 2 decodes"),
            ("payload", frame.payload_bits, "the payload, and its checksum"),
            ("check", checks, "tell Node 2 whether it decoded rightly"),
            ("shaping", plan.carrier.free_bits, "chosen so that the signals suit the goal"),
        ]
        return ({"lossy code": lossy} if frame.pieces else {}) | {"channel code": carrier}

    def layout(self) -> list[str]:
        lines = []
        for layer, uses in self.uses().items():
            lines.append(f"The {sum(bits for _, bits, _ in uses):,} bits of each block's {layer}")
            lines += [f"  {name:<8}{bits:>9,}  {use}" for name, bits, use in uses if bits]
        if self.plan.resync:
            wait = counted(self.plan.period, "block")
            lines.append(f"After a failure the nodes are back in step within {wait}.")
        return lines

    def to_dict(self) -> dict[str, Any]:
        """The four sets run over one codeword of the lossy code, and then the channel code."""
        plan, layers = self.plan, (self.plan.lossy, self.plan.carrier)
        carried = len(plan.lossy.keyed) + plan.carrier.message_places
        sets = {
            "a1": np.flatnonzero(np.concatenate([each.keyed for each in layers])),
            "a2": carried,
            "a3": plan.lossy.message_places,
            "a4": np.flatnonzero(np.concatenate([~each.keyed & ~each.message for each in layers])),
            "a3_prime": carried[: plan.index_bits],
        }
        data = super().to_dict() | {name: places.tolist() for name, places in sets.items()}
        data["index_bits"] = plan.index_bits
        return data | ({"resync_period": plan.period} if plan.resync else {})

    def figures(self) -> dict[str, "Figure"]:
        from polarcoord.report.pictures import layers

        plan, figures = self.plan, {"layers": layers.draw_layers(self.uses())}
        carried = "index" if plan.frame.pieces else "payload", "shaping"
        if plan.frame.pieces:
            figures["given-s"] = layers.draw_layer(
                self.lossy_entropies,
                plan.lossy,
                ("index", "inferred"),
                "S",
                "The lossy code, at Node 1",
            )
        figures["given-y"] = layers.draw_layer(
            self.carrier_entropies, plan.carrier, carried, "Y", "The channel code, at Node 2"
        )
        if plan.carrier.free_bits:
            entropies = self.design.h_given_s[len(plan.lossy.keyed) :]
            figures["shaping"] = layers.draw_layer(
                entropies, plan.carrier, carried, "S", "The channel code, at Node 1"
            )
        return figures | ({"shift": layers.draw_shift(plan)} if plan.shift else {})


_SETS = {
    "a1": "from the key C1, the same in every block",
    "a2": "free bits that Node 2 decodes",
    "a3": "set by the source, and sent again in the next block",
    "a4": "set by the source, and decoded",
}


class SetsView(SchemeView):
    """A scheme that sorts the bits of U into the paper's four sets."""

    plan: PaperPlan
    template = "sets.html"

    @property
    def parity_bits(self) -> int:
        return len(self.plan.parity) if isinstance(self.plan, ListPlan) else 0

    def idea(self) -> str:
        scenario = self.plan.scenario.folded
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


class UnchainedView(SetsView):
    after_failure = LayeredView.after_failure

    @property
    def name(self) -> str:
        return "one code for actions and signals"


class ChainView(SetsView):
    template = "chain.html"

    @property
    def timeline(self) -> str:
        return "Sent forward, decoded backward"

    @property
    def order(self) -> str:
        return "Node 2 keeps every block until the last has come, and then works back to the first."

    @property
    def name(self) -> str:
        return "the paper's chain"

    def advice(self) -> list[str]:
        return advise(self.design)

    def figures(self) -> dict[str, "Figure"]:
        from polarcoord.report.pictures.chain import draw_chain

        return super().figures() | {"chain": draw_chain(self.plan)}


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


_VIEWS: dict[str, type[SchemeView]] = {
    **dict.fromkeys(("paper", "list"), ChainView),
    **dict.fromkeys(("two-layer", "binned", "causal", "real-time"), LayeredView),
    "unchained": UnchainedView,
    "tandem": TandemView,
    "uncoded": UncodedView,
}


def view_of(design: Design) -> SchemeView:
    """Return the view of a design's scheme. One that is not listed gets the general parts alone."""
    return _VIEWS.get(design.plan.scheme, SchemeView)(design)

"""What can be said of any scheme."""

from typing import TYPE_CHECKING, Any, ClassVar

from polarcoord.construction.design import Design
from polarcoord.report.phrases import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SchemeView:
    """One design in words, in JSON and in pictures."""

    template: ClassVar[str] = ""  # the report's sections on the scheme
    codes: ClassVar[bool] = True
    after_failure: ClassVar[str] = ""  # what Node 2 does with a block that it distrusts
    timeline: ClassVar[str] = "Sent, received and decoded"
    order: ClassVar[str] = "Node 2 decodes each block as it comes."

    def __init__(self, design: Design) -> None:
        self.design, self.plan = design, design.plan

    @property
    def name(self) -> str:
        return self.plan.scheme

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
        scenario = self.plan.scenario
        return [
            ("I(U;S)", f"{scenario.i_us:.4f} bits, which U takes from the source"),
            ("I(U;Y)", f"{scenario.i_uy:.4f} bits, which the channel carries"),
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


class UncodedAccount(SchemeView):
    codes = False
    order = "Node 2 acts on each symbol by itself."

    def picked(self) -> str:
        return "no coding: X from S alone, and Ŝ from Y alone"

    def idea(self) -> str:
        return "No code is used: each node follows a fixed rule, one symbol at a time."

"""The chain: what each block carries for the one before, and which blocks came out wrong."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from polarcoord.common.codes.chain import PaperPlan
from polarcoord.report.pictures import style
from polarcoord.report.pictures.polarisation import MarkedSet

SET_COLOURS = {"A1": style.BLUE, "A2": style.ORANGE, "A3": style.INK, "A4": style.SKY}
_LEFT, _ROW, _BAR = 78, 47, 24  # points
# A block's parts as (left edge, width). Not to scale: A3 is often a hundredth of A1.
_PARTS = {"A1": (0, 66), "A2": (66, 48), "A3′": (114, 48), "A3": (162, 48), "A4": (210, 66)}


def marked_sets(plan: PaperPlan) -> list[MarkedSet]:
    """Return the four sets, each with its colour and its shape."""
    looks = zip(SET_COLOURS.items(), "s^xo", strict=True)
    return [MarkedSet(name, getattr(plan, name.lower()), c, marker) for (name, c), marker in looks]


def draw_chain(plan: PaperPlan) -> Figure:
    """Draw the first and last blocks, and an arrow for the bits that each hands to the next."""
    k = plan.settings.k
    numbers = list(range(1, k + 1)) if k <= 4 else [1, 2, None, k]
    cargo = "A3′" if plan.a3.size else "check" if plan.check_bits else ""
    height = 40 + _ROW * (len(numbers) + bool(plan.extra_symbols))
    figure, axes = style.drawing("What each block carries", height)
    for row, number in enumerate(numbers):
        top = 50 + row * _ROW
        if number is None:
            axes.text(2, top + 16, "…")
            axes.text(_LEFT + 162, top + 16, "and so on", ha="center", color=style.GREY)
        else:
            axes.text(2, top + 16, f"block {number}", size=style.SMALL)
            _block(axes, top, cargo if number > 1 else "")
        if cargo:
            _arrow(axes, top + _BAR)
    sizes = {"A1": plan.a1.size, "A2": plan.a2.size, "A3": plan.a3.size, "A4": plan.a4.size}
    axes.text(2, 43, "bits", size=style.SMALL, color=style.GREY)
    for name, size in sizes.items():
        left, width = _PARTS[name]
        middle = _LEFT + left + (width if name == "A2" else width / 2)
        axes.text(middle, 43, f"{size:,}", ha="center", size=style.SMALL, color=style.GREY)
    if plan.extra_symbols:
        top = 50 + len(numbers) * _ROW
        axes.text(2, top + 16, "extra block", size=style.SMALL)
        _box(axes, (66, top, 144), f"{plan.extra_symbols:,} symbols", "white")
    return figure


def _block(axes: Axes, top: float, cargo: str) -> None:
    for name, colour in SET_COLOURS.items():
        left, width = _PARTS[name]
        _box(axes, (left, top, width * (2 if name == "A2" and not cargo else 1)), name, colour)
    if cargo:
        left, width = _PARTS["A3′"]
        _box(axes, (left, top, width), cargo, "#fbe6b8")


def _box(axes: Axes, place: tuple[float, float, float], text: str, colour: str) -> None:
    left, top, width = place
    edge = style.INK if colour == "white" else "white"
    axes.add_artist(Rectangle((_LEFT + left, top), width, _BAR, facecolor=colour, edgecolor=edge))
    ink = "white" if text in ("A1", "A3") else style.INK
    axes.text(_LEFT + left + width / 2, top + 16, text, ha="center", color=ink)


def _arrow(axes: Axes, top: float) -> None:
    start, end = (_LEFT + _PARTS[name][0] + 24 for name in ("A3", "A3′"))
    bend, tip = top + 8, top + _ROW - _BAR - 4
    axes.plot([start, start, end, end], [top, bend, bend, tip], color=style.INK, linewidth=1.3)
    axes.plot(end, tip, "v", color=style.INK, markersize=6)

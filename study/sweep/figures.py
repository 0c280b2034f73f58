"""A sweep's page, and its figures: the goal, the distance, the error rate and the key."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from matplotlib.transforms import ScaledTranslation

from polarcoord.common.model.scenario import Scenario
from polarcoord.files.atomic import write_atomically
from polarcoord.report.pictures import style
from polarcoord.report.pictures.export import save_figures
from polarcoord.report.pictures.histogram import shorten
from polarcoord.report.pictures.shell import render_page
from polarcoord.report.pictures.style import house_style
from polarcoord.study.sweep.folder import PAGE
from polarcoord.study.sweep.grid import AUTO, RATIO, Point, rank
from polarcoord.study.sweep.panels import DASHED, LOOKS, Lines, curves, frame, log_scale
from polarcoord.study.sweep.summary import PointSummary, Sweep

MAX_PANELS = 6  # of each kind
_TEMPLATE = Path(__file__).parent / "templates" / "sweep.html"

_Kind = tuple[str, list[PointSummary], str, Callable[[Lines, str], Figure]]  # and its x axis


def save_page(result: Sweep, folder: Path) -> None:
    """Write the page into the folder, and each of its figures as SVG and PDF."""
    scenario = result.grid.scenario
    with house_style():
        figures, crowded = draw_sweep(result)
        save_figures(figures, folder)
        title = shorten(scenario.title or scenario.name or "A sweep", 200)
        page = render_page(_TEMPLATE, figures, title=title, sweep=result, crowded=crowded)
    write_atomically(folder / PAGE, page)


def draw_sweep(sweep: Sweep) -> tuple[dict[str, Figure], bool]:
    """Return the figures by name, and whether they leave out lines for want of room."""
    figures: dict[str, Figure] = {}
    crowded = False
    grid, points = sweep.grid, sweep.points
    wanted = (name for name in (RATIO, "channel") if name in _varying(points))
    main = _choose_axis(points, next(wanted, "n"))
    scenario, kinds = grid.scenario, list[_Kind]()
    promised = {}
    if isinstance(scenario, Scenario) and not grid.is_open:
        promised = scenario.goal_values(scenario.target)
    for goal, words in sweep.goals.items():
        drawn = partial(draw_goal, goal=goal, target=promised.get(goal), words=words)
        kinds.append((goal, points, main, drawn))
    kinds += [("distance", points, main, draw_distance)] * grid.has_target
    kinds.append(("errors", points, main, partial(draw_errors, budget=grid.error_budget)))
    if _varying(points) != ["channel"] and AUTO not in grid.k:
        # The key does not depend on the channel that is met.
        designs = [point for point in points if point.channel == grid.channel[0]]
        kinds.append(("randomness", designs, _choose_axis(designs, "k"), draw_randomness))
    for name, shown, against, draw in kinds:
        lines = list(split_lines(shown, against).items())
        panels = [dict(lines[at : at + len(LOOKS)]) for at in range(0, len(lines), len(LOOKS))]
        panels = [panel for panel in panels if _trials(panel)] or panels[:1]
        crowded |= len(panels) > MAX_PANELS
        for number, panel in enumerate(panels[:MAX_PANELS], 1):
            figures[name if number == 1 else f"{name}-{number}"] = draw(panel, against)
    return figures, crowded


def split_lines(points: Sequence[PointSummary], against: str) -> Lines:
    """Group the points that differ only in that setting, under the words for the others."""
    others = [name for name in _varying(points) if name != against]
    others = others or [name for name in "nk" if name != against][:1]
    lines: Lines = defaultdict(list)
    for summary in sorted(points, key=lambda p: list(map(rank, (p.beta, p.list_size, p.k, p.n)))):
        label = ", ".join(summary.point.describe(name) for name in others)
        lines["the design of each point" if label in ("n = auto", "k = auto") else label].append(
            summary
        )
    return lines


def _trials(lines: Lines) -> int:
    return max(point.trials for points in lines.values() for point in points)


def _varying(points: Sequence[PointSummary]) -> list[str]:
    return [name for name in Point._fields if len({getattr(p, name) for p in points}) > 1]


def _choose_axis(points: Sequence[PointSummary], wanted: str) -> str:
    """Return the wanted setting, unless it has one value and another has more."""
    # The default rule and an automatic list have no place on an axis.
    varying = [
        name
        for name in _varying(points)
        if not any(getattr(point, name) in (None, AUTO) for point in points)
    ]
    return wanted if wanted in varying or not varying else varying[0]


def draw_distance(lines: Lines, against: str, title: str = "Distance to the target") -> Figure:
    """Draw each line's mean distance, with its interval and its floor."""
    figure, axes = frame(title, lines, against, dashed="floor")
    for points, look in zip(lines.values(), LOOKS, strict=False):
        x, tv, low, high, floor = curves(points, against, "tv", "tv_low", "tv_high", "tv_floor")
        axes.plot(x, tv, **look)
        axes.vlines(x, np.maximum(low, tv / 10), high, look["color"], linewidth=1.2)
        axes.plot(x, floor, marker="_", color=look["color"], zorder=1, **DASHED)
    log_scale(axes, "distance")
    return figure


def draw_goal(
    lines: Lines, against: str, goal: str, target: float | None, words: str = ""
) -> Figure:
    """Draw each line's mean of a goal, with its interval, beside the target's if there is one."""
    words = words or goal
    figure, axes = frame(words.capitalize(), lines, against, "target" * (target is not None))
    for points, look in zip(lines.values(), LOOKS, strict=False):
        x, mean, low, high = curves(points, against, goal, f"{goal}_low", f"{goal}_high")
        axes.plot(x, mean, **look)
        axes.vlines(
            x,
            np.where(mean > 0, np.maximum(low, mean / 10), low),
            high,
            look["color"],
            linewidth=1.2,
        )
    if target is not None:
        axes.axhline(target, color=style.GREY, **DASHED)
    least, most = axes.dataLim.intervaly
    if goal == "distortion" and 0 < 30 * least < most:  # as against the signals a symbol
        log_scale(axes, words)
    else:
        axes.set_ylabel(f"mean {goal}" if words == goal else words)
        axes.locator_params(axis="y", nbins=5)
    return figure


def draw_errors(
    lines: Lines, against: str, budget: float | None, title: str = "Error rate"
) -> Figure:
    """Draw each line's share of runs with a wrong block, on a scale that reaches zero."""
    figure, axes = frame(title, lines, against, dashed="error budget" * bool(budget))
    for row, (points, look) in enumerate(zip(lines.values(), LOOKS, strict=False)):
        x, rate, low, high = curves(points, against, "error_rate", "error_low", "error_high")
        step = (row - (len(lines) - 1) / 2) * 5 / 72  # so that equal rates do not hide each other
        aside = axes.transData + ScaledTranslation(step, 0, figure.dpi_scale_trans)
        axes.plot(x, rate, transform=aside, **look)
        axes.vlines(x, low, high, look["color"], linewidth=1.2, transform=aside)
    if budget:
        axes.axhline(budget, color=style.GREY, **DASHED)
    decades = int(np.ceil(np.log10(max(_trials(lines), 100))))
    least, ticks = 10.0**-decades, [0, *np.logspace(-decades, 0, decades + 1)]
    axes.set_yscale("symlog", linthresh=least, linscale=0.6)
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(ylim=(-0.2 * least, 1.3), ylabel="runs with a wrong block")
    axes.yaxis.set_minor_locator(NullLocator())
    return figure


def draw_randomness(lines: Lines, against: str, title: str = "Common randomness") -> Figure:
    """Draw each line's shared bits per symbol; against k, beside the slope of 1/k."""
    figure, axes = frame(title, lines, against, dashed="slope of 1/k" if against == "k" else "")
    for points, look in zip(lines.values(), LOOKS, strict=False):
        axes.plot(*curves(points, against, "common_randomness_rate"), **look)
    k, rate = curves([p for line in lines.values() for p in line], "k", "common_randomness_rate")
    if against == "k" and (rate > 0).any():
        ends = np.array([k.min(), k.max()])
        axes.plot(ends, 1.3 * np.nanmax(rate * k) / ends, color=style.GREY, **DASHED)
    log_scale(axes, "shared bits per symbol")
    return figure

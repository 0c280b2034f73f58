"""How figures are put into words, wherever they are shown."""

import itertools
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # every command prints, and some never need numpy
    from polarcoord.common.codes.plan import Plan
    from polarcoord.report.tally import Score

LOUD = re.compile(r"[A-Z]{3,}( [A-Z]{2,})+:?")  # how a sentence that must not be missed opens
_BAR = 24  # characters of a scale


def heading(plan: "Plan") -> str:
    """Name the scenario and the settings that differ from one experiment to the next."""
    scenario, settings = plan.scenario, plan.settings
    name = f"{scenario.title} ({scenario.name})" if scenario.title and scenario.name else ""
    parts = [f"n = {settings.n}", f"k = {settings.k}"]
    if plan.keeps_order:  # its blocks have any length
        ratio = scenario.signals_per_symbol
        parts = [f"{ratio:g} signal{'s' * (ratio != 1)} a {noun(plan)}"]
    elif settings.list_size > 1:
        parts.append(f"list size {settings.list_size}")
    if settings.beta is not None:
        parts.append(f"β = {settings.beta:g}")
    name = name or scenario.title or scenario.name
    return f"{name or ('Readings' if scenario.readings else 'Scenario')}: {', '.join(parts)}"


def noun(plan: "Plan") -> str:
    """Return what one symbol of the source is called."""
    return "reading" if plan.scenario.readings else "symbol"


def table(rows: Iterable[tuple[str, str]]) -> list[str]:
    """Return indented lines with the second column aligned."""
    return [f"  {name:<21}{value}" for name, value in rows]


def distance(value: float, floor: float) -> str:
    """Write a distance with enough decimals to show two digits of its floor."""
    return f"{value:z.{6 if 1e-7 < floor < 1e-3 else 4}f}"


def against_floor(tv: float, floor: float) -> str:
    """Write a distance beside its floor."""
    ratio = f"{tv / floor:.1f} times the floor" if floor > 1e-7 else "against a floor"
    return f"{distance(tv, floor)}, {ratio} of {distance(floor, floor)}"


def standing(score: "Score", coded: bool) -> str:
    """Say where a figure lies between no coding and the bound."""
    uncoded, bound = f"{score.scale.uncoded:#.4g}", f"{score.scale.bound:#.4g}"
    if score.is_worse:
        return f"worse than the {uncoded} of no coding"
    if score.bounded and score.share is None:
        return f"the bound ({bound}) is reached without a code here, so a code has nothing to gain"
    limit = f"; the bound is {bound}" * score.bounded
    if not coded:
        return f"no code was used, as none that fits this run beats {uncoded}{limit}"
    if score.gain < 0:
        return f"worse than no coding ({uncoded}), though by no more than chance explains{limit}"
    if score.gain == 0:
        return f"no better than no coding ({uncoded}){limit}"
    if score.share is None:
        return f"no coding gives {uncoded}"
    if score.share > 1:
        return f"at the bound ({bound}), which one run can pass by luck; no coding gives {uncoded}"
    return f"{100 * score.share:.0f} % of the way from no coding ({uncoded}) to the bound ({bound})"


def scale_lines(score: "Score", name: str) -> list[str]:
    """Return each point of the scale as a mark on a line, on which greater lies to the right."""
    marks = score.marks(name)
    low, high = score.extent(name)
    rows = []
    for label, value in marks:
        left = round((_BAR - 1) * (value - low) / (high - low))
        rows.append((label, f"{value:<#11.4g}{'.' * left + 'o':.<{_BAR}}"))
    return [f"  {score.title}", *table(rows)]


def counted(count: int, noun: str) -> str:
    """Return "1 block" or "5,000 blocks"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def per_cent(share: float) -> str:
    return f"{100 * share:.3g} %"


def chance(bound: float) -> str:
    """Write an upper estimate of a probability, which says nothing once it is large."""
    if bound == 0:
        return "no chance"
    return f"a chance of at most {bound:.2g}" if bound < 0.5 else "a high chance"


def key_size(plan: "Plan") -> str:
    """Write how much common randomness a plan takes."""
    return f"{plan.key_bits:,} bits, {plan.key_bits / plan.source_symbols:.3g} per symbol"


def effect(change: float) -> str:
    """Write what the extra block does to a payoff or a distortion."""
    return f"{'takes away' if change < 0 else 'adds'} {abs(change):.2g}"


def name_blocks(numbers: Iterable[int]) -> str:
    """Write block numbers as a few ranges, such as "blocks 1–4, 9"."""
    ordered, spans = sorted(numbers), []
    for _, group in itertools.groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in group)
        spans.append(f"{first}–{rest[-1]}" if rest else str(first))
    listed = ", ".join(spans[:10]) + (" and more" if len(spans) > 10 else "")
    return f"block {listed}" if len(ordered) == 1 else f"blocks {listed}"

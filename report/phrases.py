"""How figures are put into words, wherever they are shown."""

import itertools
from collections.abc import Iterable

from polarcoord.common.scheme.plan import Plan


def heading(plan: Plan) -> str:
    """Name the scenario and the settings that differ from one experiment to the next."""
    scenario, settings = plan.scenario, plan.settings
    name = f"{scenario.title} ({scenario.name})" if scenario.title and scenario.name else ""
    parts = [f"n = {settings.n}", f"k = {settings.k}"]
    if settings.list_size > 1:
        parts.append(f"list size {settings.list_size}")
    if settings.beta is not None:
        parts.append(f"β = {settings.beta:g}")
    return f"{name or scenario.title or scenario.name or 'Scenario'}: {', '.join(parts)}"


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


def chance(bound: float) -> str:
    """Write an upper estimate of a probability, which says nothing once it is large."""
    return f"a chance of at most {bound:.2g}" if bound < 0.5 else "a high chance"


def key_size(plan: Plan) -> str:
    """Write how much common randomness a plan takes."""
    return f"{plan.key_bits:,} bits, {plan.key_bits / plan.total_symbols:.3g} per symbol"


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

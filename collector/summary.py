"""A result in plain words."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

from polarcoord.collector import store
from polarcoord.collector.result import Result
from polarcoord.common.design.advice import advise
from polarcoord.common.scheme.inputs import source_mismatch
from polarcoord.common.scheme.plan import Plan


def summary(result: Result, folder: Path) -> list[str]:
    """Return lines that say whether the nodes coordinated, how well, and where the files are."""
    verdict = ["The nodes coordinated."] if result.coordinated else []
    return [
        f"{heading(result.design.plan)}, seed {result.seed}",
        "",
        *verdict,
        *warnings(result),
        "",
        *table(_figures(result)),
        "",
        "tv is the total variation from the histogram of (S, X, Y, Ŝ) to the target: half the "
        "paper's L1 distance. The floor is what a perfect scheme would give with as many symbols.",
        "",
        f"The results are in {folder}",
        *table(_files(result)),
    ]


def warnings(result: Result) -> list[str]:
    """Return what went wrong, why, and what would help. It is empty after a good run."""
    lines = []
    if not result.coordinated:
        lines += [f"NOT COORDINATED: {_failure(result)}.", *_wrong_blocks(result), *_causes(result)]
    elif result.trace.distrusted:
        blocks = name_blocks(result.trace.distrusted)
        lines.append(f"Node 2 distrusted {blocks} by the check bits, but every block was right.")
    if result.payload_damaged:
        lines.append(f"PAYLOAD DAMAGED: it failed its checksum, so there is no {store.PAYLOAD}.")
    return lines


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


def _failure(result: Result) -> str:
    if result.tv > result.design.tolerance:
        figures = against_floor(result.tv, result.tv_floor)
        return f"the run missed the target, at a distance of {figures}"
    return "the histogram is near the target, but Node 2 acted on wrong blocks"


def _wrong_blocks(result: Result) -> Iterator[str]:
    if not result.wrong_blocks:
        return
    yield (
        f"WRONG BLOCKS: Node 2 decoded {result.block_errors:,} of {result.k:,} wrongly "
        f"({name_blocks(result.wrong_blocks)})."
    )
    if result.trace.distrusted:
        yield f"By its check bits, Node 2 itself distrusted {name_blocks(result.trace.distrusted)}."
    elif len(result.design.plan.check_slots):
        yield "Node 2 did not notice: every block passed its check bits."


def _causes(result: Result) -> Iterator[str]:
    design, floor = result.design, result.tv_floor
    if result.wrong_blocks:
        odds = f"The design gave this {chance(design.error_chance)}."
        if result.settings.beta is not None:
            yield f"{odds} The paper's rule keeps to no error budget; leave out --beta to have one."
        else:
            yield f"{odds} A smaller --error-budget makes it rarer."
    own = result.settings.source_length is not None
    forced = source_mismatch(result.scenario, result.trace.s) if own else None
    if forced:
        yield (
            f"The source's frequencies differ from p_s, which alone forces a distance of "
            f"{distance(forced, floor)}. With --fit-source the design follows the source."
        )
    yield from advise(design)
    if not (result.wrong_blocks or forced or design.forecast.misses):
        expected = distance(design.forecast.expected_tv, floor)
        yield f"The forecast was {expected}, so this may be chance; try another seed."


def _figures(result: Result) -> Iterator[tuple[str, str]]:
    yield "distance (tv)", against_floor(result.tv, result.tv_floor)
    if result.extra_symbols:
        yield "  data blocks alone", distance(result.tv_data_blocks, result.tv_floor)
    yield "wrong blocks", f"{result.block_errors:,} of {result.k:,}"
    extra = f"{result.extra_symbols:,} of them in the" if result.extra_symbols else "with no"
    yield "symbols", f"{result.design.plan.total_symbols:,}, {extra} extra block"
    if (length := result.settings.source_length) is not None:
        yield "  from your source", f"{length:,}; the others were drawn"
    yield "common randomness", key_size(result.design.plan)
    yield from _goals(result)
    if (length := result.settings.payload_length) is not None:
        yield "payload", f"{length:,} bytes, {'damaged' if result.payload_damaged else 'intact'}"
    for role, seed in result.role_seeds.items():
        yield f"seed of {role}", f"{seed}, its own: --seed alone will not repeat this run"


def _goals(result: Result) -> Iterator[tuple[str, str]]:
    scenario = result.scenario
    promised, achieved, overall = map(
        scenario.goal_values, (scenario.target, result.data_histogram, result.histogram)
    )
    for name, value in achieved.items():
        capped = name == "cost" and scenario.max_cost is not None
        limit = f" (limit {scenario.max_cost:g})" if capped else ""
        yield (
            name,
            f"{value:#.4g} achieved in the data blocks, {promised[name]:#.4g} promised{limit}",
        )
        if result.extra_symbols:
            change = overall[name] - value
            effect = f"{'takes away' if change < 0 else 'adds'} {abs(change):.2g}"
            yield "", f"{overall[name]:#.4g} with the extra block, which {effect}"


def _files(result: Result) -> Iterator[tuple[str, str]]:
    yield store.REPORT, "the figures; open it in a browser"
    own = ", in the order of your source" if result.settings.source_length is not None else ""
    yield store.ACTIONS, f"Node 2's {len(result.actions):,} actions{own}"
    if result.payload is not None:
        yield store.PAYLOAD, "the payload as Node 2 recovered it"
    yield store.RESULT, "these numbers, for programs"
    yield store.TRACE, "every symbol, for numpy"


def name_blocks(numbers: Iterable[int]) -> str:
    """Write block numbers as a few ranges, such as "blocks 1–4, 9"."""
    ordered, spans = sorted(numbers), []
    for _, group in itertools.groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in group)
        spans.append(f"{first}–{rest[-1]}" if rest else str(first))
    listed = ", ".join(spans[:10]) + (" and more" if len(spans) > 10 else "")
    return f"block {listed}" if len(ordered) == 1 else f"blocks {listed}"

"""A result in plain words."""

from collections.abc import Iterator
from pathlib import Path

from polarcoord.common.scheme.inputs import source_mismatch
from polarcoord.construction.advice import advise
from polarcoord.report.folder import ACTIONS, PAYLOAD, REPORT, RESULT, TRACE
from polarcoord.report.phrases import (
    against_floor,
    chance,
    distance,
    effect,
    heading,
    key_size,
    name_blocks,
    table,
)
from polarcoord.report.result import Result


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
        lines.append(f"PAYLOAD DAMAGED: it failed its checksum, so there is no {PAYLOAD}.")
    return lines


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
    elif result.design.plan.check_bits:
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
            change = effect(overall[name] - value)
            yield "", f"{overall[name]:#.4g} with the extra block, which {change}"


def _files(result: Result) -> Iterator[tuple[str, str]]:
    yield REPORT, "the figures; open it in a browser"
    own = ", in the order of your source" if result.settings.source_length is not None else ""
    yield ACTIONS, f"Node 2's {len(result.actions):,} actions{own}"
    if result.payload is not None:
        yield PAYLOAD, "the payload as Node 2 recovered it"
    yield RESULT, "these numbers, for programs"
    yield TRACE, "every symbol, for numpy"

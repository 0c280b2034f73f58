"""A result in plain words."""

from collections.abc import Iterator
from pathlib import Path

from polarcoord.report import folder as names
from polarcoord.report.outcome import Outcome
from polarcoord.report.phrases import (
    against_floor,
    counted,
    distance,
    effect,
    heading,
    key_size,
    noun,
    per_cent,
    scale_lines,
    table,
)
from polarcoord.report.result import Result
from polarcoord.report.stream import StreamResult
from polarcoord.report.verdict import Verdict

Rows = Iterator[tuple[str, str]]

NO_SYMBOLS = "The source gave no symbols, so there is nothing to judge."
_DISTANCE = (
    "tv is the total variation from the histogram of (S, X, Y, Ŝ) to the target: half the "
    "paper's L1 distance. The floor is what a perfect scheme would give with as many symbols."
)


def summary(outcome: Outcome, folder: Path) -> list[str]:
    """Return lines that say what was achieved, how, and where the files are."""
    lines = [f"{heading(outcome.design.plan)}, seed {outcome.seed}", ""]
    if outcome.whole.symbols:
        verdict = Verdict(outcome)
        lines += [*verdict.headline(), *verdict.warnings(), *verdict.notes(), ""]
        if verdict.score:
            lines += [*scale_lines(verdict.score, "achieved"), ""]
        lines += table(figures(verdict))
        lines += [] if verdict.view.serves_goal else ["", _DISTANCE]
    else:
        lines.append(NO_SYMBOLS)
    return [*lines, "", f"The results are in {folder}", *table(_files(outcome))]


def warnings(outcome: Outcome) -> list[str]:
    """Return what went wrong, why, and what would help. It is empty after a good run."""
    return Verdict(outcome).warnings() if outcome.whole.symbols else []


def figures(verdict: Verdict) -> Rows:
    """Yield the name and the value of each figure. Those for the user's symbols come first."""
    outcome, comparison = verdict.outcome, verdict.outcome.comparison
    if not verdict.view.serves_goal:
        yield from _distances(verdict)
    yield from _goals(verdict)
    yield "scheme", verdict.view.picked()
    if isinstance(outcome, Result):
        yield from _run(outcome, verdict.view.codes)
    elif isinstance(outcome, StreamResult):
        yield from _stream(outcome)
    if outcome.missing_symbols:
        yield "missing rows", f"{outcome.missing_symbols:,}: each has an action, but is not judged"
    met, designed = (per_cent(s.error_rate) for s in (comparison.met, comparison.designed))
    plan = "as designed" if met == designed else f"designed for {designed}"
    yield "channel", f"{met} errors or erasures, {plan}"
    for role, seed in outcome.role_seeds.items():
        yield f"seed of {role}", f"{seed}, its own: --seed alone will not repeat this run"


def _distances(verdict: Verdict) -> Rows:
    outcome, tally = verdict.outcome, verdict.tally
    yield "distance (tv)", against_floor(tally.tv, tally.tv_floor) + verdict.of_yours
    if isinstance(outcome, Result):
        if outcome.own and outcome.own.symbols < outcome.whole.symbols:
            yield "  all symbols", against_floor(outcome.tv, outcome.tv_floor)
        if outcome.extra_symbols:
            yield "  data blocks alone", distance(outcome.tv_data_blocks, outcome.tv_floor)


def _goals(verdict: Verdict) -> Rows:
    outcome, scenario = verdict.outcome, verdict.outcome.scenario
    law = outcome.design.forecast.law if verdict.view.serves_goal else scenario.target
    promised, overall = scenario.goal_values(law), outcome.goals
    for name, value in verdict.tally.goals.items():
        if name == "payload" or (name == "distortion" and scenario.readings):
            continue  # the headline has them, and a design promises neither
        capped = name == "cost" and scenario.max_cost is not None
        limit = f" (limit {scenario.max_cost:g})" if capped else ""
        # A link that adapts to its data was designed without any.
        adapts = outcome.design.plan.keeps_order and isinstance(outcome, StreamResult)
        promise = f", {promised[name]:#.4g} promised" * (name == "cost" or not adapts)
        yield name, f"{value:#.4g} achieved{verdict.of_yours}{promise}{limit}"
        if verdict.tally.symbols < outcome.whole.symbols and not outcome.design.plan.keeps_order:
            yield "  all symbols", f"{overall[name]:#.4g}"
        if isinstance(outcome, Result) and outcome.extra_symbols:
            data = outcome.data.goals[name]
            change = effect(overall[name] - data)
            yield "  data blocks alone", f"{data:#.4g}; the extra block {change}"


def _run(result: Result, codes: bool) -> Rows:
    plan = result.design.plan
    if codes:
        yield "wrong blocks", f"{result.block_errors:,} of {result.k:,}"
    extra = f", {plan.extra_symbols:,} of them in the extra block" * (plan.extra_symbols > 0)
    yield f"{noun(plan)}s", f"{plan.source_symbols:,}{extra}"
    if plan.keeps_order:
        ratio = plan.total_symbols / plan.source_symbols
        yield "signals", f"{plan.total_symbols:,}, {ratio:.4g} a {noun(plan)}"
    elif (length := result.settings.source_length) is not None:
        others = "; the others were drawn" * (length < plan.total_symbols)
        yield "  from your source", f"{length:,}{others}"
    if codes:
        yield "common randomness", key_size(plan)
    if (length := result.settings.payload_length) is not None:
        yield "payload", f"{length:,} bytes, {'damaged' if result.payload_damaged else 'intact'}"


def _stream(result: StreamResult) -> Rows:
    what = noun(result.design.plan)
    yield f"{what}s", f"{result.rows:,}, in {counted(result.windows, 'window')}"
    yield "signals", f"{result.signals:,}, {result.signals / result.rows:.3f} a {what}"
    yield "untrusted windows", f"{result.untrusted_windows:,} of {result.windows:,}"
    if bits := result.common_randomness_bits:
        yield "common randomness", f"{bits:,} bits a window, all derived from one secret"


def _files(outcome: Outcome) -> Rows:
    yield names.REPORT, "the figures; open it in a browser"
    if isinstance(outcome, Result):
        own = ", in the order of your source" if outcome.settings.source_length else ""
        yield names.ACTIONS, f"Node 2's {len(outcome.actions):,} actions{own}"
        if outcome.source_shape:
            yield names.PICTURE, "the same as a picture"
        if outcome.design.plan.keeps_order:
            yield names.SIGNALS, f"Node 1's {len(outcome.trace.x):,} signals"
        elif outcome.trace.signals is not None:
            yield names.SIGNALS, "Node 1's signals, in the same order"
        if outcome.payload is not None:
            yield names.PAYLOAD, "the payload as Node 2 recovered it"
        yield names.TRACE, "every symbol, for numpy"
    yield names.RESULT, "these numbers, for programs"

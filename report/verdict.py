"""Whether the user got what they asked for, and if not, why. The summary and the page share it.

A sentence that opens with two words in capitals is meant to be loud.
"""

from collections.abc import Iterator

from polarcoord.common.codes.plan import SEED_BITS
from polarcoord.common.model.frequencies import frequency_mismatch
from polarcoord.report.design_summary import payload_price
from polarcoord.report.folder import PAYLOAD
from polarcoord.report.outcome import Outcome
from polarcoord.report.phrases import (
    against_floor,
    chance,
    counted,
    distance,
    name_blocks,
    noun,
    per_cent,
    standing,
)
from polarcoord.report.result import Result
from polarcoord.report.scheme_views import view_of
from polarcoord.report.stream import StreamResult

MISSED = "NOT COORDINATED"
_MUCH_KEY = 0.1  # bits a symbol


class Verdict:
    """The judgement of at least one symbol: the user's own, if there are any."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self.view = outcome, view_of(outcome.design)
        self.tally = tally = outcome.own or outcome.whole
        self.score = score = tally.score
        self.of_yours = (
            f" on your {counted(tally.symbols, noun(outcome.design.plan))}" if outcome.own else ""
        )
        self.missed = not (self.view.serves_goal or outcome.coordinates(tally))
        self.worse = bool(score and score.is_worse)
        self.is_good = not (self.missed or self.worse) and outcome.coordinates(tally)
        self.is_good &= not tally.overspends

    def headline(self) -> list[str]:
        """Return what was achieved. It is empty for a plain target that was missed."""
        lines = []
        score, sample = self.score, self.tally.sample
        if score and sample and score.zipped is not None:
            uncoded, zipped, rms = (f"{value:#.4g}" for _, value in score.marks(""))
            ratio = f" ({sample.decibels:.1f} dB)" if sample.decibels is not None else ""
            lines.append(
                f"RMS error {rms}{self.of_yours}{ratio}: the worst is {sample.worst:#.4g}. "
                f"No coding gives {uncoded}; round, zip and an ideal code give {zipped}."
            )
        elif score:
            unit = " bits a symbol" if score.goal == "payload" else self.of_yours
            figure = f"{score.goal.capitalize()} {score.value:#.4g}{unit}"
            lines.append(f"{figure}: {standing(score, self.view.codes)}.")
        if not (self.missed or self.view.serves_goal):
            lines.append(f"The nodes coordinated{self.of_yours}.")
        return lines

    def warnings(self, advised: bool = True) -> list[str]:
        """Return what went wrong, and why. The advice on what would help may take seconds."""
        outcome, lines = self.outcome, [*self._shortfalls(), *self._failures()]
        cause, troubled = outcome.comparison.cause, bool(lines)
        if cause and (troubled or self.score):
            lines.append(cause + " That is the likely cause." * troubled)
        if self.score and outcome.comparison.differs:
            lines.append("The figures for no coding and the bound are for the designed channel.")
        if troubled:
            lines += self._causes(bool(cause), advised)
        if isinstance(outcome, Result) and outcome.payload_damaged:
            lines.append(f"PAYLOAD DAMAGED: it failed its checksum, so there is no {PAYLOAD}.")
        return lines

    def notes(self) -> Iterator[str]:
        """Yield what the figures rest on, and what they cost."""
        outcome, sample, plan = self.outcome, self.tally.sample, self.outcome.design.plan
        if plan.scenario.readings and sample and not sample.is_whole:
            yield f"The two rivals were tried on {sample.pairs.shape[1]:,} readings, evenly spread."
        if self.score and self.tally.has_memory and not plan.scenario.readings:
            yield (
                "Your source has memory, so no bound is shown: the bound holds only for "
                "independent symbols. No coding here means one symbol at a time."
                + " This scheme makes no use of the memory."
                * (not plan.keeps_order)
            )
        if outcome.design.payload_price is not None:
            yield payload_price(outcome.design)
        rate = outcome.common_randomness_rate if isinstance(outcome, Result) else 0
        if rate >= _MUCH_KEY and plan.key_bits > 2 * SEED_BITS:
            took = f"{rate:.3g} bits of common randomness a symbol"
            yield f"The key took {took}; --key-rate limits that."

    @property
    def _has_lost(self) -> bool:
        """Whether blocks were lost, of which `_failures` tells."""
        return isinstance(self.outcome, Result) and bool(self.outcome.wrong_blocks)

    def _shortfalls(self) -> Iterator[str]:
        tally, whole, score = self.tally, self.outcome.whole, self.score
        if self.worse and score:
            marks, than = dict(score.marks("")), "NO CODING" if self.view.codes else "PLANNED"
            loss = f"{'an RMS error' if tally.scenario.readings else f'a {score.goal}'} of"
            loss += f" {marks['']:#.4g}, against {marks['no coding']:#.4g}"
            yield f"WORSE THAN {than}: {loss} without a code."
        elif score and not (tally.overspends or self._has_lost or self.outcome.coordinates(tally)):
            yield "SHORT OF THE PROMISE: the run did worse than its design forecast."
        if tally.overspends:
            cost, limit = tally.goals["cost"], tally.scenario.max_cost
            yield f"OVER THE COST LIMIT: the mean cost is {cost:#.4g}, and the limit is {limit:g}."
        if self.missed and tally.tv > tally.tolerance:
            figures = against_floor(tally.tv, tally.tv_floor)
            missed = f"the run missed the target{self.of_yours}"
            yield f"{MISSED}: {missed}, at a distance of {figures}."
        elif self.missed:
            yield f"{MISSED}: the histogram is near the target, but some blocks are wrong."
        elif not (self.view.serves_goal or self.outcome.coordinated):
            yield (
                f"Over all {whole.symbols:,} symbols, drawn ones too, the run missed the target, "
                f"at a distance of {against_floor(whole.tv, whole.tv_floor)}."
            )

    def _failures(self) -> Iterator[str]:
        outcome = self.outcome
        if isinstance(outcome, Result):
            yield from self._wrong_blocks(outcome)
        elif isinstance(outcome, StreamResult) and outcome.untrusted_windows:
            yield (
                f"{'UNTRUSTED WINDOWS: ' * outcome.lost_many}Node 2 noticed that it had lost "
                f"{outcome.untrusted_windows:,} of {counted(outcome.windows, 'window')} "
                f"({per_cent(outcome.untrusted_share)}), and acted there without the code."
            )

    def _wrong_blocks(self, result: Result) -> Iterator[str]:
        wrong, distrusted = result.wrong_blocks, result.trace.distrusted
        if not wrong:
            if distrusted:
                yield f"Node 2 distrusted {name_blocks(distrusted)}, but every block was right."
            return
        which = f"{len(wrong):,} of {counted(result.k, 'block')} ({name_blocks(wrong)})"
        # Node 2 distrusts the actions whose index it lost, which may be another block's.
        shift, known = result.design.plan.shift, {0, *distrusted, result.k + 1}
        unnoticed = [block for block in wrong if not {block, block + shift} & known]
        if self.view.serves_goal and not unnoticed:
            yield (
                f"Node 2 lost {which} and noticed{self.view.after_failure}. "
                "The figures include them."
            )
            return
        yield (
            f"WRONG BLOCKS: Node 2 decoded {len(wrong):,} of {result.k:,} wrongly "
            f"({name_blocks(wrong)})."
        )
        if distrusted:
            named = name_blocks(distrusted) + self.view.after_failure
            yield f"Node 2 noticed: by its check bits it distrusted {named}."
        elif result.design.plan.check_bits:
            yield "Node 2 did not notice: every block passed its check bits."

    def _causes(self, explained: bool, advised: bool) -> Iterator[str]:
        outcome, design, tally = self.outcome, self.outcome.design, self.tally
        floor, for_goal = tally.tv_floor, self.view.serves_goal
        wrong = self._has_lost
        if wrong and not explained:
            odds = f"The design gave this {chance(design.error_chance)}."
            if outcome.settings.beta is not None:
                yield f"{odds} The paper's rule keeps to no error budget; leave out --beta for one."
            else:
                yield f"{odds} A smaller --error-budget makes it rarer."
        if self.worse and outcome.scenario.readings and not (wrong or explained):
            yield (
                "Node 2 must learn the readings' level and scale from the signals, and the rivals "
                "are told them for free. More readings, or more signals_per_symbol, would help."
            )
        given = outcome.own or outcome.settings.source_length
        p_s = outcome.scenario.p_s
        forced = (
            given
            and not design.plan.keeps_order
            and frequency_mismatch(p_s, tally.frequencies, tally.symbols)
        )
        if forced:
            effect = f"alone forces a distance of {distance(forced, floor)}"
            remedy = "With --fit-source the design follows the source."
            yield (
                "The source's frequencies differ from p_s, which "
                f"{'the design is made for' if for_goal else effect}. "
                + (remedy if isinstance(outcome, Result) else "Put your own into p_s.")
            )
        if for_goal or (outcome.coordinated and not self.missed):
            return
        if outcome.comparison.differs and not explained:
            explained = True
            yield (
                "The channel was not the one designed for, which alone forces a distance of "
                f"{distance(tally.channel_distance, floor)}. Y is part of the target, so even a "
                "better channel moves the histogram. To design for it, make it the scenario's "
                "`channel`."
            )
        if advised:
            yield from self.view.advice()
        if isinstance(outcome, Result) and not (
            wrong or forced or explained or design.forecast.misses
        ):
            expected = distance(design.forecast.expected_tv, floor)
            yield f"The forecast was {expected}, so this may be chance; try another seed."

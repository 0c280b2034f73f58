"""Choosing among a search's answers, and choosing the margin when the problem gives none."""

from polarcoord.common import limits
from polarcoord.construction.laws.lagrangian import Aim
from polarcoord.construction.laws.multistart import Search
from polarcoord.construction.laws.tables import Tables
from polarcoord.construction.laws.trial import Trial

_CEILINGS = (1, 2, 4, 8, 16, 32, 64)  # U of these sizes takes no bit level, one, two, and so on
_STEPS = 6  # margins tried for each
_EQUALS = 3  # equal answers that are designed, to compare their A3


def preferred(search: Search, largest: int = limits.MAX_ALPHABET) -> Trial:
    """Return, of the answers that do equally well, one that delivers with the smallest A3."""
    return _lightest(_trials(search, largest))


def widest_that_delivers(search: Search) -> Trial:
    """Return the widest margin on a target, unless only a smaller U works at the default n."""
    widest = preferred(search)
    if widest.delivers:
        return widest
    smaller = [size for size in _CEILINGS[::-1] if size < widest.tables.size and search.best(size)]
    trials = (preferred(search, size) for size in smaller)
    return next((trial for trial in trials if trial.delivers), widest)


def for_default_n(limit: Search) -> Trial:
    """Return the best answer that `run` delivers, given the search with no margin.

    Each level of U needs a margin of its own, so a small U may beat a large one that is better in
    the limit. No coding needs no margin, and is the answer until something beats it.
    """
    ladder, problem = _Ladder(limit), limit.problem
    useful = min(max(limit.best()[0].size, problem.shape[1]), problem.u_size or limits.MAX_ALPHABET)
    for largest in _CEILINGS[1:]:
        hopeless = largest > 4 * max(ladder.best.tables.size, 2)  # two more levels did not help
        if largest >= 2 * useful or hopeless:
            break
        ladder.climb(largest)
    return ladder.best


class _Ladder:
    """The best answer so far that delivers, and the margin that the last design asked for."""

    def __init__(self, limit: Search) -> None:
        self.limit = limit
        self.best = Trial(limit.best(1)[0])
        self.margin = 0.0

    def climb(self, largest: int) -> None:
        """Raise the margin until a U of this size delivers, or has no gain left."""
        search, searched = self.limit, False
        share = 0.8 if largest <= 4 else 1  # more levels seldom need less
        margin = round(share * self.margin, 3)
        for _ in range(_STEPS):
            if not self._promising(search.best(largest)):
                return
            hints = [*search.best(largest)[:1], *search.best(largest // 2)[:1]]
            if margin > hints[0].margin + 1e-3:
                search = Search(search.problem, Aim(margin), search.progress)
                # The first step is long, and the best form of U may change on the way.
                search = search.follow(hints) if searched else search.run(largest, hints)
                searched = True
                if not self._promising(search.best(largest)):
                    return
            trials = _trials(search, largest)
            search.progress(f"designing the code for a margin of {trials[0].tables.margin:.3f}")
            if trials[0].delivers:
                self.best = max(self.best, _lightest(trials), key=Trial.whole_score)
                return
            self.margin = margin = trials[0].margin_wanted()

    def _promising(self, found: list[Tables]) -> bool:
        """Tell whether the first of these gains more than a run could show."""
        best = self.best
        return bool(found) and found[0].score > best.tables.score + best.resolution


def _trials(search: Search, largest: int) -> list[Trial]:
    return [Trial(tables) for tables in search.equals(largest)[:_EQUALS]]


def _lightest(trials: list[Trial]) -> Trial:
    def burden(trial: Trial) -> tuple[bool, float]:
        return not trial.delivers, trial.design.sizes["a3"] if trial.design else float("inf")

    return trials[0] if len(trials) == 1 else min(trials, key=burden)
